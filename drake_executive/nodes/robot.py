"""The robot's side of the protocol: one function for each action, and the rest is handled."""

import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rclpy.clock import Clock
from rclpy.duration import Duration
from rclpy.node import Node

from drake_executive.msg import ActivityAck, ActivityCommand, ActivityCompletion, KeyValue
from drake_executive.nodes import qos
from drake_executive.nodes.conditions import steady_timer
from drake_executive.nodes.messages import duration_from_message, time_from_message, time_to_message
from drake_executive.plan.dotted import flatten
from drake_executive.report.text import printable
from drake_executive.times import from_nanoseconds, to_nanoseconds

_REMEMBERED = 100_000  # Finished activities; about 100 MB at the very most.
_CLOCK_POLL_SECONDS = 0.01  # Simulated time can jump, so a sleep keeps looking at the clock.
_DOUBT_SECONDS = 0.5  # A query may overtake the START that it asks about.

_Identity = tuple[str, str]


class Job:
    """One activity in progress. Durations are seconds on the ROS clock, and None is unbounded."""

    def __init__(self, command: ActivityCommand, clock: Clock) -> None:
        self.command = command
        self.activity: str = command.activity
        self.action: str = command.action
        self.parameters: dict[str, str] = {pair.key: pair.value for pair in command.parameters}
        self.min_duration = from_nanoseconds(time_from_message(command.min_duration))
        longest = duration_from_message(command.max_duration)
        self.max_duration = None if longest is None else from_nanoseconds(longest)
        self.outcome = ""
        self.results: dict[str, object] = {}
        self._clock = clock
        self._stop = threading.Event()
        self._reason = ""
        self._end: int | None = None

    @property
    def cancelled(self) -> bool:
        """Whether the function should stop the machine and return."""
        return self._stop.is_set()

    def sleep(self, seconds: float) -> bool:
        """Wait on the ROS clock. Returns False, at once, when the activity is cancelled."""
        return self._sleep_until(self._now() + to_nanoseconds(seconds))

    def finish_after(self, seconds: float) -> None:
        """Wait until `seconds` after the command's stamp, and report exactly that as the end.

        Delays in the network and the scheduler then cannot add up along a plan.
        """
        end = (time_from_message(self.command.stamp) or self._now()) + to_nanoseconds(seconds)
        if self._sleep_until(end):
            self._end = end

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


