"""Choosing a scenario when the world picks the durations."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.errors import InfeasibleError
from drake_executive.labels.conflicts import Conflicts
from drake_executive.temporal.controllability import close
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.search import Search
from drake_executive.temporal.wording import describe_range, join, telling

# Margin is measured in this many steps.
_FULL_MARGIN = 256


class Verdict(NamedTuple):
    """The first safe scenario; or else the one with the most margin, and why it is not safe."""

    safe: bool
    scenario: int
    blame: str


class Caution:
    """Finds safe scenarios, and failing that the live one with the most margin.

    A scenario's margin is the share of their ranges that all unfinished uncertain durations can
    use up together and still leave a schedule. A safe scenario has the full margin.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._network = network
        self._budget = budget
        self._search_with: Callable[[int], Search] = lru_cache(maxsize=24)(self._make_search)

    def first_safe(self, history: History, allowed: Conflicts) -> tuple[int, list[Edge]] | None:
        """The first safe scenario, with the edges and waits that keep it safe."""
        search = self._search_with(_FULL_MARGIN)
        unsafe: list[int] = []
        while (scenario := search.first(history, allowed, unsafe)) is not None:
            edges, culprits = close(history, scenario, self._budget, cautious=True)
            if culprits is None:
                return scenario, edges
            conflict = 0
            for item in culprits:
                conflict |= self._network.labels[item]
            unsafe.append(conflict)
        return None

    def most_margin(self, history: History, allowed: Conflicts) -> int | None:
        """The first of the live scenarios with the most margin, or None if none is live."""
        low, high = 0, _FULL_MARGIN
        while low < high:
            middle = (low + high + 1) // 2
            if self._search_with(middle).some(history, allowed) is None:
                high = middle - 1
            else:
                low = middle
        return self._search_with(low).first(history, allowed)

    def blame(self, history: History, scenario: int) -> str:
        """Which uncertain durations and constraints make the scenario unsafe."""
        network = self._network
        culprits = close(history, scenario, self._budget, cautious=True).culprits or []
        activities = network.plan.activities
        uncertain = {
            item
            for item in culprits
            if item < len(activities)
            and activities[item].uncertain
            and item not in history.reported
        }
        durations = join([describe_range(network, item) for item in sorted(uncertain)])
        others = telling(network, [item for item in culprits if item not in uncertain])
        # Deadlines first, so that abridging keeps them.
        others.sort(key=lambda item: item < len(activities))
        broken = join([describe_range(network, item) for item in others]) or "their shared events"
        return f"some durations of {durations} would break {broken}"

    def _make_search(self, margin: int) -> Search:
        network, assumed = self._network, {}
        for item, activity in enumerate(network.plan.activities):
            if activity.uncertain and activity.high is not None:
                least = activity.low + (activity.high - activity.low) * margin // _FULL_MARGIN
                start, end = network.index[activity.start], network.index[activity.end]
                assumed[item] = Edge(end, start, -least, network.labels[item])
        return Search(network, self._budget, assumed)


def assess(network: Network, budget: Budget) -> Verdict:
    """Whether a feasible plan has a safe scenario before it starts."""
    caution = Caution(network, budget)
    history, allowed = History.begin(network), Conflicts(network.choices)
    if found := caution.first_safe(history, allowed):
        return Verdict(True, found[0], "")
    scenario = caution.most_margin(history, allowed)
    if scenario is None:
        raise InfeasibleError("no scenario is consistent")
    return Verdict(False, scenario, caution.blame(history, scenario))
