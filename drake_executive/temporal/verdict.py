"""Whether a plan is safe before it starts, and how much latency it can bear."""

from bisect import bisect_left
from contextlib import suppress
from math import inf
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.errors import InfeasibleError, UndecidedError
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import with_latency
from drake_executive.temporal.mission_safety import MissionSafetySearch
from drake_executive.temporal.network import Network
from drake_executive.temporal.reduction.reduced import reduce_network
from drake_executive.temporal.reduction.search import ReducedSearch
from drake_executive.temporal.safety import EFFORT, SafetySearch


class Verdict(NamedTuple):
    """The first safe scenario; or else the one with the most margin, and why it is not safe."""

    safe: bool
    scenario: int
    blame: str


def assess(network: Network, budget: Budget) -> Verdict:
    """Whether a feasible plan has a safe scenario before it starts."""
    with suppress(GaveUpError):
        search = _reduced_search(network, budget)
        if (scenario := search.first_safe()) is not None:
            return Verdict(True, scenario, "")
        if best := search.best():
            return Verdict(False, best[0], search.blame(best[0]))
    safety = _safety(network, budget)
    history, allowed = History.begin(network), network.allowed()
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
        history, allowed = History.begin(slower), network.allowed()
        with suppress(GaveUpError, UndecidedError):
            with suppress(GaveUpError):
                return _reduced_search(slower, budget).first_safe() is not None
            safety = _safety(slower, budget)
            if safety.is_safe(history, allowed, scenario):
                return True
            if found := safety.first_safe(history, allowed, EFFORT):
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


def _reduced_search(network: Network, budget: Budget) -> ReducedSearch:
    if (reduced := reduce_network(network)) is None:
        raise GaveUpError
    return ReducedSearch(reduced, History.begin(network), network.allowed(), budget)


def _safety(network: Network, budget: Budget) -> SafetySearch:
    return (MissionSafetySearch if network.plan.mission else SafetySearch)(network, budget)
