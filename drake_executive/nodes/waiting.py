"""Waiting for ROS from a thread other than the one that spins."""

import time
import uuid
from collections.abc import Callable
from concurrent import futures
from typing import Any

from action_msgs.msg import GoalInfo
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.task import Future

_POLL_SECONDS = 0.02
_PICKUP_SECONDS = 0.1


def wait_for(condition: Callable[[], object], timeout: float) -> bool:
    """Whether `condition()` came true within `timeout` seconds."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True


def spin_until(node: Node, condition: Callable[[], object], timeout: float) -> None:
    """Wait for the condition, and spin the node meanwhile unless another thread does."""
    deadline, executor = time.monotonic() + timeout, node.executor
    if executor and not condition():
        probe = executor.create_task(lambda: None)  # Older rclpy cannot say whether it spins.
        if wait_for(lambda: probe.done() or condition(), min(timeout, _PICKUP_SECONDS)):
            executor = None
    while not condition() and time.monotonic() < deadline:
        try:
            if executor:
                executor.spin_once(timeout_sec=0.01)
            else:
                time.sleep(0.01)
        except (RuntimeError, ValueError) as error:  # The other thread is in a long callback.
            if "already" not in str(error):
                raise
            executor = None


class Request:
    """Calls `send(*arguments)` on the executor's thread, and follows the future that it returns.

    rclpy's action client drops an answer that comes before a sender on another thread has noted
    its request.
    """

    def __init__(self, executor: Executor, send: Callable[..., Future], *arguments: object) -> None:
        self._executor = executor
        self._answer: futures.Future[Any] = futures.Future()
        executor.create_task(lambda: send(*arguments).add_done_callback(self._take))

    @property
    def answer(self) -> Any:
        """Read it once `wait` has returned True."""
        return self._answer.result(timeout=0)

    def wait(self, timeout: float) -> bool:
        """Whether the answer has come."""
        return bool(futures.wait([self._answer], timeout).done)

    def then(self, act: Callable[[Any], object]) -> None:
        """Call `act(answer)` on the executor's thread, whenever the answer comes."""
        self._answer.add_done_callback(lambda _: self._executor.create_task(act, self.answer))

    def _take(self, future: Future) -> None:
        self._answer.set_result(future.result())


def new_goal_id() -> Any:
    """A goal whose acceptance is lost can be cancelled only by an id that its sender chose."""
    identity = GoalInfo().goal_id
    identity.uuid = list(uuid.uuid4().bytes)
    return identity


def cancel_unanswered(executor: Executor, client: ActionClient, identity: Any) -> Request:
    """Cancel a goal that the server may have accepted. Returns the request for its result."""
    handle = ClientGoalHandle(client, identity, None)
    Request(executor, handle.cancel_goal_async)
    return Request(executor, handle.get_result_async)


def cancel_goal(sent: Request) -> None:
    """Cancel the goal that was sent, as soon as it has been accepted."""
    sent.then(lambda handle: handle.accepted and handle.cancel_goal_async())
