"""Choosing a scenario when the world picks the durations."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.errors import InfeasibleError
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Plan
from drake_executive.temporal.controllability import close
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.search import Search
from drake_executive.temporal.wording import describe_range, join, telling

# Margin is measured in this many steps.
_FULL_MARGIN = 256
# Steps for a search that only improves the target: about a tenth of a second.
EFFORT = 300_000
_STEPS_PER_CHECK = 5_000


class Verdict(NamedTuple):
    """The first safe scenario; or else the one with the most margin, and why it is not safe."""

    safe: bool
    scenario: int
    blame: str


class SafetySearch:
    """Finds safe scenarios, and failing that the live one with the most margin.

    A scenario's margin is the share of their ranges that all unfinished uncertain durations can
    use up together and still leave a schedule. A safe scenario has the full margin.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._network = network
        self._budget = budget
        self._search_with: Callable[[int], Search] = lru_cache(maxsize=24)(self._make_search)

    def first_safe(
        self, history: History, allowed: AllowedScenarios, effort: int | None = None
    ) -> tuple[int, list[Edge]] | None:
        """The first safe scenario, with the edges and waits that keep it safe.

        With an `effort`, a hard plan gets the best one found, or `GaveUpError`.
        """
        search = self._search_with(_FULL_MARGIN)
        unsafe: list[int] = []
        while (scenario := search.first(history, allowed, unsafe, effort=effort)) is not None:
            edges, culprits = close(history, scenario, self._budget, uncertain=True)
            if culprits is None:
                return scenario, edges
            unsafe.append(reduce(or_, (self._network.labels[item] for item in culprits), 0))
            if effort is not None:
                effort -= max(effort // 32, _STEPS_PER_CHECK)
                if effort <= 0:
                    raise GaveUpError
        return None

    def most_margin(self, history: History, allowed: AllowedScenarios) -> int | None:
        """The first of the live scenarios with the most margin found, or None if none is live."""
        low, high, witness = 0, _FULL_MARGIN, None
        while low < high:
            middle, found = (low + high + 1) // 2, None
            with suppress(GaveUpError):
                found = self._search_with(middle).some(history, allowed, effort=EFFORT // 4)
            if found is None:
                high = middle - 1
            else:
                low, witness = middle, found
        try:
            return self._search_with(low).first(history, allowed, effort=EFFORT)
        except GaveUpError:
            # Whether any scenario is live must be decided, however long it takes.
            return self._search_with(0).some(history, allowed) if witness is None else witness

    def blame(self, history: History, scenario: int) -> str:
        """Which uncertain durations and constraints make the scenario unsafe."""
        network = self._network
        culprits = close(history, scenario, self._budget, uncertain=True).culprits or []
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


def guarantee(plan: Plan) -> str:
    """What being safe promises for this plan."""
    promise = "every constraint will be met while uncertain durations keep to their bounds"
    if any(a.awaited and not a.uncertain and a.low != a.high for a in plan.activities):
        return f"{promise}, and the other activities end just when the plan needs"
    return promise


def assess(network: Network, budget: Budget) -> Verdict:
    """Whether a feasible plan has a safe scenario before it starts."""
    safety = SafetySearch(network, budget)
    history, allowed = History.begin(network), AllowedScenarios(network.choices)
    if found := safety.first_safe(history, allowed):
        return Verdict(True, found[0], "")
    scenario = safety.most_margin(history, allowed)
    if scenario is None:
        raise InfeasibleError("no scenario is consistent")
    return Verdict(False, scenario, safety.blame(history, scenario))
