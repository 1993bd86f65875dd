"""The first safe scenario, found on the reduced network in a time that follows the present."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from drake_executive.budget import Budget
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.idle import IdleSkip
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


class _SqueezedError(GaveUpError):
    """Far events may happen before the next report. That is one moment's doing, not the plan's."""


class ReducedFinder(Finder):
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
        self._idle = IdleSkip()
        self._near: list[int] = []  # The events that can have happened in this instant.

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        if (preferred := allowed.first) is None:
            return None
        target = self._ask(
            history,
            allowed,
            lambda search: self._target(search, history, preferred),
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

    def general(self, network: Network) -> Finder:
        return self._make_general(network)

    def resume(self, history: History, allowed: AllowedScenarios, scenario: int) -> Target | None:
        self._near, self._given_up, self._idle = list(range(history.origin)), 0, IdleSkip()
        # Narrowing every choice to one option would have each part worked out again, twice.
        with suppress(GaveUpError):
            search = self._search(history, allowed)
            if agenda := self._agenda(search, history, scenario, SAFE):
                return self._follow(Target(agenda, provisional=True, safe=True), history)
            level = search.margin_of(scenario) if history.network.plan.mission else 0
            if agenda := self._agenda(search, history, scenario, level):
                return self._follow(Target(agenda, provisional=True, safe=False), history)
        return super().resume(history, allowed, scenario)

    def outlast(
        self, history: History, allowed: AllowedScenarios, target: Target, until: int
    ) -> Target:
        agenda = target.agenda
        closing = agenda.next_closing()
        if not (target.safe and isinstance(agenda, NearAgenda) and closing and closing[0] < until):
            return target

        def target_at(time: int) -> int | None:
            later = self._search(replace(history, now=time), allowed).first(SAFE)
            return None if later is None or (later ^ agenda.scenario) & ~agenda.far else later

        situation = len(history.reported), allowed.open, agenda.remaining.copy()
        with suppress(GaveUpError):
            scenario = self._idle.last_target(situation, history.now, until, target_at)
            search = self._search(history, allowed)
            if scenario and (lasting := self._agenda(search, history, scenario, SAFE)):
                return self._follow(target._replace(agenda=lasting), history)
        return target

    def has_live(self, history: History, allowed: AllowedScenarios) -> bool | None:
        with suppress(GaveUpError):
            return allowed.first is not None and self._search(history, allowed).first(0) is not None
        return None

    def plain_agenda(
        self, history: History, allowed: AllowedScenarios, scenario: int
    ) -> Agenda | None:
        window = self._search(history, allowed).window(scenario, 0)
        return NearAgenda(window, history) if window.close(self._budget) else None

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
                result, self._given_up = quickly(self._search(history, allowed)), 0
                return result
            except GaveUpError as error:
                self._given_up += not isinstance(error, _SqueezedError)
        self._general = self._general or self._make_general(history.network)
        self._general.go_on_from(self._last_safe, begun=self._begun)
        return otherwise(self._general)

    def _search(self, history: History, allowed: AllowedScenarios) -> ReducedSearch:
        return ReducedSearch(self._reduced, history, allowed, self._budget, self._recent(history))

    def _follow(self, target: Target, history: History) -> Target:
        self._last_safe = target.agenda.scenario if target.safe else None
        self._near = [*self._recent(history), *target.agenda.remaining]
        return target

    def _recent(self, history: History) -> list[int]:
        times, now = history.times, history.now
        return [event for event in self._near if times[event] == now]

    def _target(self, search: ReducedSearch, history: History, preferred: int) -> Target | None:
        # Nothing is better than the first scenario, so if that stays safe there is no search.
        first = self._last_safe == preferred
        if first and (agenda := self._agenda(search, history, preferred, SAFE)):
            return Target(agenda, provisional=True, safe=True)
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
        if not window.close(self._budget):
            return None
        agenda = NearAgenda(window, history)
        if any(map(agenda.is_squeezed, window.barriers)):
            raise _SqueezedError
        return agenda
