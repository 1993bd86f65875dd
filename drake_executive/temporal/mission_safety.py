"""The searches of `safety`, for a plan that recovers or reacts."""

from collections.abc import Iterable

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.controllability import DistanceGraph
from drake_executive.temporal.descent import Query
from drake_executive.temporal.history import History
from drake_executive.temporal.implied import weakest_bounds
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.paths import adjacency, relax
from drake_executive.temporal.safety import SafetySearch
from drake_executive.temporal.search import Search
from drake_executive.temporal.shortfall import crosses_blocks, shortfall


class _OutlookSearch(Search):
    """Searches the network that is derived for each question. One serves one decision."""

    def __init__(self, network: Network, budget: Budget, margin: int | None) -> None:
        self.network, self._budget, self._margin = network, budget, margin
        self._derived: tuple[Outlook, list[Edge]] | None = None

    def outlook(self, history: History, allowed: AllowedScenarios) -> tuple[Outlook, list[Edge]]:
        """The outlook, and its edges with those that they imply."""
        if self._derived is None:
            outlook = Outlook(history, allowed, self._margin)
            edges = [limit.edge for limit in outlook.limits()]
            implied = weakest_bounds(self.network.choices, edges, domain=outlook.allowed.open)
            self._derived = outlook, edges + [e for found in implied.values() for e in found]
        return self._derived

    def _query(
        self, history: History, allowed: AllowedScenarios, avoid: Iterable[int] = ()
    ) -> Query | None:
        if allowed.first is None:
            return None
        outlook, edges = self.outlook(history, allowed)
        return self._question(history, outlook.allowed, avoid, edges, outlook.floors())


class MissionSafetySearch(SafetySearch):
    """The general way, which derives the whole network afresh at each decision."""

    def _safe_search(self) -> Search:
        return _OutlookSearch(self._network, self._budget, None)

    def _search_with(self, margin: int) -> Search:
        return _OutlookSearch(self._network, self._budget, margin)

    def _control(
        self, history: History, allowed: AllowedScenarios, scenario: int
    ) -> tuple[list[Edge] | None, int]:
        outlook = Outlook(history, allowed)
        (edges, culprits), conflict = outlook.close(scenario, self._budget)
        return edges if culprits is None else None, conflict

    def blame(self, history: History, scenario: int) -> str:
        allowed = AllowedScenarios(self._network.choices).with_options(scenario)
        reason, _, unfinished = shortfall(Outlook(history, allowed), scenario)
        if unfinished:
            reason = f"{unfinished}, with no time to spare: {reason}"
        if crosses_blocks(self._network):
            return (
                f"{reason}. This may be for want of a proof: where a constraint or a when reaches "
                "across blocks, the check is cautious"
            )
        return reason

    def unsafe_edges(
        self, history: History, allowed: AllowedScenarios, scenario: int
    ) -> list[Edge]:
        """The edges of a live scenario. Each activity's end closes when `margin` would shrink."""
        graph, origin = DistanceGraph(history), history.origin
        only = allowed.with_options(scenario)
        for limit in Outlook(history, only, 0).limits():
            graph.add(*limit.edge[:3], None)
        for event, floor in history.not_before.items():
            if history.times[event] is None:
                graph.add(event, origin, -floor, None)
        culprits = graph.propagate(self._budget)
        assert culprits is None, "the scenario is live"
        limits = Outlook(history, only, self.margin).limits()
        latest = list(history.times)
        relax(adjacency(origin + 1, (limit.edge for limit in limits)), latest)
        closings = (
            Edge(origin, event, last, 0)
            for event, last in enumerate(latest[:origin])
            if last is not None and history.times[event] is None and self._network.ending_at[event]
        )
        return [*graph.edges(), *closings]
