"""One activity on the robot, and how its function is checked and called."""

import asyncio
import inspect
import threading
import traceback
import types
from collections.abc import Awaitable, Callable, Generator
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.clock import Clock
from rclpy.task import Future

from drake_executive.errors import InputError
from drake_executive.msg import ActivityCommand
from drake_executive.nodes.messages import duration_from_message, time_from_message
from drake_executive.nodes.protocol import pairs_from_message
from drake_executive.times import from_nanoseconds, to_nanoseconds

_CLOCK_POLL_SECONDS = 0.01  # Simulated time can jump, so a sleep keeps looking at the clock.
_FUTURE_POLL_SECONDS = 0.002
_LONGEST_PROGRESS = 200  # Characters.


class Job:
    """One activity in progress. Durations are seconds on the ROS clock, and None is unbounded."""

    def __init__(self, command: ActivityCommand, clock: Clock) -> None:
        self.command = command
        self.activity: str = command.activity
        self.action: str = command.action
        self.parameters = pairs_from_message(command.parameters)
        self.min_duration = from_nanoseconds(time_from_message(command.min_duration))
        longest = duration_from_message(command.max_duration)
        self.max_duration = None if longest is None else from_nanoseconds(longest)
        estimate = next(map(time_from_message, command.estimate), None)
        self.estimate = None if estimate is None else from_nanoseconds(estimate)
        self.outcomes: tuple[str, ...] = tuple(command.outcomes)
        self.outcome = ""
        self.results: dict[str, object] = {}
        self._clock = clock
        self._began = self._now()
        self._stop = threading.Event()
        self._reason = ""
        self._end: int | None = None
        self._progress = ""
        self._has_news = False

    @property
    def cancelled(self) -> bool:
        """Whether the function should stop the machine and return."""
        return self._stop.is_set()

    def progress(self, text: str = "") -> None:
        """Give a sign of life. The latest text shows in the status and the monitor."""
        self._progress = str(text)[:_LONGEST_PROGRESS] or self._progress
        self._has_news = True

    def sleep(self, seconds: float) -> bool:
        """Wait on the ROS clock. Returns False, at once, when the activity is cancelled."""
        if seconds > 0:
            self._sleep_until(1)  # Simulated time reads 0 until it is published.
        return self._sleep_until(self._now() + to_nanoseconds(seconds))

    def finish_after(self, seconds: float) -> None:
        """Wait until `seconds` after the command's stamp, and report exactly that as the end.

        Delays in the network and the scheduler then cannot add up along a plan.
        """
        end = (time_from_message(self.command.stamp) or self._now()) + to_nanoseconds(seconds)
        if self._sleep_until(end):
            self._end = end

    @property
    def _overdue(self) -> bool:
        """Counted from its arrival, since the dispatcher's clock may differ from ours."""
        self._began = self._began or self._now()  # Simulated time reads 0 until it is published.
        bound = duration_from_message(self.command.upper_bound)
        return bound is not None and self._now() - self._began >= bound

    def _sleep_until(self, end: int) -> bool:
        while not self.cancelled and (left := end - self._now()) > 0:
            self._stop.wait(min(from_nanoseconds(left), _CLOCK_POLL_SECONDS))
        return not self.cancelled

    def _now(self) -> int:
        return self._clock.now().nanoseconds

    def _cancel(self, reason: str) -> None:
        self._reason = self._reason or reason
        self._stop.set()


Handler = Callable[[Job], object]


def require_runnable(function: Any, title: str, *arguments: str) -> None:
    """Refuse what would fail, or do nothing, when it is called with those arguments."""
    if not callable(function):
        raise InputError(f"{title} must be a function, not {type(function).__name__}")
    for body in function, type(function).__call__:
        if inspect.isgeneratorfunction(body) or inspect.isasyncgenfunction(body):
            raise InputError(f"{title} is a generator, so calling it would not run it")
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # Some built-in functions do not say.
        return
    try:
        signature.bind(*arguments)
    except TypeError as error:
        raise InputError(f"{title} must take ({', '.join(arguments)}): {error}") from None


def call(function: Callable[..., object], *arguments: object) -> object:
    """Run the function to its end on this thread, whether it is a plain or an `async` one."""
    result = function(*arguments)
    if inspect.isawaitable(result):
        result = asyncio.run(_finish(result))
    if inspect.isgenerator(result) or inspect.isasyncgen(result):
        raise InputError("the function returned a generator, and so did not run")
    return result


async def _finish(awaitable: Awaitable[object]) -> object:
    return await _with_ros_futures(awaitable)


@types.coroutine
def _with_ros_futures(awaitable: Awaitable[object]) -> Generator[Any, None, object]:
    """Pass the waits on to asyncio, but for those on rclpy's futures, which it does not know."""
    steps = awaitable.__await__()
    resume: Callable[[], Any] = partial(steps.send, None)
    while True:
        try:
            awaited = resume()
        except StopIteration as end:
            return end.value
        try:
            if awaited is None or isinstance(awaited, Future):
                yield from asyncio.sleep(_FUTURE_POLL_SECONDS).__await__()
            else:
                yield awaited
            resume = partial(steps.send, None)
        except BaseException as error:
            resume = partial(steps.throw, error)


def describe(error: BaseException) -> str:
    """The error's text. That of a slip in the code says little, so its type and place are added."""
    kind = type(error).__name__
    if not isinstance(error, LookupError | TypeError | AttributeError | NameError):
        return str(error) or kind
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{kind}: {error} ({Path(place.filename).name}, line {place.lineno})"
