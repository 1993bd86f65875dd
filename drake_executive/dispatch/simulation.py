"""Runs the real dispatcher on a virtual clock."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from time import perf_counter

from drake_executive.budget import SEARCH_SECONDS
from drake_executive.dispatch.dispatcher import Dispatcher, Report
from drake_executive.dispatch.log import Command, Ended, Entry, Executed, Retargeted, State
from drake_executive.errors import InputError, expect
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan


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
    pick: Callable[[Command], int] | None = None,
    search_seconds: float = SEARCH_SECONDS,
    latency: int = 0,
) -> Run:
    """Run the graph with these durations, in nanoseconds by activity.

    Any other activity takes `pick(command)`, by default the shortest that its command allows.
    The safety check reserves `latency`, and no reaction is delayed.
    """
    expect(graph, DispatchableGraph, "compile_plan")
    durations = durations or {}
    names = {activity.name for activity in graph.plan.activities}
    for name, duration in durations.items():
        if name not in names:
            raise InputError(f"the plan has no activity {name!r}")
        expect(duration, Integral, "to_nanoseconds")
        if duration < 0:
            raise InputError(f"the duration of {name!r} is negative")

    dispatcher = Dispatcher(graph, latency=latency, search_seconds=search_seconds)
    log: list[Entry] = []
    endings: list[tuple[int, str]] = []
    slowest = 0.0
    while dispatcher.state is State.RUNNING:
        times = (dispatcher.next_wake, endings[0][0] if endings else None)
        now = min(time for time in times if time is not None)
        reports = []
        while endings and endings[0][0] == now:
            reports.append(Report(heapq.heappop(endings)[1], now))
        began = perf_counter()
        entries = dispatcher.step(now, reports)
        slowest = max(slowest, perf_counter() - began)
        for entry in entries:
            if isinstance(entry, Command) and entry.activity.awaited:
                name = entry.activity.name
                if name in durations:
                    duration = durations[name]
                else:
                    duration = pick(entry) if pick else entry.shortest
                heapq.heappush(endings, (now + duration, name))
        log += entries
    return Run(graph.plan, log, slowest)
