"""Fits the exact rules to a real clock, on which nothing is quite on time."""

import heapq
from typing import NamedTuple

from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.log import State
from drake_executive.times import format_time


class _Pending(NamedTuple):
    stamp: int
    arrival: int


class Pacer:
    """Walks an execution through each instant up to the present.

    A decision or report within `tolerance` of a bound counts as on it, so the run keeps the exact
    times of the plan. Errors cannot add up: each is measured from those exact times.
    """

    def __init__(self, execution: Execution, tolerance: int) -> None:
        self.paused = False
        self.wake: int | None = 0
        self.pending: dict[int, _Pending] = {}  # By activity: reports not yet taken.
        self._run = execution
        self._history = execution.history
        self._tolerance = tolerance
        self._queue: list[tuple[int, int]] = []  # A heap of (time to count at, activity).
        self._unfinished = True  # Whether the current instant needs another round.
        self._commanded = 0  # When the last command really went out.
        self._holding = 0  # Until when the clock waits for a report.
        self._excused = 0  # Lateness before this was spent waiting for reports.

    def receive(self, activity: int, stamp: int, now: int) -> None:
        """Queue a running activity's report. A stamp that cannot be true is not used."""
        began = self._run.commands[activity].time
        stamp = max(stamp, began) if began - self._tolerance <= stamp <= now else now
        self.pending[activity] = _Pending(stamp, now)
        heapq.heappush(self._queue, (stamp, activity))

    def present(self, now: int) -> int:
        """The instant in which an operator's request counts: as late as skips nothing."""
        limits = (now, self._next_instant(now), self._run.next_loss())
        return min(time for time in limits if time is not None)

    def revisit(self, now: int) -> None:
        """Have the next step look at the present, after an operator's request."""
        self._run.advance(self.present(now))
        self._unfinished, self.wake = True, now

    def catch_up(self, now: int) -> None:
        """Run every instant up to `now`, and set `wake`."""
        run, commands = self._run, len(self._run.commands)
        self._excused = max(self._excused, min(now, self._holding))
        while run.state is State.RUNNING:
            time = self._next_instant(now)
            if time is None or time > now:
                self._idle(now, time)
                return
            run.advance(time)
            self._unfinished = True
            wait = self._take_reports(now)
            # An activity that has just been commanded may yet report in this instant.
            if wait is None and len(run.commands) > commands and time == now and run.overdue():
                wait = now
            if wait is not None:
                self.wake = self._holding = wait
                return
            run.settle()
            if run.state is State.RUNNING:
                self._unfinished = run.act(self._excuse(now))
                if len(run.commands) > commands:
                    self._commanded = now
        self.wake = None

    def _next_instant(self, now: int) -> int | None:
        run, clock = self._run, self._history.now
        if self._unfinished:
            return clock
        times = [run.scenarios.agenda.next_opening()]
        while self._queue and self._queue[0][1] not in self.pending:
            heapq.heappop(self._queue)
        if self._queue:
            times.append(max(self._queue[0][0], clock))
        if deadline := run.deadline():
            times.append(max(deadline[0], clock + 1))
        if run.has_deferred and not self.paused:
            times.append(now)
        return min((time for time in times if time is not None), default=None)

    def _idle(self, now: int, next_instant: int | None) -> None:
        """Nothing is due. Announce the losses that no late report can now undo."""
        run, settled = self._run, now - self._tolerance
        loss = run.next_loss()
        if loss is not None and loss < settled:
            run.advance(settled)
            loss = run.next_loss()
        times = (next_instant, None if loss is None else loss + 1 + self._tolerance)
        self.wake = min((time for time in times if time is not None), default=None)
        if next_instant is None and not self._history.running and not self.paused:
            run.end(State.FAILED, self._history.now, "activities wait for each other's reports")
            self.wake = None

    def _take_reports(self, now: int) -> int | None:
        """Take the reports that count in this instant. Returns a time, to wait for more."""
        run, clock, tolerance = self._run, self._history.now, self._tolerance
        while self._queue and self._queue[0][0] <= clock:
            activity = self._queue[0][1]
            if activity in self.pending:
                stamp, arrival = self.pending[activity]
                time = clock if stamp >= clock - tolerance else stamp
                earliest = run.earliest_report(activity, time) if tolerance else time
                if earliest <= stamp + tolerance:
                    time = earliest
                elif earliest > time and now < arrival + tolerance and self._others_running():
                    return arrival + tolerance  # It may have overtaken an earlier report.
                if time > clock:
                    heapq.heapreplace(self._queue, (time, activity))
                    continue
                self._take(activity, time, now)
            heapq.heappop(self._queue)
        while overdue := run.overdue():
            slightly_late = [
                activity
                for activity in overdue
                if activity in self.pending and self.pending[activity].stamp <= clock + tolerance
            ]
            if not slightly_late:
                patience = max(clock, self._commanded) + tolerance
                return patience if now < patience else None
            for activity in slightly_late:
                self._take(activity, clock, now)
        return None

    def _others_running(self) -> bool:
        return len(self._history.running) > len(self.pending)

    def _take(self, activity: int, time: int, now: int) -> None:
        self._excused = max(self._excused, self.pending.pop(activity).stamp)
        self._run.take_report(activity, time, can_command=not (self.paused or self._too_late(now)))

    def _too_late(self, now: int) -> bool:
        return now - max(self._history.now, self._excused) > self._tolerance

    def _excuse(self, now: int) -> str:
        """Why nothing may be commanded in this instant, if anything forbids it."""
        clock = self._history.now
        if self.paused:
            return "the run was paused"
        if now - clock <= self._tolerance // 2:
            return ""
        # Where the plan can wait, catch up with the real clock rather than stay behind it.
        deadline = self._run.deadline()
        can_wait = deadline is None or deadline[0] > now
        if can_wait or self._too_late(now):
            delay = format_time(now - clock, self._history.network.plan.unit)
            return f"the dispatcher came to it {delay} late"
        return ""
