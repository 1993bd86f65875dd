"""Carries out activities on action servers and services."""

import math
import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.node import Node

from drake_executive.errors import DrakeError
from drake_executive.nodes.action_bridge.fields import summary
from drake_executive.nodes.action_bridge.task import POLL_SECONDS, Task
from drake_executive.nodes.waiting import (
    Request,
    cancel_goal,
    cancel_unanswered,
    new_goal_id,
    wait_for,
)

_RETRY_SECONDS = 0.25
_CANCEL_AGAIN_SECONDS = 1.0
_NAMING_SECONDS = 1.0
# What ROS calls a node whose name, or whose process, discovery has yet to tell of.
_UNNAMED = ("/_NODE_NAME_UNKNOWN_", "/_CREATED_BY_BARE_DDS_APP_")

Instances = dict[bytes, str]  # The node of each server that has this name.


def named(found: Instances) -> Instances:
    """Those whose node is known. Discovery tells its name a moment after its endpoints."""
    return {key: node for key, node in found.items() if not node.endswith(_UNNAMED)}


class _Server:
    """What action servers and services share: there must be one, and it must stay."""

    noun: str

    def __init__(self, node: Node, name: str, timeout: float) -> None:
        self._node = node
        self._name = name
        self._timeout = timeout

    def _is_ready(self) -> bool:
        raise NotImplementedError

    def _endpoints(self) -> list[Any]:
        """One publisher for each server of this name."""
        raise NotImplementedError

    def _instances(self) -> Instances:
        return {
            bytes(end.endpoint_gid): f"{end.node_namespace.rstrip('/')}/{end.node_name}"
            for end in self._endpoints()
        }

    def _find(self, task: Task, deadline: float) -> Instances:
        """Wait for exactly one server, or a cancel. With two, both would act."""
        while not task.job.cancelled:
            ready, found = self._is_ready(), self._instances()
            if ready and len(found) <= 1:
                return found
            if time.monotonic() >= deadline:
                if len(found) <= 1:
                    raise DrakeError(f"there is no {self.noun} {self._name}")
                raise DrakeError(
                    f"{self._rivals(found)}. One that was killed is still listed for about 20 s"
                )
            time.sleep(POLL_SECONDS)
        return {}

    def _await(self, request: Request, known: Instances, give_up: Callable[[], object]) -> Any:
        """The server's answer, or None once `give_up()` is true."""
        seen = time.monotonic()
        while not request.wait(POLL_SECONDS):
            if give_up():
                return None
            if self._is_ready():
                seen = time.monotonic()
            elif time.monotonic() - seen > self._timeout:
                raise DrakeError(f"the {self.noun} {self._name} has gone")
            self._refuse_newcomers(known)
        return request.answer

    def _refuse_newcomers(self, known: Instances) -> None:
        """A successor would never answer, and a rival may be acting too."""
        if known and self._instances().keys() - known.keys():
            wait_for(lambda: (found := self._instances()) == named(found), _NAMING_SECONDS)
            found = named(self._instances())
            if len(set(found.values())) > 1:
                raise DrakeError(self._rivals(found))
            raise DrakeError(f"the {self.noun} {self._name} was replaced")

    def _rivals(self, found: Instances) -> str:
        nodes = " and ".join(sorted(found.values()))
        return f"{len(found)} {self.noun}s are called {self._name}, in {nodes}"


