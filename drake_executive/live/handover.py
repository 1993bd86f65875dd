"""A run that has replaced another, up to its first step: what must stop, and what it adopts.

An adopted activity stays the old run's attempt until that step commands it. The new run's clock
starts only once the rest has stopped, so its dispatcher is made then, with the time so far.
"""

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from drake_executive.dispatch import Dispatcher, Report
from drake_executive.dispatch.log import Command
from drake_executive.journal.reading import dispatcher_for
from drake_executive.journal.records import (
    Adoption,
    Anchor,
    Change,
    Finished,
    Header,
    HeadStarts,
    Takeover,
    commanded,
)
from drake_executive.live.attempts import OUT, Attempt, Stage, listing
from drake_executive.live.background import in_background
from drake_executive.live.clock import RunClock
from drake_executive.live.context import Context
from drake_executive.times import format_time

_TRIES = 3


class Wait(NamedTuple):
    """`waiting_for` completes "waiting for". With a `failure`, the run cannot begin."""

    waiting_for: str = ""
    failure: str = ""


class Beginning(NamedTuple):
    """A dispatcher that knows the head starts as of the `anchor`, which is its time 0."""

    dispatcher: Dispatcher
    anchor: Anchor


class Handover:
    """Making one applies the header's takeover to the table, in a restart as at the time."""

    def __init__(self, header: Header, takeover: Takeover, context: Context) -> None:
        self._header, self._takeover, self._context = header, takeover, context
        self._table = table = context.table
        self._clock = RunClock(context.clocks, header.time_scale, lambda _: None, takeover.anchor)
        self._adoptions = {
            attempt: one
            for one in takeover.adoptions
            if (attempt := table.get(one.activity, one.run_id))
        }
        self._finished: dict[str, Report] = {}  # By new name. Its time is how long it took.
        self.head_starts: Mapping[str, int] = {}
        self._making: Future[tuple[Dispatcher, dict[str, int]]] | None = None
        self._zero = self._asked = self._lead = self._tries = 0
        self._made_in_time = False
        self._answers_due = 0.0
        for attempt in table.at(Stage.HELD, *OUT):
            if attempt in self._adoptions:
                table.promise(attempt)
            elif attempt.stage is Stage.HELD or (
                attempt.run_id in takeover.runs and attempt.needs_cancel
            ):
                table.apply(attempt, Change.CANCELLED)

    @property
    def adopts(self) -> bool:
        return bool(self._takeover.adoptions)

    @property
    def working(self) -> bool:
        return self._making is not None and not self._making.done()

    def promised(self) -> list[Attempt]:
        """The adopted activities that are still running."""
        return [attempt for attempt in self._adoptions if attempt.stage in OUT]

    def elapsed(self) -> dict[Attempt, int]:
        """For how long each of those has run, in clock time."""
        clock = self._clock
        return {
            a: clock.to_clock(self._adoptions[a].elapsed + clock.now()) for a in self.promised()
        }

    def ask(self) -> None:
        """After a restart: one of them may have ended unheard."""
        self._answers_due = (
            self._context.clocks.seconds() + self._context.settings.discovery_timeout
        )
        self._context.sender.ask(self.promised())

    def keep(self, attempt: Attempt, stamp: int, report: Report) -> None:
        """Keep the report of one that was promised, for the first step. It has no time yet."""
        one, now = self._adoptions[attempt], self._clock.now()
        end = self._clock.time_of(stamp) if stamp else now
        took = one.elapsed + (end if -one.elapsed <= end <= now else now)
        record = Finished(replace(report, activity=one.name, time=took))
        self._context.journal.write(record)
        self.follow(record)

    def follow(self, record: Finished | HeadStarts) -> None:
        """Apply a record, as it is written or as it is read back."""
        if isinstance(record, HeadStarts):
            self.head_starts = record.times
            return
        self._finished[record.report.activity] = record.report
        for attempt, one in self._adoptions.items():
            if one.name == record.report.activity:
                self._table.apply(attempt, Change.REPORTED)

    def wait(self) -> Wait | None:
        """What the run must wait for, before it thinks of beginning."""
        takeover, now = self._takeover, self._context.clocks.seconds()
        stopping = [a for a in self._table.at(Stage.STOPPING) if a.run_id in takeover.runs]
        if overdue := [a for a in stopping if now - a.cancelled > takeover.stop_seconds]:
            names, limit = listing(overdue), takeover.stop_seconds
            return Wait(failure=f"{names} of the replaced run did not stop within {limit:g} s")
        if stopping:
            return Wait(f"{listing(stopping)} of the replaced run to stop")
        if now < self._answers_due and any(attempt.query for attempt in self.promised()):
            return Wait("the robot's reports")
        return None

    def beginning(self) -> Beginning | None:
        """Call this until there is one, once nothing else is awaited. Raises what a search does.

        Making a dispatcher takes time, so if that was noticeable, it is made for a moment ahead.
        """
        if self._making is None:
            self._make(self._clock.now())
        if self._making is None or not self._making.done():
            return None
        now, settings = self._clock.now(), self._context.settings
        dispatcher, head_starts = self._making.result()
        if left := [a for a in self.promised() if self._adoptions[a].in_plan not in head_starts]:
            self._table.record(left, Change.CANCELLED)
            self._context.sender.cancel(left)
            self._making = None
            return None
        slack = max(
            self._header.tolerance // 2, self._clock.to_plan(int(2e9 * settings.tick_period))
        )
        if now > self._zero + slack and self._tries < _TRIES:
            self._lead = self._lead if self._made_in_time else 2 * (now - self._asked)
            self._tries += 1
            self._make(now)
            return None
        if now < self._zero:
            self._made_in_time = True
            return None
        self._context.journal.write(record := HeadStarts(head_starts))
        self.follow(record)
        origin = self._clock.anchor
        steady = origin.steady + self._clock.to_clock(self._zero)
        return Beginning(dispatcher, Anchor(self._clock.stamp(self._zero), steady, origin.boot))

    def fulfil(self, command: Command, reports: list[Report]) -> bool:
        """Whether this command of the first step is an adopted activity, and so is not sent."""
        for attempt, one in self._adoptions.items():
            if one.name == command.activity.name and one.in_plan in self.head_starts:
                if report := self._finished.get(one.name):
                    reports.append(self._at_once(report, one))
                else:
                    self._table.adopt(attempt, command, self.head_starts[one.in_plan])
                return True
        return False

    def _make(self, now: int) -> None:
        self._asked, self._zero, self._made_in_time = now, now + self._lead, False
        times = {}
        for attempt, one in self._adoptions.items():
            if report := self._finished.get(one.name):
                times[one] = report.time
            elif attempt.stage in OUT:
                times[one] = one.elapsed + self._zero
        header, seconds = self._header, self._context.settings.search_seconds
        self._making = in_background(
            lambda: _dispatcher(header, times, seconds), self._context.wake
        )

    def _at_once(self, report: Report, adoption: Adoption) -> Report:
        """The dispatcher sees only what was left of its duration, so an overrun is judged here."""
        plan = self._header.graph.plan
        high = next(one.high for one in plan.activities if one.name == adoption.in_plan)
        if not report.failed and high is not None and report.time > high + self._header.tolerance:
            message = f"it took more than its {format_time(high, plan.unit)}"
            return Report(report.activity, 0, True, message)
        return replace(report, time=0)


def _dispatcher(
    header: Header, times: dict[Adoption, int], search_seconds: float
) -> tuple[Dispatcher, dict[str, int]]:
    """With the head starts of those that it still begins with, after the time that has passed."""
    while True:
        head_starts = {one.in_plan: time for one, time in times.items()}
        if not times:
            break
        trial = dispatcher_for(header, search_seconds, head_starts)
        begun = {(name, trial.name_in_plan(name)) for name in commanded(trial.step(0))}
        kept = {one: time for one, time in times.items() if (one.name, one.in_plan) in begun}
        if kept == times:
            break
        times = kept
    return dispatcher_for(header, search_seconds, head_starts), head_starts
