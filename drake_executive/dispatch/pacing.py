"""Fits the exact rules to a real clock, on which nothing is quite on time."""

import heapq

from drake_executive.dispatch import saving
from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.lateness import Arrival, Lateness
from drake_executive.dispatch.log import State
from drake_executive.dispatch.reports import Report

_SAVED = ("paused", "wake", "_open_until")
_LATENESS = ("sent", "last_sent", "waited_until")


class Pacer:
    """Walks an execution through each instant up to the present.

    It queues the reports and orders the work. What counts as on time is for `lateness` to say.
    """

    def __init__(self, execution: Execution, lateness: Lateness) -> None:
        self.lateness = lateness
        self.paused = False
        self.wake: int | None = 0
        self.pending: dict[int, Arrival] = {}  # By activity: reports not yet taken.
        self._run = execution
        self._queue: list[tuple[int, int]] = []  # A heap of (time to count at, activity).
        self._unfinished = True  # Whether the current instant needs another round.
        self._open_until = 0  # Until when the instant stays open for a report.
        # A checkpoint's next opening, until the next instant. The agenda that is made from one
        # also opens the ends of what is running, which would be an instant that the run never had.
        self._saved_opening: list[int | None] = []

    def receive(self, activity: int, report: Report, now: int) -> None:
        """Queue a running activity's report."""
        self.pending[activity] = arrival = self.lateness.arrival(activity, report, now)
        heapq.heappush(self._queue, (arrival.stamp, activity))

    def save(self) -> saving.Data | None:
        """None while a report waits, or the instant is unfinished or is the target's last."""
        deadline = self._run.deadline()
        if self.pending or self._unfinished or (deadline and deadline[0] <= self._run.now):
            return None
        lateness = saving.save(self.lateness, _LATENESS)
        return saving.save(self, _SAVED) | {"lateness": lateness, "opening": self._next_opening()}

    def load(self, data: saving.Data) -> None:
        saving.load(self, _SAVED, data)
        saving.load(self.lateness, _LATENESS, data["lateness"])
        self._queue, self._unfinished, self._saved_opening = [], False, [data["opening"]]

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
        run, commanded = self._run, False
        self.lateness.note_waited(min(now, self._open_until))
        run.cancels_count_from = self.lateness.cancel_counts_from(now)
        while run.state is State.RUNNING:
            time = self._next_instant(now)
            if time is None or time > now:
                self._idle(now, time)
                return
            run.advance(time)
            self._unfinished, self._saved_opening = True, []
            wait = self._take_reports(now)
            # An activity that has just been commanded may yet report in this instant.
            if wait is None and commanded and time == now and run.overdue():
                wait = now
            if wait is not None:
                self.wake = self._open_until = wait
                return
            held = self.lateness.keeps_safe_target(now, paused=self.paused)
            run.scenarios.idle_until = self._idle_until(now) if held else 0
            run.settle(keep_safe=held)
            if run.state is State.RUNNING:
                commanded |= self._act(now)
        self.wake = None

    def _act(self, now: int) -> bool:
        """One round of executing and commanding. Returns whether anything was commanded."""
        why_not = self.lateness.why_not_command(now, paused=self.paused)
        if why_not and (finished := self.lateness.outwaited_bounds(now)):
            self._run.set_longest(dict.fromkeys(finished))
            return False
        executed, started = self._run.act(why_not)
        self._unfinished = bool(executed or started) or self._run.unsettled
        if started:
            self.lateness.note_sent(started, now)
        return bool(started)

    def _idle_until(self, now: int) -> int:
        """While commands are held: the time before which only the target can change."""
        if not self._run.only_commands_are_due:
            return 0
        stamps = (report.stamp for report in self.pending.values())
        times = (now - 2 * self.lateness.tolerance, self._run.next_opening(), *stamps)
        return min(time for time in times if time is not None) - 1

    def _next_opening(self) -> int | None:
        return self._saved_opening[0] if self._saved_opening else self._run.next_opening()

    def _next_instant(self, now: int) -> int | None:
        run, clock = self._run, self._run.now
        if self._unfinished:
            return clock
        times = [] if (opening := self._next_opening()) is None else [opening]
        while self._queue and self._queue[0][1] not in self.pending:
            heapq.heappop(self._queue)
        if self._queue:
            times.append(max(self._queue[0][0], clock))
        if deadline := run.deadline():
            times.append(max(deadline[0], clock + 1))
        if run.has_deferred and not self.paused:
            times.append(now)
        return min(times) if times else None

    def _idle(self, now: int, next_instant: int | None) -> None:
        """Nothing is due. Announce the losses that no late report can now undo."""
        run, settled = self._run, self.lateness.expired_before(now)
        loss = run.next_loss()
        if loss is not None and loss < settled:
            run.advance(settled)
            loss = run.next_loss()
        self.wake = next_instant
        if loss is not None:
            expiry = self.lateness.expiry(loss)
            self.wake = expiry if next_instant is None else min(expiry, next_instant)
        if next_instant is None and not run.running_count and not self.paused:
            run.end(State.FAILED, run.now, "activities wait for each other's reports")
            self.wake = None

    def _take_reports(self, now: int) -> int | None:
        """Take the reports that count in this instant. Returns a time, to wait for more."""
        run, lateness = self._run, self.lateness
        while self._queue and self._queue[0][0] <= run.now:
            activity = self._queue[0][1]
            report = self.pending.get(activity)
            if report and not run.is_success(activity, report.report):
                self._take(activity, run.now, now)
            elif report:
                time, too_early = lateness.counts_at(activity, report.stamp)
                others = run.running_count > len(self.pending)
                if too_early and others and now < (wait := lateness.wait_for_overtaken(report)):
                    return wait
                if time > run.now:
                    heapq.heapreplace(self._queue, (time, activity))
                    continue
                self._take(activity, time, now)
            heapq.heappop(self._queue)
        return self._take_overdue(now)

    def _take_overdue(self, now: int) -> int | None:
        run, lateness = self._run, self.lateness
        while overdue := lateness.overdue():
            reports = {one: self.pending[one] for one in overdue if one in self.pending}
            if on_time := [one for one in reports if lateness.counts_now(one, reports[one])]:
                for activity in on_time:
                    self._take(activity, run.now, now)
                continue
            durations = {
                activity: report.stamp - run.commands[activity].time
                for activity, report in reports.items()
                if lateness.is_within_own_bounds(activity, report)
            }
            missing = [activity for activity in overdue if activity not in durations]
            if missing and now < (wait := lateness.wait_for_overdue(missing)):
                return wait
            if durations:  # They run on until their stamps, and every other bound still holds.
                run.set_longest(durations)
            break
        return None

    def _take(self, activity: int, time: int, now: int) -> None:
        lateness = self.lateness
        stamp, _, report = self.pending.pop(activity)
        lateness.note_waited(stamp)
        deferred = self._run.is_success(activity, report) and lateness.must_defer(
            activity, time, now, paused=self.paused
        )
        self._run.take_report(activity, report, time, deferred=deferred)
        if deferred and lateness.limits_count_from_report():
            self._run.limit_from_report(activity)
