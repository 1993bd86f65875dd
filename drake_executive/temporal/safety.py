"""Choosing a scenario when the world picks the durations."""

from contextlib import suppress
from functools import reduce
from operator import or_

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.controllability import close
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import uncertain_range
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.search import Search
from drake_executive.temporal.wording import describe_range, join, telling
from drake_executive.times import format_time

# Margin is measured in this many steps.
FULL_MARGIN = 256
# Steps for a search that only improves the target: about a tenth of a second.
EFFORT = 300_000
_STEPS_PER_CHECK = 5_000
_SEARCHES_KEPT = 24


class SafetySearch:
    """Finds safe scenarios, and failing that the live one with the most margin.

    A scenario's margin is the share of their ranges that all unfinished uncertain durations can
    use up together and still leave a schedule. A safe scenario has the full margin.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._network = network
        self._budget = budget
        self.margin = 0  # What `most_margin` last found.
        self._searches: dict[int, Search] = {}  # By margin, least recently used first.

    def first_safe(
        self, history: History, allowed: AllowedScenarios, effort: int | None = None
    ) -> tuple[int, list[Edge]] | None:
        """The first safe scenario, with the edges and waits that keep it safe.

        With an `effort`, a hard plan gets the best one found, or `GaveUpError`.
        """
        search = self._safe_search()
        unsafe: list[int] = []
        while (scenario := search.first(history, allowed, unsafe, effort=effort)) is not None:
            edges, conflict = self._control(history, allowed, scenario)
            if edges is not None:
                return scenario, edges
            unsafe.append(conflict)
            if effort is not None:
                effort -= max(effort // 32, _STEPS_PER_CHECK)
                if effort <= 0:
                    raise GaveUpError
        return None

    def is_safe(self, history: History, allowed: AllowedScenarios, scenario: int) -> bool:
        return self._control(history, allowed, scenario)[0] is not None

    def most_margin(self, history: History, allowed: AllowedScenarios) -> int | None:
        """The first of the live scenarios with the most margin found, or None if none is live."""
        low, high, witness = 0, FULL_MARGIN, None
        while low < high:
            middle, found = (low + high + 1) // 2, None
            with suppress(GaveUpError):
                found = self._search_with(middle).some(history, allowed, effort=EFFORT // 4)
            if found is None:
                high = middle - 1
            else:
                low, witness = middle, found
        self.margin = low
        try:
            return self._search_with(low).first(history, allowed, effort=EFFORT)
        except GaveUpError:
            # Whether any scenario is live must be decided, however long it takes.
            return self._search_with(0).some(history, allowed) if witness is None else witness

    def blame(self, history: History, scenario: int) -> str:
        """Which uncertain durations and constraints make the scenario unsafe."""
        return blame(history, close(history, scenario, self._budget, uncertain=True).culprits or [])

    def _safe_search(self) -> Search:
        return self._search_with(FULL_MARGIN)

    def _control(
        self, history: History, allowed: AllowedScenarios, scenario: int
    ) -> tuple[list[Edge] | None, int]:
        """The edges that keep a scenario safe, or else None and the conflict that it has."""
        edges, culprits = close(history, scenario, self._budget, uncertain=True)
        if culprits is None:
            return edges, 0
        return None, reduce(or_, (self._network.labels[item] for item in culprits), 0)

    def _search_with(self, margin: int) -> Search:
        search = self._searches.pop(margin, None) or self._make_search(margin)
        self._searches[margin] = search
        if len(self._searches) > _SEARCHES_KEPT:
            del self._searches[next(iter(self._searches))]
        return search

    def _make_search(self, margin: int) -> Search:
        network, assumed = self._network, {}
        for item, activity in enumerate(network.plan.activities):
            if picked := uncertain_range(network, item):
                least = activity.low + (picked[1] - activity.low) * margin // FULL_MARGIN
                start, end = network.index[activity.start], network.index[activity.end]
                assumed[item] = Edge(end, start, -least, network.labels[item])
        return Search(network, self._budget, assumed)


def blame(history: History, culprits: list[int]) -> str:
    """The sentence for items that cannot all be guaranteed."""
    network = history.network
    activities = network.plan.activities
    uncertain = {
        item
        for item in culprits
        if item < len(activities)
        and (activities[item].uncertain or (network.latency and activities[item].awaited))
        and item not in history.reported
    }
    durations = join([describe_range(network, item) for item in sorted(uncertain)])
    others = telling(network, [item for item in culprits if item not in uncertain])
    # Deadlines first, so that abridging keeps them.
    others.sort(key=lambda item: item < len(activities))
    broken = join([describe_range(network, item) for item in others]) or "their shared events"
    return f"some durations of {durations} would break {broken}{_given(network)}"


def _given(network: Network) -> str:
    return f", with a latency of {_seconds(network.latency)}" if network.latency else ""


def _seconds(latency: int) -> str:
    return format_time(latency, "s")
