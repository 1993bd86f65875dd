"""Tells operators what the dispatcher does, in small slices of time, so that commands go first."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration

from drake_executive.dispatch.log import (
    Cause,
    Command,
    Ended,
    Entry,
    Executed,
    Ignored,
    Lost,
    Retargeted,
    Safety,
    State,
)
from drake_executive.live.background import in_background
from drake_executive.live.outputs import Warned
from drake_executive.live.run import LiveRun
from drake_executive.msg import Conflict, DispatchStatus, Notice
from drake_executive.nodes import qos
from drake_executive.nodes.dispatcher.endpoints import quiet_publisher
from drake_executive.nodes.dispatcher.status import diagnose
from drake_executive.nodes.messages import assignments, duration_to_message
from drake_executive.plan import Plan
from drake_executive.report.log_lines import Summary, sentence
from drake_executive.report.text import printable
from drake_executive.times import format_time
from drake_executive.trials.attempts import Steps

if TYPE_CHECKING:
    from drake_executive.nodes.dispatcher.node import DispatcherNode

_SLICE = 0.001  # Seconds spent on the log before the node looks at its inputs again.
_BACKLOG = 100  # With this many entries waiting, longer slices let the log catch up.
_HEARTBEAT = 0.5
_STATUS_GAP = 0.05  # At least this long between two of one state, ...
_STATUS_SHARE = 0.05  # ... and at most this share of the time, however large the plan.


class Reporter:
    def __init__(self, node: DispatcherNode, tolerance: float, wake: Callable[[], None]) -> None:
        self.status = DispatchStatus()  # The last one published.
        self.lateness = 0.0
        self._node = node
        self._tolerance = tolerance
        self._wake = wake
        self._statuses = quiet_publisher(node, DispatchStatus, "status", qos.STATUS)
        self._conflicts = quiet_publisher(node, Conflict, "conflict", qos.CONFLICT)
        self._notices = quiet_publisher(node, Notice, "notice", qos.NOTICE)
        self._diagnostics = quiet_publisher(node, DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)
        self._explaining: Future[Cause] | None = None
        self._summaries: WeakKeyDictionary[LiveRun, Summary] = WeakKeyDictionary()
        self._shown: tuple[object, object] = None, None
        self._allowed = self._beat = 0.0

    def publish_log(self, run: LiveRun) -> None:
        """Publish some of the run's new entries, and ask to be called again if more remain.

        The last words of the runs that it replaced go first.
        """
        replaced = self._node.executive.replaced
        while replaced:
            self._publish_some(replaced[0])
            if replaced[0].unpublished:
                return
            replaced.popleft()
        self._publish_some(run)

    def _publish_some(self, run: LiveRun) -> None:
        until = time.monotonic() + (_SLICE if len(run.unpublished) < _BACKLOG else 10 * _SLICE)
        while run.unpublished:
            if time.monotonic() > until:
                self._wake()
                return
            entry = run.unpublished[0]
            if isinstance(entry, Lost) and not self._explained(entry, run):
                return
            self._publish_entry(run.unpublished.popleft(), run)

    def publish_status(
        self, state: object, detail: object, build: Callable[[], DispatchStatus]
    ) -> None:
        """Publish at once for a new `state`, soon for a new `detail`, and twice a second anyway."""
        now = time.monotonic()
        beat = now >= self._beat
        if not (beat or state != self._shown[0] or detail != self._shown[1]):
            return
        if state == self._shown[0] and now < self._allowed:
            return
        self.status = build()
        self.status.stamp = self._node.get_clock().now().to_msg()
        self._statuses.publish(self.status)
        if beat or state != self._shown[0]:
            self._publish_diagnostics()
            self._beat = now + _HEARTBEAT
        self._shown = state, detail
        self._allowed = now + max(_STATUS_GAP, (time.monotonic() - now) / _STATUS_SHARE)

    def flush(self, seconds: float) -> None:
        for publisher in self._statuses, self._notices:
            publisher.wait_for_all_acked(Duration(seconds=seconds))

    def _explained(self, lost: Lost, run: LiveRun) -> bool:
        """Finding a cause may take a search, which must not hold up the node."""
        if not (self._explaining or run.may_search):
            return True
        if self._explaining is None:
            self._explaining = in_background(lambda: lost.cause, self._wake)
        if not self._explaining.done():
            return False
        self._explaining = None
        return True

    def _publish_entry(self, entry: Entry, run: LiveRun) -> None:
        plan, summary = run.header.graph.plan, self._sum_up(entry, run)
        if isinstance(entry, Retargeted) and plan.mission:
            entry = Retargeted(entry.time, _decisions(entry, plan))
            if not entry.options:
                return
        text = sentence(entry, plan)
        if isinstance(entry, Command) and self._is_adopted(entry, run):
            text = f"adopt{text.removeprefix('start')}"
        common = {
            "run_id": run.header.run_id,
            "stamp": self._node.get_clock().now().to_msg(),
            "time": duration_to_message(entry.time),
        }
        if isinstance(entry, Lost):
            conflict = Conflict(
                lost_options=assignments(entry.options),
                cause=entry.cause.kind,
                constraints=list(entry.cause.constraints),
                message=text,
                fatal=entry.fatal,
                step=entry.step,
                **common,
            )
            self._conflicts.publish(conflict)
        self._notices.publish(Notice(kind=entry.kind, message=text, summary=summary, **common))
        line = printable(f"[{format_time(entry.time, plan.unit)}] {text}")
        if _is_trouble(entry):
            self._node.get_logger().warning(line)
        elif not isinstance(entry, Executed):
            self._node.get_logger().info(line)

    def _sum_up(self, entry: Entry, run: LiveRun) -> str:
        """Call it for every entry. A resumed run has lost the start of its log."""
        if run.resumed:
            return ""
        if (summary := self._summaries.get(run)) is None:
            graph = run.header.graph
            summary = self._summaries[run] = Summary(Steps(graph.plan, graph.network))
        summary.follow(entry)
        return summary.text if isinstance(entry, Ended) else ""

    def _is_adopted(self, command: Command, run: LiveRun) -> bool:
        name, takeover = command.activity.name, run.header.takeover
        if not (takeover and any(one.name == name for one in takeover.adoptions)):
            return False
        attempt = self._node.executive.table.get(name, run.header.run_id)
        return attempt.first_known_as is not None if attempt else command.time == 0

    def _publish_diagnostics(self) -> None:
        diagnosis = diagnose(self.status, self.lateness, self._tolerance)
        diagnosis.name = self._node.get_fully_qualified_name()
        diagnosis.hardware_id = "none"
        array = DiagnosticArray(status=[diagnosis])
        array.header.stamp = self.status.stamp
        self._diagnostics.publish(array)
        self.lateness = 0.0


def _decisions(entry: Retargeted, plan: Plan) -> tuple[tuple[str, str], ...]:
    """Tries, rounds and outcomes speak through entries of their own."""
    return tuple(pair for pair in entry.options if plan.is_decision(pair[0]))


def _is_trouble(entry: Entry) -> bool:
    if isinstance(entry, Ended):
        return entry.state is not State.SUCCEEDED
    if isinstance(entry, Safety):
        return not entry.safe
    return isinstance(entry, Warned | Ignored)
