"""Makes what is left of one scenario dispatchable, and checks that it is controllable.

This is Morris's backward propagation (CPAIOR 2014), keeping the negative edges that it finds.
With no uncertain durations it is the default compiler's closure, without labels.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

from drake_executive.budget import Budget
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import reserved_edges, uncertain_range
from drake_executive.temporal.network import Edge

# What an edge stands for: nothing of the user's, an item, or two reasons joined.
_Reason: TypeAlias = "int | tuple[_Reason, _Reason] | None"
_Arc: TypeAlias = "tuple[int, int, _Reason]"  # An edge into an event: its source and weight.


class Closure(NamedTuple):
    """Either the edges to dispatch on, or the items that cannot all be guaranteed."""

    edges: list[Edge]
    culprits: list[int] | None


def close(history: History, scenario: int, budget: Budget, *, uncertain: bool = False) -> Closure:
    """Close the scenario's edges. Past events are replaced by the history's origin.

    With `uncertain`, the world picks the uncertain durations. The edges then include waits, which
    hold only until the next report.
    """
    graph = DistanceGraph(history)
    network = history.network
    activities = network.plan.activities
    if uncertain:
        floors = history.floors()
        for item, activity in enumerate(activities):
            label = network.labels[item]
            if label & scenario != label or item in history.reported:
                continue
            start, end = network.index[activity.start], network.index[activity.end]
            if picked := uncertain_range(network, item):
                graph.add_link(item, start, None if activity.hold else end, end, *picked)
            elif item in history.running:
                graph.add(end, history.origin, -floors[end], item)
            for edge, reason in reserved_edges(network, item):
                if edge.label & scenario == edge.label:
                    graph.add(edge.source, edge.target, edge.weight, (reason, item))
    for edge, bound in zip(network.edges, network.bounds, strict=True):
        if edge.label & scenario == edge.label:
            graph.add(edge.source, edge.target, edge.weight, bound.item)
    culprits = graph.propagate(budget)
    return Closure([] if culprits is not None else list(graph.edges()), culprits)


class DistanceGraph:
    """A distance graph over some future events, whose origin stands at the present."""

    def __init__(self, history: History, events: Iterable[int] | None = None) -> None:
        self._history = history
        self._origin = history.origin
        self._size = self._origin + 1
        self._negative: dict[int, list[_Arc]] = defaultdict(list)
        self._positive: dict[int, list[_Arc]] = defaultdict(list)
        self._derived: list[tuple[int, int, int]] = []
        # A link begins at an added event, its shortest duration after its start. By that event:
        self._offsets: dict[int, tuple[int, int]] = {}
        self._lower_case: dict[int, _Arc] = {}  # By the event that ends a link.
        self._estimates: set[tuple[int, int, int]] = set()
        self._floors = [(e, 0, None) for e in (history.future() if events is None else events)]

    def add(self, source: int, target: int, weight: int, reason: _Reason) -> None:
        source, lead = self._place(source)
        target, lag = self._place(target)
        weight += lead - lag
        if weight < 0:
            self._negative[target].append((source, weight, reason))
        elif source != target:
            self._positive[target].append((source, weight, reason))

    def add_link(
        self,
        item: int,
        start: int,
        report: int | None,
        end: int,
        shortest: int,
        longest: int,
        *,
        estimated: bool = False,
    ) -> bool:
        """An uncertain activity, unless it is overdue. Returns whether it was added.

        One that is held reports at an added event, before its end. An `estimated` one may pass
        `longest`, so that is no edge to dispatch on.
        """
        start, lead = self._place(start)
        low = max(shortest + lead, 0)
        spread = longest + lead - low
        if longest + lead <= 0 and start == self._origin:
            return False  # Overdue: its own upper bound rules the scenario out.
        begin = self._size
        self._size += 2
        if report is None:
            report = begin + 1
            self._positive[report].append((end, 0, item))
        self._offsets[begin] = (start, low)
        self._positive[begin] += (start, low, item), (report, 0, item)
        (self._negative if low else self._positive)[start].append((begin, -low, item))
        self._positive[report].append((begin, spread, item))
        (self._negative if spread else self._positive)[begin].append((report, -spread, item))
        self._lower_case[report] = (begin, 0, item)
        if estimated:
            self._estimates.add((begin, report, spread))
        return True

    def propagate(self, budget: Budget) -> list[int] | None:
        """Process each event with a negative edge into it. Returns the items of a bad cycle."""
        done: set[int] = set()
        for root in list(self._negative):
            if root in done:
                continue
            # An explicit stack, since a chain of events is as deep as it is long.
            frames = {root: self._propagate_to(root)}
            paths: dict[int, _Reason] = {}
            while frames:
                budget.check_search()
                event = next(reversed(frames))
                for needed, paths[event] in frames[event]:  # noqa: B020
                    if needed in frames:
                        cycle = list(frames)
                        return _items([paths[one] for one in cycle[cycle.index(needed) :]])
                    if needed not in done:
                        frames[needed] = self._propagate_to(needed)
                        break
                else:
                    del frames[event]
                    done.add(event)
        return None

    def _propagate_to(self, goal: int) -> Iterator[tuple[int, _Reason]]:
        """Extend the negative edges into `goal` backward, until each path is non-negative.

        Yields each event met that has negative edges of its own, which must be processed first.
        """
        distance = {goal: 0}
        paths: dict[int, _Reason] = {}
        queue: list[tuple[int, int]] = []

        def extend(arcs: list[_Arc], length: int, path: _Reason) -> None:
            for source, weight, reason in arcs:
                total = length + weight
                if source not in distance or total < distance[source]:
                    distance[source], paths[source] = total, (reason, path)
                    heapq.heappush(queue, (total, source))

        extend(self._negative[goal], 0, None)
        while queue:
            length, event = heapq.heappop(queue)
            if length > distance[event]:
                continue
            path = paths[event]
            if length >= 0:
                self._positive[goal].append((event, length, path))
                continue
            if event in self._negative:
                yield event, path
            # A wait on an uncertain end is no order to anyone; it passes to that activity's start.
            if goal not in self._offsets or event not in self._lower_case:
                self._derived.append((event, goal, length))
            extend(self._positive[event], length, path)
            if event == self._origin:
                extend(list(self._floors), length, path)
            elif event in self._lower_case and self._lower_case[event][0] != goal:
                extend([self._lower_case[event]], length, path)

    def edges(self) -> Iterator[Edge]:
        """The closed graph on the plan's own events, with the origin back at time 0."""
        shift = {self._origin: (self._origin, self._history.now)}
        for begin, (start, low) in self._offsets.items():
            shift[begin] = (start, low + (self._history.now if start == self._origin else 0))
        arcs = (
            (source, target, weight)
            for target, entering in self._positive.items()
            for source, weight, _ in entering
            if (source, target, weight) not in self._estimates
        )
        for source, target, weight in (*self._derived, *arcs):
            source, lead = shift.get(source, (source, 0))
            target, lag = shift.get(target, (target, 0))
            if source != target and max(source, target) <= self._origin:
                yield Edge(source, target, weight + lead - lag, 0)

    def _place(self, event: int) -> tuple[int, int]:
        """The event that stands for this one, and how long after it this one is."""
        time = self._history.times[event]
        return (event, 0) if time is None else (self._origin, time - self._history.now)


def _items(reasons: list[_Reason]) -> list[int]:
    items, seen = set(), set()
    while reasons:
        reason = reasons.pop()
        if isinstance(reason, int):
            items.add(reason)
        elif reason is not None and id(reason) not in seen:
            seen.add(id(reason))
            reasons += reason
    return sorted(items)
