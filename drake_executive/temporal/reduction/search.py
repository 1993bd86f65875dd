"""The questions of `temporal.safety`, answered on a reduced network."""

from collections.abc import Iterable
from functools import cached_property

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.mission_safety import MissionSafetySearch
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.reduction.demands import Demands
from drake_executive.temporal.reduction.frontier import Frontier
from drake_executive.temporal.reduction.layout import Layout
from drake_executive.temporal.reduction.levels import FULL, SAFE
from drake_executive.temporal.reduction.reduced import Reduced
from drake_executive.temporal.reduction.selection import Selection
from drake_executive.temporal.reduction.window import Window
from drake_executive.temporal.safety import blame


class ReducedSearch:
    """Good for one moment of one run. `recent` has the events that happened in this instant.

    A question raises `GaveUpError` where only the general search can answer it.
    """

    def __init__(
        self,
        reduced: Reduced,
        history: History,
        allowed: AllowedScenarios,
        budget: Budget,
        recent: Iterable[int] = (),
    ) -> None:
        budget.check_search()
        self._reduced, self._history = reduced, history
        self._allowed, self._budget = allowed, budget
        domain, times = allowed.open, history.times
        self._added = [
            (edge, bound)
            for edge, bound in history.network.added
            if times[edge.target] is None and not edge.label & ~(domain | history.assumed)
        ]
        reduced.restrict(domain, history.assumed)
        self._outlooks: dict[int, Outlook] = {}
        self._shown = reduced.showing(recent, history, (edge for edge, _ in self._added))
        if history.network.plan.mission:
            floored = (*history.not_before, *self._outlook(SAFE).stop_floors())
            reduced.show(self._shown, (event for event in floored if times[event] is None))
        self._conflicts = allowed.pending

    @cached_property
    def _frontier(self) -> Frontier:
        domain = self._allowed.open | self._history.assumed
        return Frontier(self._reduced, self._history, domain, self._shown)

    def first(self, level: int) -> int | None:
        """The first scenario that works at this level."""
        return self._first(self._selection(level))

    def first_safe(self) -> int | None:
        """The first safe scenario, which the closure has confirmed."""
        scenario = self.first(SAFE)
        if scenario is not None and not self.window(scenario, SAFE).close(self._budget):
            raise GaveUpError
        return scenario

    def best(self, guess: int = SAFE) -> tuple[int, int] | None:
        """The first scenario at the highest level that any reaches, and that level.

        The level seldom moves far, so the search spreads out from the `guess`.
        """
        if guess == SAFE and (scenario := self.first(SAFE)) is not None:
            return scenario, SAFE
        low, high, step, best = -1, FULL if guess == SAFE else SAFE, 1, None
        level = min(guess, high)
        while low < high:
            selection = self._selection(level)
            if selection.fits():
                low, best, level = level, selection, level + step
            else:
                high, level = level - 1, level - step
            step *= 2
            if not low < level <= high:
                level = (low + high + 1) // 2
        scenario = None if best is None else self._first(best)
        return None if scenario is None else (scenario, low)

    def margin_of(self, scenario: int) -> int:
        """The margin of a live scenario, if it is still the one with the most."""
        best = self.best(FULL)
        if best is None or best[0] != scenario:
            raise GaveUpError
        return min(best[1], FULL)

    def lost(self, options: int) -> int:
        """Those of `options`, one per choice, that no live scenario has."""
        if not options or self._selection(0, options).fits():
            return 0
        each = list(bits(options))
        if len(each) == 1:
            return options
        lower = options & (1 << each[len(each) // 2]) - 1
        return self.lost(lower) | self.lost(options ^ lower)

    def blame(self, scenario: int) -> str:
        """Which uncertain durations and constraints make the scenario unsafe."""
        if self._history.network.plan.mission:
            general = MissionSafetySearch(self._history.network, self._budget)
            return general.blame(self._history, scenario)
        window = self.window(scenario, SAFE)
        window.close(self._budget)
        return blame(self._history, window.culprits())

    def allows(self, scenario: int) -> bool:
        closed = scenario & ~self._allowed.open
        return not (closed or any(conflict & scenario == conflict for conflict in self._conflicts))

    def window(self, scenario: int, level: int) -> Window:
        return Window(self._reduced, self._outlook, scenario, level, self._shown, self._added)

    def _outlook(self, level: int) -> Outlook:
        if level not in self._outlooks:
            margin = None if level == SAFE else level
            self._outlooks[level] = Outlook(self._history, self._allowed, margin)
        return self._outlooks[level]

    def _first(self, selection: Selection) -> int | None:
        scenario = selection.first(interleaved=self._reduced.interleaved)
        if scenario is not None and not self.allows(scenario):
            raise GaveUpError  # It is about a folded choice, and says more than the bounds do.
        return scenario

    def _selection(self, level: int, required: int = 0) -> Selection:
        history, allowed, frontier = self._history, self._allowed, self._frontier
        choices = history.network.choices
        outlook = self._outlook(level)
        demands = Demands(outlook, frontier, self._added, level)
        layout = Layout(outlook, allowed, frontier, demands, level, required)
        if self._reduced.searched & allowed.open & ~allowed.settled:
            layout.bound_choices()
        if required or self._conflicts:
            folded = sum(segment.span for segment in frontier.segments)
            rivals = choices.rivals(required & ~folded) & allowed.open
            for conflict in (*self._conflicts, *(1 << option for option in bits(rivals))):
                if not conflict & folded:
                    layout.add_conflict(conflict)
        return Selection(layout, choices, allowed, level, self._budget)
