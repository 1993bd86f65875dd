"""The first safe scenario, found on the reduced network in a time that follows the present."""

from collections.abc import Callable
from typing import TypeVar

from drake_executive.budget import Budget
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.near_agenda import NearAgenda
from drake_executive.dispatch.target import Finder, SafeFinder, Target
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Network
from drake_executive.temporal.reduction.levels import SAFE
from drake_executive.temporal.reduction.reduced import Reduced
from drake_executive.temporal.reduction.search import ReducedSearch

Result = TypeVar("Result")
# Questions given up in a row, after which the plan counts as one for the general finder.
_MOST_GIVEN_UP = 3


class ReducedFinder:
    """Gives the targets of the general finder, which answers whatever this one gives up on.

    `general` makes that one for a network, and is only called once it is needed.
    """

    labeled = False

    def __init__(
        self, reduced: Reduced, budget: Budget, general: Callable[[Network], SafeFinder]
    ) -> None:
        self._reduced = reduced
        self._budget = budget
        self._make_general = general
        self._general: SafeFinder | None = None
        self._begun = False
        self._last_safe: int | None = None
        self._level = SAFE
        self._given_up = 0
        self._refolds = False
        self._near: list[int] = []  # The events that can have happened in this instant.

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        if allowed.first is None:
            return None
        target = self._ask(
            history,
            allowed,
            lambda search: self._target(search, history),
            lambda general: general.target(history, allowed),
        )
        self._begun = True
        return target and self._follow(target, history)

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        if not options or history.network.plan.mission:  # As in `MissionFinder`.
            return 0
        return self._ask(
            history,
            allowed,
            lambda search: search.lost(options),
            lambda general: general.dead(history, allowed, options),
        )

    def amended(self, network: Network, scenario: int) -> Finder:
        """Most amendments concern what has begun, which is never folded. A head start does not."""
        self._general = None
        self._refolds |= network.plan is not self._reduced.network.plan
        if self._refolds:
            self._reduced = Reduced(network)
        return self

    def still_safe(self, history: History, allowed: AllowedScenarios) -> Target | None:
        if (last := self._last_safe) is None or allowed.first is None:
            return None

        def kept(search: ReducedSearch) -> Target | None:
            agenda = search.allows(last) and self._agenda(search, history, last, SAFE)
            return Target(agenda, provisional=True, safe=True) if agenda else None

        target = self._ask(history, allowed, kept, lambda one: one.still_safe(history, allowed))
        return target and self._follow(target, history)

    def why_unsafe(self, history: History, allowed: AllowedScenarios) -> str:
        def blame(search: ReducedSearch) -> str:
            if (found := search.best(self._level)) is None:
                return "none is live"
            return "" if found[1] == SAFE else search.blame(found[0])

        return self._ask(history, allowed, blame, lambda one: one.why_unsafe(history, allowed))

    def _ask(
        self,
        history: History,
        allowed: AllowedScenarios,
        quickly: Callable[[ReducedSearch], Result],
        otherwise: Callable[[SafeFinder], Result],
    ) -> Result:
        if self._given_up < _MOST_GIVEN_UP:
            try:
                recent = self._recent(history)
                search = ReducedSearch(self._reduced, history, allowed, self._budget, recent)
                result, self._given_up = quickly(search), 0
                return result
            except GaveUpError:
                self._given_up += 1
        self._general = self._general or self._make_general(history.network)
        self._general.go_on_from(self._last_safe, begun=self._begun)
        return otherwise(self._general)

    def _follow(self, target: Target, history: History) -> Target:
        self._last_safe = target.agenda.scenario if target.safe else None
        self._near = [*self._recent(history), *target.agenda.remaining]
        return target

    def _recent(self, history: History) -> list[int]:
        times, now = history.times, history.now
        return [event for event in self._near if times[event] == now]

    def _target(self, search: ReducedSearch, history: History) -> Target | None:
        if (found := search.best(self._level)) is None:
            return None
        scenario, self._level = found
        safe = self._level == SAFE
        if (agenda := self._agenda(search, history, scenario, self._level)) is None:
            raise GaveUpError  # The closure has the last word.
        news = not safe and (self._last_safe is not None or not self._begun)
        return Target(agenda, True, safe, search.blame(scenario) if news else "")

    def _agenda(
        self, search: ReducedSearch, history: History, scenario: int, level: int
    ) -> Agenda | None:
        window = search.window(scenario, level)
        if window.close(self._budget) is not None:
            return None
        agenda = NearAgenda(window, history)
        if any(map(agenda.is_squeezed, window.barriers)):
            self._given_up -= 1  # That is this moment's doing, and not the plan's.
            raise GaveUpError
        return agenda
