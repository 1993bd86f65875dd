"""Lets a callback wait without holding up its node's executor."""

import math
import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from rclpy.timer import Timer


def steady_timer(node: Node, seconds: float, callback: Callable[[], None]) -> Timer:
    """A timer that goes on when simulated time is paused, or system time steps back."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Conditions:
    """`await until(...)` in a callback of a reentrant group; the node calls `check` often."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._waiting: list[tuple[Callable[[], object], float, Future]] = []

    def __bool__(self) -> bool:
        return bool(self._waiting)

    async def until(self, condition: Callable[[], object], timeout: float = math.inf) -> bool:
        """Whether `condition()` came true within `timeout` seconds."""
        if condition():
            return True
        future = Future(executor=self._node.executor)
        self._waiting.append((condition, time.monotonic() + timeout, future))
        return bool(await future)

    def check(self) -> None:
        for waiter in list(self._waiting):
            condition, deadline, future = waiter
            if (met := condition()) or time.monotonic() >= deadline:
                self._waiting.remove(waiter)
                future.set_result(met)