class Robot:
    """Serves activity commands on `node`, which the caller spins.

    Each activity runs once, on a thread of its own, in the function that `actions` gives for its
    action, or else in `default`. Returning reports success, and raising reports failure. Other
    actions, and commands whose parameters differ from `where`, are left to other robots.
    """

    def __init__(
        self,
        node: Node,
        actions: Mapping[str, Handler],
        *,
        default: Handler | None = None,
        where: Mapping[str, str] | None = None,
    ) -> None:
        self._node = node
        self._actions = dict(actions)
        self._default = default
        self._where = dict(where or {})
        self._lock = threading.RLock()
        self._running: dict[_Identity, Job] = {}
        self._finished: dict[_Identity, ActivityCompletion] = {}
        self._finish_order: deque[_Identity] = deque()
        self._closed = False

        # Every activity that reached this robot after this time is known here. 0: no clock yet.
        self._known_since = 0
        self._clock_watch = steady_timer(node, 0.05, self._watch_clock)
        self._watch_clock()
        self._doubts: list[ActivityCommand] = []
        self._doubt_timer = steady_timer(node, _DOUBT_SECONDS, self._settle_doubts)
        self._doubt_timer.cancel()

        self._acks = node.create_publisher(ActivityAck, "activity_ack", qos.REPORT)
        self._completions = node.create_publisher(
            ActivityCompletion, "activity_completion", qos.KEPT_REPORT
        )
        node.create_subscription(ActivityCommand, "activity_query", self._on_query, qos.COMMAND)
        node.create_subscription(ActivityCommand, "activity_command", self._on_message, qos.COMMAND)

    def shut_down(self, timeout: float = 3.0) -> None:
        """Cancel what is running, and wait up to `timeout` seconds for it to stop and be reported.

        Call it once the node is no longer being spun, and before ROS is shut down.
        """
        with self._lock:
            self._closed = True
            for job in self._running.values():
                job._cancel("the robot shut down")
        deadline = time.monotonic() + timeout
        while self._running and time.monotonic() < deadline:
            if executor := self._node.executor:  # A function may need ROS to stop its machine.
                executor.spin_once(timeout_sec=0.01)
            else:
                time.sleep(0.01)
        with self._lock:
            for _, activity in self._running:
                self._node.get_logger().error(printable(f"{activity} has not stopped"))
            self._running.clear()
        self._completions.wait_for_all_acked(Duration(seconds=1))

    def _watch_clock(self) -> None:
        self._known_since = self._node.get_clock().now().nanoseconds
        if self._known_since:
            self._clock_watch.cancel()

    def _on_message(self, command: ActivityCommand) -> None:
        if command.kind == ActivityCommand.START and time_from_message(command.first_sent):
            self._on_query(command)
        else:
            self._on_command(command)

    def _on_query(self, command: ActivityCommand) -> None:
        """The dispatcher cannot tell whether this START arrived. It must never run twice."""
        with self._lock:
            unknown = not self._knows(command) and self._handler(command)
            would_know = 0 < self._known_since < time_from_message(command.first_sent)
            if unknown and (command.answer_only or not would_know):
                self._doubts.append(command)
                if self._doubt_timer.is_canceled():
                    self._doubt_timer.reset()
            else:
                self._on_command(command)

    def _settle_doubts(self) -> None:
        self._doubt_timer.cancel()
        message = "the robot has no record of it, and it may have run already or be too late"
        with self._lock:
            while self._doubts:
                if not self._knows(command := self._doubts.pop()):
                    self._finish(command, ActivityCompletion.FAILED, message)

    def _on_command(self, command: ActivityCommand) -> None:
        identity, cancel = _identity(command), command.kind == ActivityCommand.CANCEL
        with self._lock:
            if command.kind != ActivityCommand.START and not cancel:
                self._node.get_logger().warning(f"ignored a command of kind {command.kind}")
            elif identity in self._finished:
                self._report(self._finished[identity])
            elif identity in self._running and cancel:
                self._running[identity]._cancel("cancelled")
            elif identity in self._running:
                self._acknowledge(command)
            elif (handler := self._handler(command)) is None:
                self._log(f"{command.activity} (action {command.action}) is not for this robot")
            elif cancel or self._closed:  # Remembered, so that a late START is not run.
                self._finish(command, ActivityCompletion.CANCELLED, "cancelled before it began")
            else:
                self._start(command, handler)

    def _knows(self, command: ActivityCommand) -> bool:
        return _identity(command) in self._running or _identity(command) in self._finished

    def _handler(self, command: ActivityCommand) -> Handler | None:
        given = {pair.key: pair.value for pair in command.parameters}
        if self._where.items() <= given.items():
            return self._actions.get(command.action, self._default)
        return None

    def _start(self, command: ActivityCommand, handler: Handler) -> None:
        job = self._running[_identity(command)] = Job(command, self._node.get_clock())
        self._acknowledge(command)
        self._log(f"start {command.activity}")
        threading.Thread(target=self._run, args=(job, handler), daemon=True).start()

    def _run(self, job: Job, handler: Handler) -> None:
        news: dict[str, Any] = {}
        try:
            handler(job)
            results = [KeyValue(key=k, value=text) for k, text in flatten(job.results).items()]
            news = {"outcome": str(job.outcome or ""), "results": results}
        except BaseException as error:  # Even sys.exit() must end in a report.
            status, message = ActivityCompletion.FAILED, _describe(error)
        else:
            message = job._reason
            status = ActivityCompletion.CANCELLED if message else ActivityCompletion.SUCCEEDED
        with self._lock:
            if _identity(job.command) in self._running:  # Or else shut_down gave up on it.
                self._finish(job.command, status, message, job._end, **news)
                del self._running[_identity(job.command)]

    def _finish(
        self,
        command: ActivityCommand,
        status: int,
        message: str,
        end: int | None = None,
        **news: Any,
    ) -> None:
        now = self._node.get_clock().now().nanoseconds
        completion = ActivityCompletion(
            run_id=command.run_id,
            activity=command.activity,
            status=status,
            stamp=time_to_message(now if end is None else end),
            message=printable(message),
            **news,
        )
        self._finished[_identity(command)] = completion
        self._finish_order.append(_identity(command))
        if len(self._finish_order) > _REMEMBERED:
            forgotten = self._finished.pop(self._finish_order.popleft())
            self._known_since = max(self._known_since, time_from_message(forgotten.stamp))
        self._log(f"{command.activity}: {message or 'done'}")
        self._report(completion)

    def _acknowledge(self, command: ActivityCommand) -> None:
        self._acks.publish(ActivityAck(run_id=command.run_id, activity=command.activity))

    def _report(self, completion: ActivityCompletion) -> None:
        self._completions.publish(completion)

    def _log(self, text: str) -> None:
        self._node.get_logger().info(printable(text))


def _describe(error: BaseException) -> str:
    """The error's text. That of a slip in the code says little, so its type and place are added."""
    kind = type(error).__name__
    if not isinstance(error, LookupError | TypeError | AttributeError | NameError):
        return str(error) or kind
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{kind}: {error} ({Path(place.filename).name}, line {place.lineno})"


def _identity(command: ActivityCommand) -> _Identity:
    return command.run_id, command.activity