class ActionLink(_Server):
    noun = "action server"

    def __init__(self, node: Node, name: str, interface: Any, timeout: float) -> None:
        super().__init__(node, name, timeout)
        # Jazzy does not remap an action by its own name.
        self._resolved = node.resolve_topic_name(name)
        self._client = ActionClient(node, interface, self._resolved)

    def carry_out(self, task: Task) -> None:
        deadline = time.monotonic() + self._timeout
        identity = new_goal_id()  # One for all tries: rclpy keeps a callback for each.

        def on_feedback(message: Any) -> None:
            task.job.progress(summary(message.feedback) or "working")

        while True:
            known = self._find(task, deadline)
            goal = task.goal()
            if task.job.cancelled:
                return
            send = self._client.send_goal_async
            sent = Request(self._node.executor, send, goal, on_feedback, identity)
            if (answer := self._follow(task, sent, identity, known)) is not None:
                break
            if time.monotonic() >= deadline:
                raise DrakeError(
                    f"{self._name} rejected the goal for {self._timeout:g} s. "
                    "If it is a lifecycle node, it may not be active yet"
                )
            wait_for(lambda: task.job.cancelled, _RETRY_SECONDS)
        if task.job.cancelled:  # However it ended, it has stopped.
            return
        if answer.status == GoalStatus.STATUS_CANCELED:
            raise DrakeError(f"the goal on {self._name} was cancelled by someone else")
        if answer.status == GoalStatus.STATUS_UNKNOWN:
            raise DrakeError(f"{self._name} has forgotten the goal")
        task.report(answer.result, aborted=answer.status != GoalStatus.STATUS_SUCCEEDED)

    def _follow(self, task: Task, sent: Request, identity: Any, known: Instances) -> Any:
        """The goal's status and result, or None if it was rejected."""
        asked = -math.inf

        def pass_on_a_cancel() -> None:  # For as long as the server resists.
            nonlocal asked
            if task.job.cancelled and time.monotonic() - asked > _CANCEL_AGAIN_SECONDS:
                cancel_goal(sent)
                asked = time.monotonic()

        result = None
        try:
            # A goal cannot be cancelled until it is accepted, so a cancel waits for that answer.
            handle = self._await_acceptance(sent, known)
            if not handle.accepted:
                return None
            result = Request(self._node.executor, handle.get_result_async)
            answer = self._await(result, known, pass_on_a_cancel)
            if answer.status == GoalStatus.STATUS_UNKNOWN:  # Perhaps another server said so.
                self._refuse_newcomers(known)
            return answer
        except DrakeError:
            cancel_goal(sent)  # The server may be alive and moving, so give it time to stop.
            if not sent.wait(0):  # It may have accepted the goal, and the answer been lost.
                result = cancel_unanswered(self._node.executor, self._client, identity)
            if result:
                result.wait(_CANCEL_AGAIN_SECONDS)
            raise

    def _await_acceptance(self, sent: Request, known: Instances) -> Any:
        """The goal's handle. A server drops this answer if it has yet to discover its client."""
        deadline = time.monotonic() + self._timeout
        self._await(sent, known, lambda: time.monotonic() > deadline)
        if not sent.wait(0):
            # A server with one thread may only be busy. Then it answers no other question either.
            no_goal = ClientGoalHandle(self._client, new_goal_id(), None)
            question = Request(self._node.executor, no_goal.get_result_async)
            self._await(sent, known, lambda: question.wait(0))
        if not sent.wait(_CANCEL_AGAIN_SECONDS):
            raise DrakeError(f"{self._name} neither accepted nor rejected the goal")
        return sent.answer

    def _is_ready(self) -> bool:
        return self._client.server_is_ready()

    def _endpoints(self) -> list[Any]:
        return self._node.get_publishers_info_by_topic(f"{self._resolved}/_action/status")


class ServiceLink(_Server):
    noun = "service"

    def __init__(self, node: Node, name: str, interface: Any, timeout: float) -> None:
        super().__init__(node, name, timeout)
        self._client = node.create_client(interface, name)
        self._replies = f"rr{node.resolve_service_name(name)}Reply"  # Its name within DDS.

    def carry_out(self, task: Task) -> None:
        known = self._find(task, time.monotonic() + self._timeout)
        request = task.goal()
        if task.job.cancelled:
            return
        sent = Request(self._node.executor, self._client.call_async, request)
        # ROS cannot take a call back, so a cancel only ends the wait.
        response = self._await(sent, known, lambda: task.job.cancelled)
        if not task.job.cancelled:
            task.report(response)

    def _is_ready(self) -> bool:
        return self._client.service_is_ready()

    def _endpoints(self) -> list[Any]:
        return self._node.get_publishers_info_by_topic(self._replies, no_mangle=True)
