"""The robot's side of the protocol: one function for each action, and the rest is handled."""

import re
import threading
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node

from drake_executive.errors import InputError
from drake_executive.live.admission import Admission, Verdict
from drake_executive.live.clock import Clocks
from drake_executive.live.presence import BEAT_SECONDS, Presence, process_id
from drake_executive.msg import ActivityAck, ActivityCommand, ActivityCompletion
from drake_executive.nodes import protocol, qos
from drake_executive.nodes.announcer import Announcer, Check, require_check
from drake_executive.nodes.conditions import steady_timer
from drake_executive.nodes.job import Handler, Job, call, describe, require_runnable
from drake_executive.nodes.messages import time_from_message, time_to_message
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.waiting import spin_until
from drake_executive.plan.dotted import flatten
from drake_executive.report.text import printable

__all__ = ["Handler", "Job", "Robot"]

_REMEMBERED = 100_000  # Finished activities; about 100 MB at the very most, ...
_REMEMBERED_FOR_GOOD = 5_000  # ... and all but these for this long:
_REMEMBERED_SECONDS = 3600.0
_OVERTAKING_SECONDS = 0.5  # A query may overtake the START that it asks about.
_UNSENDABLE = re.compile("[\0\ud800-\udfff]")
_NO_RECORD = "the robot has no record of it, and it may have run already or be too late"

_Identity = tuple[str, str]


