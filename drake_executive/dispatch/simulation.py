"""Runs the real dispatcher on a virtual clock."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from time import perf_counter

from drake_executive.budget import SEARCH_SECONDS
from drake_executive.dispatch.dispatcher import Dispatcher, Report
from drake_executive.dispatch.log import (
    Cancel,
    Command,
    Ended,
    Entry,
    Executed,
    Lost,
    Retargeted,
    RoundBegan,
    State,
)
from drake_executive.errors import InputError, expect
from drake_executive.formats.script import Behaviour, Player, Script
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name

MAX_ROUNDS = 1_000


@dataclass(frozen=True)
class Run:
    """A run's log, and what follows from it."""

    plan: Plan
    log: Sequence[Entry]
    slowest_decision_seconds: float = 0.0

    @property
    def state(self) -> State:
        return self._ending.state

    @property
    def time(self) -> int:
        """When the run ended, or how far it has come."""
        return self._ending.time

    @property
    def choices(self) -> dict[str, str]:
        """The last target."""
        changes = (entry.options for entry in self.log if isinstance(entry, Retargeted))
        return dict(pair for options in changes for pair in options)

    @property
    def schedule(self) -> dict[str, int]:
        return {entry.event: entry.time for entry in self.log if isinstance(entry, Executed)}

    @property
    def _ending(self) -> Ended:
        for entry in reversed(self.log):
            if isinstance(entry, Ended):
                return entry
        return Ended(max((entry.time for entry in self.log), default=0), State.RUNNING)


def simulate(
    graph: DispatchableGraph,
    durations: Mapping[str, int] | None = None,
    *,
    pick: Callable[[Command], int | None] | None = None,
    search_seconds: float = SEARCH_SECONDS,
    latency: int = 0,
    script: Script | Callable[[Command], Behaviour] | None = None,
    until: int | None = None,
    max_rounds: int = MAX_ROUNDS,
) -> Run:
    """Run the graph with these durations, in nanoseconds by activity.

    `script` says more: failures, outcomes, results and stops. Any other activity succeeds with its
    first outcome after `pick(command)`, or never if that is None. The default is its estimate, or
    else the shortest time that its command allows. The safety check reserves `latency`, and no
    reaction is delayed.

    The run is left as `State.RUNNING` at `until`, once more than `max_rounds` rounds or further
    tries have begun, or when nothing more would ever happen.
    """
    expect(graph, DispatchableGraph, "compile_plan")
    world = _World(graph.plan, durations or {}, pick, script or {})
    dispatcher = Dispatcher(graph, latency=latency, search_seconds=search_seconds)
    log: list[Entry] = []
    slowest, now, rounds = 0.0, 0, 0
    while dispatcher.state is State.RUNNING:
        times = [time for time in (dispatcher.next_wake, world.next_report()) if time is not None]
        if until is not None and min(times, default=until + 1) > until:
            log.append(Ended(until, State.RUNNING, "the simulation was told to end here"))
            break
        if not times or rounds > max_rounds:
            reason = (
                f"it was ended after {max_rounds:,} rounds" if times else "it would wait for ever"
            )
            log.append(Ended(now, State.RUNNING, reason))
            break
        now = min(times)
        reports = world.reports(now)
        began = perf_counter()
        entries = dispatcher.step(now, reports)
        slowest = max(slowest, perf_counter() - began)
        for entry in entries:
            world.follow(entry)
            rounds += _is_another_go(entry)
        log += entries
    return Run(graph.plan, log, slowest)


def with_defaults(
    behaviour: Behaviour, command: Command, pick: Callable[[Command], int | None] | None = None
) -> Behaviour:
    """Fill in what a script leaves open. If `after` is still None, it goes on until cancelled."""
    activity, after = command.activity, behaviour.after
    endless = command.watcher and activity.high is None and not behaviour.fails
    if after is None and not endless:
        usual = command.shortest if activity.estimate is None else activity.estimate
        after = pick(command) if pick and activity.awaited else usual
    outcome = next(iter(activity.outcomes), "") if behaviour.outcome is None else behaviour.outcome
    return replace(behaviour, after=after, outcome=outcome)


def with_duration(behaviour: Behaviour, activity: str, durations: Mapping[str, int]) -> Behaviour:
    """A duration that is given for the activity, or for its written name, wins over a script."""
    after = durations.get(activity, durations.get(written_name(activity)))
    return behaviour if after is None else replace(behaviour, after=after)


def _is_another_go(entry: Entry) -> bool:
    return isinstance(entry, RoundBegan) or (
        isinstance(entry, Lost) and any(option == "again" for _, option in entry.options)
    )


class _World:
    """The robot: what it will report, and when."""

    def __init__(
        self,
        plan: Plan,
        durations: Mapping[str, int],
        pick: Callable[[Command], int | None] | None,
        script: Script | Callable[[Command], Behaviour],
    ) -> None:
        names = {name for one in plan.activities for name in (one.name, written_name(one.name))}
        for name in (*durations, *(() if callable(script) else script)):
            if name not in names:
                raise InputError(f"the plan has no activity {name!r}")
        for name, duration in durations.items():
            expect(duration, Integral, "to_nanoseconds")
            if duration < 0:
                raise InputError(f"the duration of {name!r} is negative")
        self._durations, self._pick = durations, pick
        player = Player({} if callable(script) else script)
        self._behave = script if callable(script) else lambda c: player.next(c.activity.name)
        self._stops: dict[str, int] = {}  # By activity that runs: how long a stop would take.
        self._coming: dict[str, Report] = {}
        self._queue: list[tuple[int, str]] = []

    def next_report(self) -> int | None:
        while self._queue:
            time, name = self._queue[0]
            if name in self._coming and self._coming[name].time == time:
                return time
            heapq.heappop(self._queue)
        return None

    def reports(self, now: int) -> list[Report]:
        reports = []
        while self.next_report() == now:
            reports.append(self._coming.pop(heapq.heappop(self._queue)[1]))
            self._stops.pop(reports[-1].activity, None)
        return reports

    def follow(self, entry: Entry) -> None:
        if isinstance(entry, Cancel):
            name = entry.activity.name
            self._expect(Report(name, entry.time + self._stops.get(name, 0), True, "cancelled"))
        elif isinstance(entry, Command):
            activity, behaviour = entry.activity, self._behave(entry)
            if activity.awaited:
                self._stops[activity.name] = behaviour.stops_after
                behaviour = with_duration(behaviour, activity.name, self._durations)
            elif not behaviour.fails:
                return
            done = with_defaults(behaviour, entry, self._pick)
            if done.after is not None:
                said = ("", done.outcome or "", done.results) if not done.fails else ()
                self._expect(Report(activity.name, entry.time + done.after, done.fails, *said))

    def _expect(self, report: Report) -> None:
        self._coming[report.activity] = report
        heapq.heappush(self._queue, (report.time, report.activity))
