"""The ways of answering the rules' one hard question: which scenario is the target?"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from drake_executive.budget import Budget
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.lookahead import Lookahead
from drake_executive.dispatch.target import Finder, SafeFinder, Target
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.controllability import close
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.safety import EFFORT, SafetySearch
from drake_executive.temporal.search import Search


def make_finder(
    graph: DispatchableGraph, network: Network, budget: Budget
) -> tuple[Finder, Sequence[Edge]]:
    """The finder for this graph, and the labeled edges that are worth watching."""
    compiled = network is graph.network and not graph.on_demand
    watched = graph.dispatch_edges if compiled else network.edges
    if graph.plan.uncertain:
        general = partial(_FirstSafe, budget=budget, scenario=graph.preferred)
        return safe_finder(network, budget, general), watched
    if compiled:
        return _Compiled(watched, budget), watched
    return _OnDemand(network, budget, graph.preferred), watched


def safe_finder(
    network: Network, budget: Budget, general: Callable[[Network], SafeFinder]
) -> Finder:
    """The quickest finder that gives the targets of the one that `general` makes."""
    # NumPy is slow to import, and plans without uncertainty do without it.
    from drake_executive.dispatch.reduced_finder import ReducedFinder
    from drake_executive.temporal.reduction.reduced import reduce_network

    reduced = reduce_network(network)
    budget.restart()  # That was no search, and takes as long as the plan is.
    return ReducedFinder(reduced, budget, general) if reduced else general(network)


class _Compiled(Finder):
    """Every dead scenario shows as a conflict, so the first allowed one is live."""

    labeled = True

    def __init__(self, edges: Sequence[Edge], budget: Budget) -> None:
        self._edges = edges
        self._budget = budget
        self._agenda: Agenda | None = None

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        if allowed.first is None:
            return None
        if self._agenda is None:
            self._agenda = Agenda(self._edges, history, allowed.first)
        else:
            self._agenda.retarget(allowed.first)
        return Target(self._agenda)

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        return 0

    def amended(self, network: Network, scenario: int) -> Finder:
        # The compiled edges rest on the old bounds.
        return _OnDemand(network, self._budget, scenario, begun=True)


class _OnDemand(Finder):
    """Searches with the history as constraints, then closes that one scenario's graph."""

    labeled = False

    def __init__(
        self, network: Network, budget: Budget, scenario: int, *, begun: bool = False
    ) -> None:
        self._budget = budget
        self._search = Search(network, budget)
        self._lookahead = Lookahead(self._search)
        self._scenario = scenario
        self._begun = begun

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        # The compiler has done the first search, which may have been a long one.
        begun, self._begun = self._begun, True
        if not begun and (agenda := self._agenda(history, self._scenario)):
            return Target(agenda)
        later = self._lookahead.later_target(history, allowed, self._scenario & allowed.open)
        agenda = self._agenda(history, later or self._search.first(history, allowed))
        if agenda is None:
            return None
        self._scenario = agenda.scenario
        return Target(agenda, provisional=bool(later))

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        return self._search.plainly_lost(history, allowed, options)

    def amended(self, network: Network, scenario: int) -> Finder:
        return _OnDemand(network, self._budget, scenario, begun=True)

    def _agenda(self, history: History, scenario: int | None) -> Agenda | None:
        if scenario is None:
            return None
        edges, culprits = close(history, scenario, self._budget)
        return Agenda(edges, history, scenario) if culprits is None else None


class _FirstSafe(_OnDemand):
    """The first safe scenario, or else the live one with the most margin.

    Its searches are limited in steps, so that a hard one cannot end a run that has a way on.
    """

    def __init__(
        self, network: Network, budget: Budget, scenario: int, *, begun: bool = False
    ) -> None:
        super().__init__(network, budget, scenario, begun=begun)
        self._safety = SafetySearch(network, budget)
        self._last_safe: int | None = None

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        begun, self._begun, last = self._begun, True, self._last_safe
        # Nothing is moving before the first decision, so it can take longer.
        found, blame = self._first_safe(history, allowed, EFFORT if begun else 10 * EFFORT)
        self._last_safe = found[0] if found else None
        if found:
            return _safe_target(history, *found)
        agenda = self._agenda(history, self._safety.most_margin(history, allowed))
        if agenda is None:
            return None
        if not blame and (last is not None or not begun):
            blame = self._safety.blame(history, agenda.scenario)
        return Target(agenda, provisional=True, safe=False, blame=blame)

    def amended(self, network: Network, scenario: int) -> Finder:
        finder = _FirstSafe(network, self._budget, scenario, begun=True)
        finder._last_safe = self._last_safe
        return finder

    def go_on_from(self, last_safe: int | None, *, begun: bool) -> None:
        self._last_safe, self._begun = last_safe, begun

    def still_safe(self, history: History, allowed: AllowedScenarios) -> Target | None:
        found = self._last_if_safe(history, allowed)
        return _safe_target(history, *found) if found else None

    def why_unsafe(self, history: History, allowed: AllowedScenarios) -> str:
        found, blame = self._first_safe(history, allowed, EFFORT)
        if found or blame:
            return "" if found else blame
        scenario = self._safety.most_margin(history, allowed)
        return "none is live" if scenario is None else self._safety.blame(history, scenario)

    def _first_safe(
        self, history: History, allowed: AllowedScenarios, effort: int
    ) -> tuple[tuple[int, list[Edge]] | None, str]:
        """The best safe scenario found, and a complaint if the search was cut short."""
        found, blame = None, "no safe scenario was found within the limit of the search"
        with suppress(GaveUpError):
            found, blame = self._safety.first_safe(history, allowed, effort), ""
        last = self._last_safe
        if last is not None and (found is None or _precedes(last, found[0])):
            found = self._last_if_safe(history, allowed) or found
        return found, blame

    def _last_if_safe(
        self, history: History, allowed: AllowedScenarios
    ) -> tuple[int, list[Edge]] | None:
        if self._last_safe is None:
            return None
        only_last = allowed.with_more(history.network.choices.kernels(self._last_safe))
        return self._safety.first_safe(history, only_last)


def _safe_target(history: History, scenario: int, edges: list[Edge]) -> Target:
    return Target(Agenda(edges, history, scenario), provisional=True, safe=True)


def _precedes(scenario: int, other: int) -> bool:
    differences = scenario ^ other
    return bool(differences & -differences & scenario)
