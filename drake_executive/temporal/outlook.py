"""What is left of a mission as safety sees it: a network derived from the plan's and the history.

The options of `History.assumed` are in force whatever the scenario is: a reserved last alternative
follows the attempt, and the branches of an outcome lie side by side. Each stop takes its longest.
This is sound because every join may wait: whatever really happens, the executive can act as if the
longer case had.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.temporal.controllability import Closure, DistanceGraph
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import reserved_edges, uncertain_range
from drake_executive.temporal.network import Bound, Edge, Network
from drake_executive.temporal.safety import FULL_MARGIN
from drake_executive.temporal.structure import Alternative, Watching


class Limit(NamedTuple):
    """An edge, and the bound behind it: None for a stop."""

    edge: Edge
    bound: Bound | None
    planned: bool = False  # It is the time planned for an activity, and not a written bound.


def planned_range(network: Network, item: int) -> tuple[int, int] | None:
    """How long after its start the executive plans to hear of an activity, if the world picks."""
    activity, latency = network.plan.activities[item], network.latency
    if activity.estimate is None:
        return uncertain_range(network, item)
    return activity.low + latency, activity.estimate + latency


def stop_time(network: Network) -> int:
    """How long after a cancel the executive may hear that the activity has stopped."""
    return network.plan.stop_within + network.latency


class Outlook:
    """With `margin` None, the worst case. Otherwise ranges and stops take that share of 256.

    A margin expects the first outcome that is open, and a margin of 0 keeps no reserve, which
    leaves the plan's own network. Labels hold only the options that are still to be chosen.
    """

    def __init__(
        self, history: History, allowed: AllowedScenarios, margin: int | None = None
    ) -> None:
        self.history = history
        self.network = network = history.network
        self.structure = structure = network.structure
        self.margin = FULL_MARGIN if margin is None else margin
        self.assumed = history.assumed if self.margin else 0
        self.unexpected = 0  # The outcomes that a margin leaves out.
        if margin:
            unobserved = self.assumed & structure.observed_options
            self.assumed ^= unobserved
            self.unexpected = unobserved & allowed.open & ~allowed.preferred(allowed.open)
        self._given = allowed
        self.stop = stop_time(network) * self.margin // FULL_MARGIN
        self._limits: list[Limit] | None = None

    @cached_property
    def allowed(self) -> AllowedScenarios:
        if not self.unexpected:
            return self._given
        return self._given.with_more(1 << option for option in bits(self.unexpected))

    @cached_property
    def _masks(self) -> tuple[int, int]:
        """The options that are possible, and those that are not certain."""
        allowed = self.allowed
        return allowed.open | self.assumed, ~(allowed.settled & allowed.open | self.assumed)

    def relabel(self, label: int) -> int | None:
        """What a label still asks of the scenario, or None if it cannot hold."""
        possible, uncertain = self._masks
        return label & uncertain if label & possible == label else None

    def picked_range(self, item: int) -> tuple[int, int] | None:
        """What the world may pick for an activity that has not reported."""
        return planned_range(self.network, item)

    def planned(self, item: int) -> int | None:
        """The time to plan with, if the world picks it."""
        if item in self.history.reported or not (picked := self.picked_range(item)):
            return None
        activity = self.network.plan.activities[item]
        low = 0 if activity.estimate is not None else activity.low
        return low + (picked[1] - low) * self.margin // FULL_MARGIN

    def reserve_edge(self, alternative: Alternative) -> Edge | None:
        """The stop between an attempt and the last alternative, while that is held in reserve."""
        last = alternative.last
        if not (alternative.later and self.assumed & last):
            return None
        label = self.structure.context(last) | alternative.option
        return Edge(self.structure.alternatives[last].start, alternative.end, -self.stop, label)

    def watcher_edge(self, watching: Watching) -> Edge | None:
        """The stop of a watcher that has neither finished nor been cancelled."""
        times = self.history.times
        if times[watching.end] is not None or times[watching.work_end] is not None:
            return None
        label = self.structure.context(watching.on) | watching.on
        return Edge(watching.step_end, watching.work_end, -self.stop, label)

    def stop_floors(self) -> dict[int, int]:
        """By event that waits for something to stop, or would: the time to plan with."""
        history, floors = self.history, dict[int, int]()
        for item in (*history.running, *history.stopping):
            cancelled = history.stopping.get(item, history.now)
            floor = max(cancelled + self.stop, history.now + (cancelled < history.now))
            for event in self.structure.after_stop(item):
                floors[event] = max(floors.get(event, 0), floor)
        return floors

    def floors(self) -> list[int]:
        floors, times = self.history.floors(), self.history.times
        for event, floor in self.stop_floors().items():
            if times[event] is None:
                floors[event] = max(floors[event], floor)
        return floors

    def limits(self, scenario: int | None = None) -> list[Limit]:
        """The edges that still matter: all of them, or those of one scenario."""
        if self._limits is None:
            times, self._limits = self.history.times, []
            for (source, target, weight, label), bound, planned in self._every_limit():
                if (rest := self.relabel(label)) is not None:
                    earlier, later = times[source], times[target]
                    if earlier is None or later is None or later - earlier > weight:
                        self._limits.append(
                            Limit(Edge(source, target, weight, rest), bound, planned)
                        )
        if scenario is None:
            return self._limits
        return [limit for limit in self._limits if not limit.edge.label & ~scenario]

    def close(self, scenario: int, budget: Budget) -> tuple[Closure, int]:
        """The scenario's edges and waits in the worst case, or else the conflict that it has."""
        history, network = self.history, self.network
        graph, labels = DistanceGraph(history), []
        floors = {network.index[network.items[item].target] for item in history.running}

        def reason(label: int) -> int:
            labels.append(label)
            return len(labels) - 1

        for edge, bound, planned in self.limits(scenario):
            if not planned:
                graph.add(*edge[:3], reason(edge.label))
                continue
            assert bound is not None
            picked = self.picked_range(bound.item)
            assert picked is not None
            activity, (end, start) = network.plan.activities[bound.item], edge[:2]
            report, estimated = None if activity.hold else end, activity.estimate is not None
            if graph.add_link(reason(edge.label), start, report, end, *picked, estimated=estimated):
                floors.discard(end)
        for item in range(len(network.plan.activities)) if network.latency else ():
            for edge, _ in () if item in history.reported else reserved_edges(network, item):
                rest = self.relabel(edge.label | network.labels[item])
                if rest is not None and not rest & ~scenario:
                    graph.add(*edge[:3], reason(rest))
        floors.update(history.not_before, self.stop_floors())
        earliest = self.floors()
        for event in floors:
            if history.times[event] is None:
                graph.add(event, history.origin, -earliest[event], None)
        culprits = graph.propagate(budget)
        if culprits is None:
            return Closure(list(graph.edges()), None), 0
        conflict = 0
        for index in culprits:
            conflict |= labels[index]
        return Closure([], culprits), conflict

    def _every_limit(self) -> Iterator[Limit]:
        network, structure = self.network, self.structure
        possible = self._masks[0]
        for edge, bound in zip(network.edges, network.bounds, strict=True):
            if edge.label & possible == edge.label:
                yield Limit(edge, bound)
        if not self.margin:
            return
        for item in range(len(network.plan.activities)):
            label = network.labels[item]
            if label & possible == label and (least := self.planned(item)) is not None:
                written = network.items[item]
                start, end = network.index[written.source], network.index[written.target]
                yield Limit(Edge(end, start, -least, label), Bound(item, False), True)
        stops = (
            *map(self.reserve_edge, structure.alternatives.values()),
            *map(self.watcher_edge, structure.watching.values()),
        )
        yield from (Limit(edge, None) for edge in stops if edge)
