"""The dispatcher's ExecutePlan action: compile, run, and return what happened."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup

from drake_executive.action import ExecutePlan
from drake_executive.dispatch.log import State
from drake_executive.errors import DrakeError, RefusedError
from drake_executive.live.background import in_background
from drake_executive.live.inputs import Abort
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
        self._compiler = node.create_client(Compile, "compile")
        self._server = ActionServer(
            node,
            ExecutePlan,
            node.resolve_topic_name("execute_plan"),  # ROS does not remap an action by itself.
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    async def _execute(self, goal: ServerGoalHandle) -> ExecutePlan.Result:
        self.goals += 1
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
        node, aborts = self._node, self._node.aborts

        def called_off() -> bool:
            return goal.is_cancel_requested or node.aborts != aborts

        def go_on() -> None:
            if called_off():
                raise _NotRun(_Result.ABORTED, "stopped before the run began")

        try:
            await self._until(lambda: node.settled or called_off())
            node.refuse_if_busy()
            ready = self._compiler.service_is_ready
            await self._until(lambda: ready() or called_off(), self._patience)
            go_on()
            fields = {name: getattr(goal.request, name) for name in ("plan", "method", *FIELDS)}
            call = self._compiler.call_async(Compile.Request(**fields, check_only=True))
            await self._until(lambda: call.done() or called_off() or not ready())
            self._compiler.remove_pending_request(call)
            go_on()
            if not call.done():
                raise _NotRun(_Result.NO_COMPILER, "the compile service is not there")
            response = call.result()
            warnings += response.warnings
            if not response.success:
                raise _NotRun(response.error_code, response.message)
            decoding = in_background(lambda: graph_from_message(response.graph), node.wake)
            await self._until(lambda: (decoding.done() and node.settled) or called_off())
            go_on()
            return node.begin(decoding.result(), response.graph.id)
        except RefusedError as error:
            raise _NotRun(_Result.BUSY, str(error)) from None
        except DrakeError as error:
            raise _NotRun(_Result.FAILED, str(error)) from None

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
        ended, result = run.ended, run.account
        return _Result(
            success=ended.state is State.SUCCEEDED,
            error_code=_Result.REFUSED if run.refused else _CODES[ended.state],
            message=ended.message,
            run_id=run.header.run_id,
            time=duration_to_message(ended.time),
            choices=assignments(result.choices.items()),
            schedule=[
                EventTime(event=event, time=duration_to_message(time))
                for event, time in result.schedule.items()
            ],
        )
