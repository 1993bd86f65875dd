"""The one place that judges whether something late still counts as on time.

A report counts at most `tolerance` from its stamp, and a command goes out at most twice `tolerance`
after the instant in which it counts. Anything later is a real delay, which the plan must absorb.
"""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.reports import Report
from drake_executive.plan import Constraint
from drake_executive.times import format_time


class Arrival(NamedTuple):
    """A report that has not been taken yet: when its activity ended, and when it came."""

    stamp: int
    time: int
    report: Report


@dataclass
class Lateness:
    """Judges, and changes nothing in the run. `now` is the real time, and `run.now` the instant."""

    run: Execution
    tolerance: int
    sent: dict[int, int] = field(default_factory=dict)  # By activity: when its command went out.
    last_sent: int = 0
    waited_until: int = 0  # Time up to this was spent waiting for reports.

    def note_sent(self, activities: Iterable[int], now: int) -> None:
        for activity in activities:
            self.sent[activity] = self.last_sent = now

    def note_waited(self, time: int) -> None:
        self.waited_until = max(self.waited_until, time)

    # Reports.

    def arrival(self, activity: int, report: Report, now: int) -> Arrival:
        """A stamp that cannot be true is not used."""
        began, stamp = self.run.commands[activity].time, report.time
        stamp = max(stamp, began) if began - self.tolerance <= stamp <= now else now
        return Arrival(stamp, now, report)

    def counts_at(self, activity: int, stamp: int) -> tuple[int, bool]:
        """When a report counts, and whether that is too early for the target."""
        time = self.run.now if stamp >= self.run.now - self.tolerance else stamp
        earliest = self._earliest_report(activity, time) if self.tolerance else time
        return (earliest, False) if earliest <= stamp + self.tolerance else (time, earliest > time)

    def wait_for_overtaken(self, report: Arrival) -> int:
        """Until when a report that seems too early waits for one that it may have overtaken."""
        return report.time + self.tolerance

    def overdue(self) -> list[int]:
        """The running activities whose last moment is this instant."""
        if self.tolerance and self.run.target_is_dead:  # Own bounds hold for the next target too.
            return self.run.at_upper_bound()
        return list(self.run.overdue())

    def counts_now(self, activity: int, report: Arrival) -> bool:
        """Whether an overdue activity's report counts in this instant. A stop ends no event."""
        lag = self._lag(activity) if activity in self.run.history.stopping else 0
        return report.stamp <= self.run.now + lag + self.tolerance

    def is_within_own_bounds(self, activity: int, report: Arrival) -> bool:
        """Whether an overdue activity only seems too long because its command went out late."""
        return report.stamp <= self.run.now + self._lag(activity) + self.tolerance

    def wait_for_overdue(self, activities: Iterable[int]) -> int:
        """Until when the instant stays open for these overdue activities to report."""
        clock = self.run.now
        return max(clock + max(map(self._lag, activities)), self.last_sent) + self.tolerance

    def expired_before(self, now: int) -> int:
        """No report can now undo the loss of a scenario whose last moment was before this."""
        return now - self.tolerance

    def expiry(self, last_moment: int) -> int:
        """The first time at which a scenario with this last moment has expired."""
        return last_moment + 1 + self.tolerance

    # End events that cannot happen when their activity really ended.

    def must_defer(self, activity: int, time: int, now: int, *, paused: bool) -> bool:
        """Whether the end event waits, since what happens with it cannot happen at `time`."""
        run = self.run
        if run.plan.activities[activity].hold or (time == now and not paused):
            return False
        past = time < run.now
        if run.ends.starts_another(activity):
            blocked = past or paused or self._too_late(now)
        else:
            blocked = past and self._tied_event_is_past(activity, time)
        return blocked and not self._is_early(activity, time)

    def limits_count_from_report(self) -> bool:
        """Whether the written bounds from a deferred end still count from the real one."""
        return True

    def outwaited_bounds(self, now: int) -> list[int]:
        """The finished activities whose upper bound passes while the next command is kept back."""
        run = self.run
        return [
            activity
            for activity in run.ends.awaiting_next_command()
            if (last := run.last_moment(activity)) is not None and last <= now
        ]

    # Commands.

    def keeps_safe_target(self, now: int, *, paused: bool) -> bool:
        """Whether to stay with a safe target, as a better one may need a command at once."""
        return paused or (now > self.run.now and self._too_late(now))

    def why_not_command(self, now: int, *, paused: bool) -> str:
        """Why nothing may be commanded in this instant, if anything forbids it."""
        if paused:
            return "the run was paused"
        delay = now - self.run.now
        if delay <= self.tolerance // 2:
            return ""
        # Where the plan can wait, catch up with the real clock rather than stay behind it.
        deadline = self.run.deadline()
        if deadline is None or deadline[0] > now or self._too_late(now):
            return f"the dispatcher came to it {format_time(delay, self.run.plan.unit)} late"
        return ""

    def cancel_counts_from(self, now: int) -> int:
        """The earliest that the time to stop may begin, for a cancel that goes out `now`."""
        return now - self.tolerance

    def broken_by_sending(self, held: set[int], now: int) -> Constraint | None:
        """A constraint of the target that could break if these commands only went out `now`.

        The run goes on counting them from their planned times, so it would not notice.
        """
        index, slack = self.run.history.network.index, 2 * self.tolerance
        delayed: list[int] = []
        fixed: set[int] = set()
        for number, command in self.run.commands.items():
            activity, delay = command.activity, now - command.time
            start, end = index[activity.start], index[activity.end]
            if number not in held:
                fixed |= {start, end}
            elif delay <= slack:
                continue
            elif not activity.awaited:
                delayed += start, end
            elif activity.high is not None and delay + activity.low > activity.high + slack:
                return activity.constraint
            else:
                delayed.append(start)
        return _broken_by_delay(self.run, delayed, fixed, now) if delayed else None

    def _lag(self, activity: int) -> int:
        """How late the command or cancel may have gone out, if its own limit is what ends now."""
        if self.run.last_moment(activity) != self.run.now:
            return 0
        if activity in self.run.history.stopping:
            return self.tolerance
        return self.sent[activity] - self.run.commands[activity].time

    def _too_late(self, now: int) -> bool:
        return now - self.run.now - self._time_spent_waiting() > self.tolerance

    def _time_spent_waiting(self) -> int:
        """The part of this instant's lateness that does not count against its commands."""
        return min(max(self.waited_until - self.run.now, 0), self.tolerance)

    def _earliest_report(self, activity: int, floor: int) -> int:
        return self.run.ends.earliest_report(activity, floor)

    def _is_early(self, activity: int, time: int) -> bool:
        return self._earliest_report(activity, time) > time

    def _tied_event_is_past(self, activity: int, time: int) -> bool:
        slack = self.run.ends.slack_of_tied_events(activity)
        return slack is not None and time + slack < self.run.now


def _broken_by_delay(
    run: Execution, events: list[int], fixed: set[int], now: int
) -> Constraint | None:
    """Pass a delay along the constraints until it meets the future, or what cannot be moved."""
    network = run.history.network
    real = {event: time for event, time in enumerate(run.history.times) if time is not None}
    real.update(dict.fromkeys(events, now))
    # A late command does not move the real end of the activity that shares its start event.
    ended = run.ends.real_times()
    if network.start is not None:
        ended[network.start] = 0

    # By event: each other event that may be at most so long before it.
    ties: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for edge, bound in zip(network.edges, network.bounds, strict=True):
        if bound.item >= len(run.plan.activities) and not edge.label & ~run.target:
            ties[edge.target].append((edge.source, edge.weight, bound.item))

    delayed = deque(events)
    while delayed:
        event = delayed.popleft()
        for other, most, item in ties[event]:
            needed = real[event] - most
            if needed <= ended.get(other, real.get(other, now)):
                continue
            if needed > now or other in ended or other in fixed:
                return network.items[item]
            real[other] = needed
            delayed.append(other)
    return None
