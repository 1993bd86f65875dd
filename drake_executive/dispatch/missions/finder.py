"""The general way to find a mission's target."""

from contextlib import suppress

from drake_executive.budget import Budget
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.target import Finder, Target
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.history import History
from drake_executive.temporal.mission_safety import MissionSafetySearch
from drake_executive.temporal.network import Network
from drake_executive.temporal.safety import EFFORT


class MissionFinder(Finder):
    """The first safe scenario, or else the live one with the most margin.

    Its agenda closes a running activity's end at the last moment at which that is still so.
    """

    labeled = False

    def __init__(self, network: Network, budget: Budget) -> None:
        self._budget = budget
        self._safety = MissionSafetySearch(network, budget)
        self._was_safe = True

    def target(self, history: History, allowed: AllowedScenarios) -> Target | None:
        was_safe, self._was_safe = self._was_safe, False
        blame = "no safe scenario was found within the limit of the search"
        with suppress(GaveUpError):
            if found := self._safety.first_safe(history, allowed, 10 * EFFORT):
                self._was_safe = True
                agenda = Agenda(found[1], history, found[0], history.assumed)
                return Target(agenda, provisional=True, safe=True)
            blame = ""
        scenario = self._safety.most_margin(history, allowed)
        if scenario is None:
            return None
        if was_safe and not blame:
            blame = self._safety.blame(history, scenario)
        agenda = Agenda(self._safety.unsafe_edges(history, allowed, scenario), history, scenario)
        return Target(agenda, provisional=True, safe=False, blame=blame)

    def dead(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        return 0  # A step that no longer fits is announced when the run passes it over.

    def amended(self, network: Network, scenario: int) -> Finder:
        return MissionFinder(network, self._budget)

    def go_on_from(self, last_safe: int | None, *, begun: bool) -> None:
        self._was_safe = last_safe is not None or not begun

    def still_safe(self, history: History, allowed: AllowedScenarios) -> Target | None:
        return None  # A mission loses nothing by a target whose first command is held.

    def why_unsafe(self, history: History, allowed: AllowedScenarios) -> str:
        target = MissionFinder(history.network, self._budget).target(history, allowed)
        return "none is live" if target is None else target.blame
