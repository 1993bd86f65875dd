"""The ways of answering the rules' one hard question: which scenario is the target?"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Protocol

from drake_executive.budget import Budget
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.lookahead import Lookahead
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.controllability import close
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge
from drake_executive.temporal.safety import EFFORT, SafetySearch
from drake_executive.temporal.search import Search


class Target(NamedTuple):
    agenda: Agenda
    provisional: bool = False  # Whether the next report may bring a better one.
    safe: bool | None = None  # None where no duration is uncertain.
    blame: str = ""  # Why it is not safe, when that is news.


class Finder(Protocol):
    # Whether the agenda's labels are conflicts when its windows are missed, as on a compiled graph.
    labeled: bool

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        """The target among the allowed scenarios, or None if none of them is live."""

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        """Those of `options` that no live scenario has, although they are allowed."""


def make_finder(graph: DispatchableGraph, budget: Budget) -> tuple[Finder, Sequence[Edge]]:
    """The finder for this graph, and the labeled edges that are worth watching."""
    watched = graph.network.edges if graph.on_demand else graph.dispatch_edges
    if graph.plan.uncertain:
        return _FirstSafe(graph, budget), watched
    return (_OnDemand(graph, budget) if graph.on_demand else _Compiled(watched)), watched


class _Compiled:
    """Every dead scenario shows as a conflict, so the first allowed one is live."""

    labeled = True

    def __init__(self, edges: Sequence[Edge]) -> None:
        self._edges = edges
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


class _OnDemand:
    """Searches with the history as constraints, then closes that one scenario's graph."""

    labeled = False

    def __init__(self, graph: DispatchableGraph, budget: Budget) -> None:
        self._budget = budget
        self._search = Search(graph.network, budget)
        self._lookahead = Lookahead(self._search)
        self._scenario = graph.preferred
        self._begun = False

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        # The compiler has done the first search, which may have been a long one.
        begun, self._begun = self._begun, True
        if not begun and (agenda := self._agenda(history, self._scenario)):
            return Target(agenda)
        stand_in = self._lookahead.stand_in(history, allowed, self._scenario & allowed.open)
        agenda = self._agenda(history, stand_in or self._search.first(history, allowed))
        if agenda is None:
            return None
        self._scenario = agenda.scenario
        return Target(agenda, provisional=bool(stand_in))

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        return self._search.plainly_lost(history, allowed, options)

    def _agenda(self, history: History, scenario: int | None) -> Agenda | None:
        if scenario is None:
            return None
        edges, culprits = close(history, scenario, self._budget)
        return Agenda(edges, history, scenario) if culprits is None else None


class _FirstSafe(_OnDemand):
    """The first safe scenario, or else the live one with the most margin.

    Its searches are limited in steps, so that a hard one cannot end a run that has a way on.
    """

    def __init__(self, graph: DispatchableGraph, budget: Budget) -> None:
        super().__init__(graph, budget)
        self._safety = SafetySearch(graph.network, budget)
        self._last_safe: int | None = None

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        begun, self._begun, last = self._begun, True, self._last_safe
        found, blame = None, "no safe scenario was found within the limit of the search"
        with suppress(GaveUpError):
            # Nothing is moving before the first decision, so it can take longer.
            found = self._safety.first_safe(history, allowed, EFFORT if begun else 10 * EFFORT)
            blame = ""
        if last is not None and (found is None or _precedes(last, found[0])):
            only_last = allowed.with_more(history.network.choices.kernels(last))
            found = self._safety.first_safe(history, only_last) or found
        self._last_safe = found[0] if found else None
        if found:
            return Target(Agenda(found[1], history, found[0]), provisional=True, safe=True)
        agenda = self._agenda(history, self._safety.most_margin(history, allowed))
        if agenda is None:
            return None
        if not blame and (last is not None or not begun):
            blame = self._safety.blame(history, agenda.scenario)
        return Target(agenda, provisional=True, safe=False, blame=blame)


def _precedes(scenario: int, other: int) -> bool:
    differences = scenario ^ other
    return bool(differences & -differences & scenario)
