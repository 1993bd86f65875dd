"""The operator's services: start, abort, pause, resume, forbid and require."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from rclpy.callback_groups import ReentrantCallbackGroup
from std_srvs.srv import Trigger

from drake_executive.errors import DrakeError, InputError, RefusedError
from drake_executive.live.inputs import Request
from drake_executive.srv import Restrict

if TYPE_CHECKING:
    from drake_executive.nodes.dispatcher.node import DispatcherNode

_GRAPH_SECONDS = 3.0  # For a graph to catch up with the start that followed it.


class Services:
    def __init__(self, node: DispatcherNode, discovery_timeout: float) -> None:
        self._node = node
        self._until = node.conditions.until
        self._patience = max(_GRAPH_SECONDS, discovery_timeout)
        offer = partial(node.create_service, callback_group=ReentrantCallbackGroup())
        offer(Trigger, "start", self._on_start)
        offer(Trigger, "abort", self._on_abort)
        offer(Trigger, "pause", self._on_pause)
        offer(Trigger, "resume", self._on_resume)
        offer(Restrict, "forbid", self._on_forbid)
        offer(Restrict, "require", self._on_require)

    async def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        node, intake, aborts = self._node, self._node.intake, self._node.aborts
        try:
            if node.under_way:
                node.refuse_if_busy()
            intake.inquire()
            await self._until(lambda: intake.decided or aborts != node.aborts, self._patience)
            await self._until(lambda: node.settled and intake.latest is node.announced)
            if aborts != node.aborts:
                raise RefusedError("aborted before the run began")
            if intake.obstacle:
                raise RefusedError(intake.obstacle)
            run = node.begin_latest()
        except DrakeError as error:
            return Trigger.Response(message=str(error))
        doubted = run.doubtful or run.refused
        await self._until(lambda: run.ended or not (run.doubtful or run.refused))
        if doubted and run.ended and run.clock is None:
            return Trigger.Response(message=run.ended.message)
        return Trigger.Response(success=True, message=f"started run {run.header.run_id}")

    async def _on_abort(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        run = self._node.executive.run
        under_way = run is not None and not run.ended
        self._node.abort("by the operator")
        if run and under_way:
            await self._until(lambda: run.ended)
            return Trigger.Response(success=True, message=f"aborted run {run.header.run_id}")
        return Trigger.Response(success=True, message="no run is under way")

    async def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = await self._ask(Request("pause"), "paused")
        return Trigger.Response(success=answer.success, message=answer.message)

    async def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = await self._ask(Request("resume"), "resumed")
        return Trigger.Response(success=answer.success, message=answer.message)

    async def _on_forbid(self, request: Restrict.Request, _: object) -> Restrict.Response:
        pair = request.choice, request.option
        return await self._ask(Request("forbid", pair), f"{'='.join(pair)} is forbidden")

    async def _on_require(self, request: Restrict.Request, _: object) -> Restrict.Response:
        pair = request.choice, request.option
        return await self._ask(Request("require", pair), f"{'='.join(pair)} is required")

    async def _ask(self, request: Request, done: str) -> Restrict.Response:
        codes, run = Restrict.Response, self._node.executive.run
        if run is None or run.ended:
            return codes(error_code=codes.NOT_RUNNING, message="no run is under way")
        self._node.submit(request)
        await self._until(request.answer.done)
        if error := request.answer.exception():
            code = codes.INVALID if isinstance(error, InputError) else codes.REFUSED
            return codes(error_code=code, message=str(error))
        if unsafe := request.answer.result():
            return codes(success=True, unsafe=True, message=f"{done}; not safe: {unsafe}")
        return codes(success=True, message=done)