class Robot:
    """Serves activity commands on `node`, which the caller spins.

    Each activity runs once, on a thread of its own, in the function that `actions` gives for its
    action, or else in `default`. Returning reports success, and raising reports failure. Other
    actions, and commands whose parameters differ from `where`, are left to other robots.

    `check(action, activity, parameters)` may refuse a plan before it starts, by raising or by
    returning a reason. It may also take `outcomes` and `results`: those that the plan expects.
    `dispatcher_timeout` is the default of the node's parameter of that name.
    """

    def __init__(
        self,
        node: Node,
        actions: Mapping[str, Handler],
        *,
        default: Handler | None = None,
        where: Mapping[str, str] | None = None,
        check: Check | None = None,
        dispatcher_timeout: float | None = None,
    ) -> None:
        self._node = node
        self._actions = dict(actions)
        self._default = default
        offer = _offer(node, self._actions, default, dict(where or {}), check)
        description = "Cancel everything once the dispatcher is silent this long. 0: never."
        timeout = parameter(node, "dispatcher_timeout", float(dispatcher_timeout or 0), description)
        self._admission = Admission(offer, Clocks().steady, timeout)
        self._lock = threading.RLock()
        self._running: dict[_Identity, Job] = {}
        self._finished: dict[_Identity, ActivityCompletion] = {}
        self._finish_order: deque[tuple[float, _Identity]] = deque()
        self._closed = False

        # Every activity that reached this robot after this time is known here. 0: no clock yet.
        self._known_since = node.get_clock().now().nanoseconds
        self._early_queries: list[tuple[float, ActivityCommand]] = []

        # First, so that no dispatcher takes this for a robot that does not announce itself.
        self._announcer = Announcer(node, self._admission, check)
        self._acks = node.create_publisher(ActivityAck, "activity_ack", qos.REPORT)
        self._completions = node.create_publisher(
            ActivityCompletion, "activity_completion", qos.KEPT_REPORT
        )
        node.create_subscription(
            ActivityCommand, "activity_query", lambda query: self._take([], [query]), qos.COMMAND
        )
        self._commands = node.create_subscription(
            ActivityCommand, "activity_command", lambda one: self._take([one], []), qos.COMMAND
        )
        steady_timer(node, BEAT_SECONDS, self._on_beat)
        # A process's first log line is slow, and must not hold up its first activity.
        self._log(f"announced as {offer.id}")

    def shut_down(self, timeout: float = 3.0) -> None:
        """Cancel what is running, and wait up to `timeout` seconds for it to stop and be reported.

        Call it before ROS is shut down. The node may still be spinning on another thread.
        """
        with self._lock:
            self._closed = True
            for job in self._running.values():
                job._cancel("the robot shut down")
        spin_until(self._node, lambda: not self._running, timeout)  # A function may need ROS.
        with self._lock:
            for _, activity in self._running:
                self._node.get_logger().error(printable(f"{activity} has not stopped"))
            self._running.clear()
            self._announcer.leave()
        self._completions.wait_for_all_acked(Duration(seconds=1))

    def _on_beat(self) -> None:
        with self._lock:
            self._known_since = self._known_since or self._node.get_clock().now().nanoseconds
            self._announcer.beat()
            watched = [job for job in self._running.values() if job.command.dispatcher]
            self._admission.look({job.command.run_id for job in watched})
            for job in watched:
                reason = self._admission.reason_to_cancel(job.command.run_id, overdue=job._overdue)
                if reason and not job.cancelled:
                    self._warn(f"cancelling {job.activity}: {reason}")
                    job._cancel(reason)
            for job in self._running.values():
                if job._has_news:
                    job._has_news = False
                    self._acknowledge(job)
            while self._early_queries and self._early_queries[0][0] <= time.monotonic():
                if not self._knows(query := self._early_queries.pop(0)[1]):
                    self._finish(query, ActivityCompletion.FAILED, _NO_RECORD)

    def _take(self, commands: list[ActivityCommand], queries: list[ActivityCommand]) -> None:
        """Read on before acting, since a START's own cancel may be waiting behind it."""
        commands += (command for command, _ in protocol.waiting(self._commands))
        with self._lock:
            for command in commands:
                if command.dispatcher and command.kind == ActivityCommand.CANCEL:
                    self._on_command(command, repeat=False)
            for command in commands:
                if not (command.dispatcher and command.kind == ActivityCommand.CANCEL):
                    self._on_command(command, repeat=time_from_message(command.first_sent) > 0)
            for query in queries:
                self._on_command(query, repeat=True)

    def _on_command(self, command: ActivityCommand, *, repeat: bool) -> None:
        """`repeat`: the sender cannot tell whether the START arrived. It must never run twice."""
        identity, cancel = _identity(command), command.kind == ActivityCommand.CANCEL
        if command.kind != ActivityCommand.START and not cancel:
            self._warn(f"ignored a command of kind {command.kind}")
        elif identity in self._finished:
            self._report(self._finished[identity])
        elif identity in self._running and cancel:
            self._running[identity]._cancel("cancelled")
        elif identity in self._running:
            self._acknowledge(self._running[identity])
        elif (handler := self._handler(command)) is None:
            if not (repeat or cancel):
                self._log(f"{command.activity} (action {command.action}) is not for this robot")
        elif cancel:  # Remembered, so that a late START is not run.
            if command.robot in ("", self._admission.offer.id):
                self._finish(command, ActivityCompletion.CANCELLED, "cancelled before it began")
        elif command.dispatcher:
            self._admit(command, handler, repeat=repeat)
        elif repeat and not self._would_remember(command):
            self._early_queries.append((time.monotonic() + _OVERTAKING_SECONDS, command))
        else:
            self._start(command, handler)

    def _admit(self, command: ActivityCommand, handler: Handler, *, repeat: bool) -> None:
        verdict = self._admission.judge(protocol.order_from_message(command))
        if verdict is Verdict.RUN:
            self._start(command, handler)
        elif verdict is Verdict.DISOWN:
            self._finish(command, ActivityCompletion.FAILED, _NO_RECORD)
        elif not repeat:
            self._warn(f"did not run {command.activity}: {verdict.value}")

    def _would_remember(self, query: ActivityCommand) -> bool:
        recent = 0 < self._known_since < time_from_message(query.first_sent)
        return recent and not query.answer_only

    def _knows(self, command: ActivityCommand) -> bool:
        return _identity(command) in self._running or _identity(command) in self._finished

    def _handler(self, command: ActivityCommand) -> Handler | None:
        parameters = protocol.pairs_from_message(command.parameters)
        if self._admission.offer.serves(command.action, parameters):
            return self._actions.get(command.action, self._default)
        return None

    def _start(self, command: ActivityCommand, handler: Handler) -> None:
        if self._closed:
            self._finish(command, ActivityCompletion.CANCELLED, "cancelled before it began")
            return
        job = self._running[_identity(command)] = Job(command, self._node.get_clock())
        self._acknowledge(job)
        self._log(f"start {command.activity}")
        threading.Thread(target=self._run, args=(job, handler), daemon=True).start()

    def _run(self, job: Job, handler: Handler) -> None:
        news: dict[str, Any] = {}
        try:
            call(handler, job)
            news = _news(job)
        except BaseException as error:  # Even sys.exit() must end in a report.
            status, message = ActivityCompletion.FAILED, describe(error)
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
        self._finish_order.append((time.monotonic(), _identity(command)))
        self._forget()
        self._log(f"{command.activity}: {message or 'done'}")
        self._report(completion)

    def _forget(self) -> None:
        """Few at a time: a dispatcher that was long away may yet ask about a burst."""
        order, old = self._finish_order, time.monotonic() - _REMEMBERED_SECONDS
        for _ in range(2):
            if len(order) > (_REMEMBERED_FOR_GOOD if order[0][0] <= old else _REMEMBERED):
                forgotten = self._finished.pop(order.popleft()[1])
                self._known_since = max(self._known_since, time_from_message(forgotten.stamp))

    def _acknowledge(self, job: Job) -> None:
        run_id, progress = job.command.run_id, printable(job._progress)
        self._acks.publish(ActivityAck(run_id=run_id, activity=job.activity, progress=progress))

    def _report(self, completion: ActivityCompletion) -> None:
        self._completions.publish(completion)

    def _log(self, text: str) -> None:
        self._node.get_logger().info(printable(text))

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(printable(text))


def _offer(
    node: Node,
    actions: Mapping[str, Handler],
    default: Handler | None,
    where: Mapping[str, str],
    check: Check | None,
) -> Presence:
    """What the robot announces. Raises `InputError` for an argument that could not work."""
    for text in (*actions, *where, *where.values()):
        if not isinstance(text, str):
            raise InputError(f"action names, and all of where, must be text, not {text!r}")
    for action, handler in actions.items():
        require_runnable(handler, f"the function for {action!r}", "job")
    if default is not None:
        require_runnable(default, "the default function", "job")
    if check is not None:
        require_check(check)
    return Presence(
        process_id(node.get_fully_qualified_name()),
        is_robot=True,
        actions=frozenset(actions),
        any_action=default is not None,
        where=where,
        checks=check is not None,
    )


def _news(job: Job) -> dict[str, Any]:
    """The outcome and results. Raises for text that ROS would cut short or could not send."""
    outcome, results = str(job.outcome or ""), flatten(job.results)
    for key, text in ("outcome", outcome), *results.items():
        if _UNSENDABLE.search(key + text):
            raise InputError(f"{key!a} has a NUL or is not valid Unicode, so it cannot be sent")
    return {"outcome": outcome, "results": protocol.pairs_to_message(results)}


def _identity(command: ActivityCommand) -> _Identity:
    return command.run_id, command.activity
