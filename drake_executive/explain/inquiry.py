"""The questions that an explanation asks of a plan whose bounds it may loosen."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import reduce
from operator import or_
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.errors import UndecidedError
from drake_executive.labels.environments import subsumes
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.paths import distances, negative_cycle
from drake_executive.temporal.search import Search

Loosened = Mapping[int, int | None]  # By edge: its new weight, or None for no bound.


class Cycle(NamedTuple):
    """Edges that cannot all hold, in order. They miss by `shortfall` wherever `label` holds."""

    edges: list[int]
    label: int
    shortfall: int
    early: int | None  # The event that it puts before the start, if it rests on that rule.


class _Slice(Budget):
    """A part of another budget, which ends early if that one does."""

    def __init__(self, whole: Budget, seconds: float) -> None:
        super().__init__(seconds)
        self._whole = whole

    @property
    def seconds_left(self) -> float:
        return min(super().seconds_left, self._whole.seconds_left)


class Inquiry:
    """Looks only at the scenarios that have the options `required`.

    `edges` are the network's, followed by those which say that nothing precedes the start.
    """

    def __init__(self, network: Network, required: int, budget: Budget) -> None:
        self.network = network
        self.required = required
        self.budget = budget
        self.allowed = network.allowed(network.choices.kernels(required))
        self.edges = list(network.edges)
        if (start := network.start) is not None:
            self.edges += (Edge(e, start, 0, 0) for e in range(network.size) if e != start)

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Run a block that only improves the answer, and leave it when its time is up."""
        whole, self.budget = self.budget, _Slice(self.budget, seconds)
        try:
            with suppress(UndecidedError):
                yield
        finally:
            self.budget = whole

    def scenario(self, loosened: Loosened, ignored: int = 0) -> int | None:
        """Any consistent scenario, leaving out whatever depends on the options `ignored`."""
        self.budget.check_search()
        network = copy.copy(self.network)
        kept = self._in_force(~ignored, loosened).items()
        network.edges = [edge for index, edge in kept if index < len(self.network.edges)]
        return Search(network, self.budget).some(History.begin(network), self.allowed)

    def cycle(self, environment: int, loosened: Loosened) -> Cycle | None:
        """A negative cycle under `environment`. Its shortfall is that of the plan's own bounds."""
        edges = self._in_force(environment, loosened)
        cycle = self._find_cycle(edges)
        if cycle is None:
            return None
        own = len(self.network.edges)
        if max(cycle) >= own:  # A short cut through the start hides half of the story.
            cycle = self._find_cycle({i: e for i, e in edges.items() if i < own}) or cycle
        ring = [self.edges[index] for index in cycle]
        shortfall = -sum(edge.weight for edge in ring)
        closed = all(ring[i - 1].target == edge.source for i, edge in enumerate(ring))
        assert closed and shortfall > 0, "only a negative cycle explains anything"
        early = self.edges[max(cycle)].source if max(cycle) >= own else None
        return Cycle(cycle, reduce(or_, (edge.label for edge in ring)), shortfall, early)

    def tightest(self, index: int, scenario: int, loosened: Loosened) -> int:
        """The least weight, not below its own, that the edge may have in a consistent scenario."""
        source, target, weight, label = self.edges[index]
        if not subsumes(label, scenario):
            return weight
        others = self._in_force(scenario, {**loosened, index: None})
        back = distances(self.network.size, list(others.values()), target)[source]
        return weight if back is None else max(weight, -back)

    def _find_cycle(self, edges: dict[int, Edge]) -> list[int] | None:
        indices = list(edges)
        found = negative_cycle(self.network.size, list(edges.values()))
        return found and [indices[position] for position in found]

    def _in_force(self, environment: int, loosened: Loosened) -> dict[int, Edge]:
        edges = {i: e for i, e in enumerate(self.edges) if subsumes(e.label, environment)}
        for index, weight in loosened.items():
            if weight is None:
                edges.pop(index, None)
            elif index in edges:
                edges[index] = edges[index]._replace(weight=weight)
        return edges
