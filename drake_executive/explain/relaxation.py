"""Finds bounds to loosen so that some scenario works, and loosens them as little as time allows."""

import math

from drake_executive.explain.causes import failing_prefix, open_groups
from drake_executive.explain.inquiry import Cycle, Inquiry

_MOST_ALONE = 8


class Relaxation:
    """`scenario` is consistent once the edges have the `weights`. Each method keeps that true."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._opened: dict[int, int | None] = {}
        self.weights: dict[int, int] = {}
        self.least = False  # Whether no one of the weights can be lower.
        assert inquiry.allowed.first is not None
        self.scenario = inquiry.allowed.first

    def find(self, seconds: float) -> None:
        """Open one bound after another. When time is up, mend the scenario in hand."""
        inquiry, opened = self._inquiry, self._opened
        groups = open_groups(inquiry)
        with inquiry.at_most(seconds):
            # Most often one deadline is to blame, and any cycle shows it.
            cycle = inquiry.cycle(self.scenario, opened)
            while cycle:
                self._open(cycle)
                if (scenario := inquiry.scenario(opened)) is not None:
                    self.scenario = scenario
                    break
                count, witness = failing_prefix(inquiry, groups, opened)
                self.scenario = witness or self.scenario
                environment = self.scenario & (inquiry.allowed.settled | sum(groups[:count]))
                cycle = inquiry.cycle(environment, opened)
        while cycle := inquiry.cycle(self.scenario, opened):
            inquiry.budget.check_search()
            self._open(cycle)
        self._adopt(self.scenario, opened)

    def reduce(self) -> None:
        """Look for scenarios that need fewer changes, then for those that need smaller ones."""
        edges = self._inquiry.edges
        for index in sorted(self.weights, key=self._merit):
            if index in self.weights and len(self.weights) > 1:
                self._try(index, edges[index].weight)
        if len(self.weights) > 1:
            self._try_alone()
        for index in list(self.weights):
            self._bisect(index)
        self.least = True

    def _bisect(self, index: int) -> None:
        edges = self._inquiry.edges
        # Every shortfall is a sum of weights, and so a multiple of this.
        grain = math.gcd(*(edge.weight for edge in edges), *self.weights.values())
        fails = edges[index].weight
        guess = fails + grain  # Plans often miss by a hair.
        while (works := self.weights.get(index, fails)) > fails + grain:
            if self._try(index, guess):
                guess = fails + (self.weights.get(index, fails) - fails) // grain // 2 * grain
            else:
                # Perhaps the best is in hand. If it is not, halving goes on from a better one.
                fails, guess = guess, works - grain

    def _try_alone(self) -> None:
        """See whether one other bound does the work of them all."""
        cycle = self._inquiry.cycle(self.scenario, {})
        assert cycle is not None, "every scenario is known to fail"
        for index in self._candidates(cycle)[:_MOST_ALONE]:
            opened = {index: self._widest(index)}
            if (scenario := self._inquiry.scenario(opened)) is not None:
                return self._adopt(scenario, opened)

    def _try(self, index: int, weight: int) -> bool:
        weights = {**self.weights, index: weight}
        scenario = self._inquiry.scenario(weights)
        if scenario is not None:
            self._adopt(scenario, dict(weights))
        return scenario is not None

    def _adopt(self, scenario: int, loosened: dict[int, int | None]) -> None:
        """Tighten each bound as far as the scenario bears, the least welcome change first."""
        weights = {}
        for index in sorted(loosened, key=self._merit):
            weight = loosened[index] = self._inquiry.tightest(index, scenario, loosened)
            if weight != self._inquiry.edges[index].weight:
                weights[index] = weight
        self.scenario, self.weights = scenario, weights

    def _open(self, cycle: Cycle) -> None:
        # A negative cycle has a minimum above 0, so one is always left.
        index = next(index for index in self._candidates(cycle) if index not in self._opened)
        self._opened[index] = self._widest(index)

    def _candidates(self, cycle: Cycle) -> list[int]:
        """The cycle's bounds, most welcome first. Those of 0 only put events in order, and stay."""
        sized = (index for index in cycle.edges if self._inquiry.edges[index].weight)
        return sorted(sized, key=self._merit, reverse=True)

    def _widest(self, index: int) -> int | None:
        """A limit may be lifted, but a minimum only goes down to 0."""
        return None if self._inquiry.edges[index].weight > 0 else 0

    def _merit(self, index: int) -> tuple[bool, bool, bool, int, int]:
        """How welcome a change is. People set deadlines; the world sets how long things take."""
        network = self._inquiry.network
        edge, item = network.edges[index], network.bounds[index].item
        activities = network.plan.activities
        is_constraint = item >= len(activities)
        return (
            is_constraint or not activities[item].uncertain,
            edge.weight > 0,
            is_constraint,
            -(edge.label & ~self._inquiry.allowed.settled).bit_count(),
            abs(edge.weight),
        )
