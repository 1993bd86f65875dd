"""Choosing a scenario when the world picks the durations."""

from bisect import bisect_left
from contextlib import suppress
from functools import reduce
from math import inf
from operator import or_
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.errors import InfeasibleError, UndecidedError
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Plan
from drake_executive.temporal.controllability import close
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import uncertain_range, with_latency
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.search import Search
from drake_executive.temporal.wording import describe_range, join, telling
from drake_executive.times import format_time

# Margin is measured in this many steps.
_FULL_MARGIN = 256
# Steps for a search that only improves the target: about a tenth of a second.
EFFORT = 300_000
_STEPS_PER_CHECK = 5_000
_SEARCHES_KEPT = 24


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
        self._searches: dict[int, Search] = {}  # By margin, least recently used first.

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
            and (activities[item].uncertain or (network.latency and activities[item].awaited))
            and item not in history.reported
        }
        durations = join([describe_range(network, item) for item in sorted(uncertain)])
        others = telling(network, [item for item in culprits if item not in uncertain])
        # Deadlines first, so that abridging keeps them.
        others.sort(key=lambda item: item < len(activities))
        broken = join([describe_range(network, item) for item in others]) or "their shared events"
        return f"some durations of {durations} would break {broken}{_given(network)}"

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
                least = activity.low + (picked[1] - activity.low) * margin // _FULL_MARGIN
                start, end = network.index[activity.start], network.index[activity.end]
                assumed[item] = Edge(end, start, -least, network.labels[item])
        return Search(network, self._budget, assumed)


def guarantee(plan: Plan, latency: int = 0) -> str:
    """What being safe promises for this plan."""
    promise = "every constraint will be met while uncertain durations keep to their bounds"
    if latency:
        promise += f" and each reaction takes at most {_seconds(latency)}"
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


def max_latency(network: Network, budget: Budget, scenario: int, latency: int) -> int | float:
    """The most latency that leaves a safe scenario, given one that is safe with `latency`.

    It is rounded down to three digits, and may be `inf`. A search that is too hard counts as having
    found nothing, so the answer can be too low and never too high.
    """

    def bears(tried: int) -> bool:
        nonlocal scenario
        slower = with_latency(network, tried)
        history, allowed = History.begin(slower), AllowedScenarios(network.choices)
        with suppress(GaveUpError, UndecidedError):
            if close(history, scenario, budget, uncertain=True).culprits is None:
                return True
            if found := SafetySearch(slower, budget).first_safe(history, allowed, EFFORT):
                scenario = found[0]
                return True
        return False

    # No bound that latency uses up can outlast the sum of them all.
    most = sum(abs(edge.weight) for edge in network.edges) + 1
    if bears(most):
        return inf
    figures = {digits * 10**power for power in range(len(str(most))) for digits in range(1, 1000)}
    tries = sorted(figure for figure in figures if latency < figure < most)
    first_unsafe = bisect_left(tries, True, key=lambda tried: not bears(tried))
    return tries[first_unsafe - 1] if first_unsafe else latency


def _given(network: Network) -> str:
    return f", with a latency of {_seconds(network.latency)}" if network.latency else ""


def _seconds(latency: int) -> str:
    return format_time(latency, "s")
