"""The dispatcher's ExecutePlan action: compile, run, and return what happened."""

from __future__ import annotations

import itertools
import math
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup

from drake_executive.action import ExecutePlan
from drake_executive.dispatch.log import State
from drake_executive.errors import DrakeError, RefusedError
from drake_executive.graph import DispatchableGraph
from drake_executive.live.background import in_background
from drake_executive.live.inputs import Abort, Start
from drake_executive.live.replacement import NotReplacedError
from drake_executive.live.run import LiveRun
from drake_executive.msg import EventTime
from drake_executive.nodes.documents import FIELDS
from drake_executive.nodes.messages import assignments, duration_to_message, graph_from_message
from drake_executive.srv import Compile

if TYPE_CHECKING:
    from drake_executive.nodes.dispatcher.node import DispatcherNode

_Result = ExecutePlan.Result
_CODES = {
    State.SUCCEEDED: _Result.NONE,
    State.FAILED: _Result.FAILED,
    State.ABORTED: _Result.ABORTED,
    State.UNDECIDED: _Result.UNDECIDED,
}
_CALLED_OFF = "stopped before the run began"


class _NotRun(Exception):
    def __init__(self, code: int, message: str) -> None:
        self.result = _Result(error_code=code, message=message)


class ExecutePlanServer:
    """Every goal is accepted, because a rejection could not carry its reason."""

    def __init__(self, node: DispatcherNode, discovery_timeout: float) -> None:
        self.goals = 0  # Not yet answered.
        self._node = node
        self._patience = discovery_timeout
        self._until = node.conditions.until
        self._numbers = itertools.count(1)
        self._latest = 0  # The number of the latest goal that the executive was given.
        self._takeovers: dict[bytes, Future[LiveRun]] = {}  # Those getting ready, by goal.
        self._compiler = node.create_client(Compile, "compile")
        self._server = ActionServer(
            node,
            ExecutePlan,
            node.resolve_topic_name("execute_plan"),  # ROS does not remap an action by itself.
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=self._on_cancel,
        )

    def _on_cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        # At once: a tick later it may have taken over, and the cancel would end both runs.
        if takeover := self._takeovers.get(bytes(goal.goal_id.uuid)):
            takeover.cancel()
        return CancelResponse.ACCEPT

    async def _execute(self, goal: ServerGoalHandle) -> ExecutePlan.Result:
        self.goals += 1
        if goal.request.document:  # Programs may rely on start after a goal in typed fields.
            self._node.intake.supersede()
        warnings: list[str] = []
        try:
            result = await self._follow(goal, await self._start(goal, warnings))
        except _NotRun as error:
            result = error.result
        finally:
            self.goals -= 1
        result.warnings = warnings
        if result.success:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    async def _start(self, goal: ServerGoalHandle, warnings: list[str]) -> LiveRun:
        """The compiler's `warnings` are added to the list."""
        node, aborts, number = self._node, self._node.aborts, next(self._numbers)
        replace = goal.request.replace

        async def wait(condition: Callable[[], object], timeout: float = math.inf) -> None:
            def called_off() -> bool:
                return goal.is_cancel_requested or node.aborts != aborts

            await self._until(lambda: condition() or called_off(), timeout)
            if called_off():
                raise _NotRun(_Result.ABORTED, _CALLED_OFF)

        def at_rest() -> bool:
            """A run that is being stopped is left to end, and is not taken over."""
            return node.settled and not (node.executive.run and node.executive.run.stopping)

        try:
            await wait(lambda: node.settled)
            if not replace:
                node.refuse_if_busy()
            response = await self._compile(goal.request, wait)
            warnings += response.warnings
            if not response.success:
                raise _NotRun(response.error_code, response.message)
            decoding = in_background(lambda: graph_from_message(response.graph), node.wake)
            await wait(lambda: decoding.done() and at_rest())
            graph = decoding.result()
            if replace and number < self._latest:
                raise _NotRun(_Result.ABORTED, "a later plan came before this one could take over")
            if replace and node.under_way:
                self._latest = number
                return await self._take_over(goal, graph, response.graph.id)
            run, self._latest = node.begin(graph, response.graph.id), max(number, self._latest)
            return run
        except NotReplacedError as error:
            code = _Result.REFUSED if error.refused else _CODES[error.state]
            raise _NotRun(code, str(error)) from None
        except RefusedError as error:
            raise _NotRun(_Result.BUSY, str(error)) from None
        except DrakeError as error:
            raise _NotRun(_Result.FAILED, str(error)) from None

    async def _compile(
        self, request: ExecutePlan.Goal, wait: Callable[..., Awaitable[None]]
    ) -> Compile.Response:
        ready = self._compiler.service_is_ready
        await wait(ready, self._patience)
        fields = {name: getattr(request, name) for name in ("plan", "method", *FIELDS)}
        call = self._compiler.call_async(Compile.Request(**fields, check_only=True))
        try:
            await wait(lambda: call.done() or not ready())
        finally:
            self._compiler.remove_pending_request(call)
        if not call.done():
            raise _NotRun(_Result.NO_COMPILER, "the compile service is not there")
        return call.result()

    async def _take_over(
        self, goal: ServerGoalHandle, graph: DispatchableGraph, graph_id: str
    ) -> LiveRun:
        start, key = Start(graph, graph_id, replace=True), bytes(goal.goal_id.uuid)
        self._takeovers[key] = start.answer
        try:
            self._node.submit(start)
            await self._until(start.answer.done)
        finally:
            del self._takeovers[key]
        if start.answer.cancelled():
            raise _NotRun(_Result.ABORTED, _CALLED_OFF)
        run = start.answer.result()
        self._node.log_start(run)
        return run

    async def _follow(self, goal: ServerGoalHandle, run: LiveRun) -> ExecutePlan.Result:
        reporter, sent = self._node.reporter, None

        def finished() -> bool:
            nonlocal sent
            if goal.is_cancel_requested and not (run.ended or run.stopping):
                self._node.submit(Abort("the goal was cancelled"))
            if reporter.status is not sent and reporter.status.run_id == run.header.run_id:
                sent = reporter.status
                goal.publish_feedback(ExecutePlan.Feedback(status=sent))
            return run.ended is not None and not run.unpublished

        await self._until(finished)
        assert run.ended is not None
        ended, choices = run.ended, run.account.choices
        if run.header.graph.plan.mission and (last := run.status()):
            # The target has no choice that lies inside what was abandoned.
            choices = dict(last.target)
        return _Result(
            success=ended.state is State.SUCCEEDED,
            error_code=_Result.REFUSED if run.refused else _CODES[ended.state],
            message=ended.message,
            run_id=run.header.run_id,
            time=duration_to_message(ended.time),
            choices=assignments(choices.items()),
            schedule=[
                EventTime(event=event, time=duration_to_message(time))
                for event, time in run.account.schedule.items()
            ],
        )
