"""What the rules ask of a finder, and what they get."""

from typing import NamedTuple, Protocol

from drake_executive.dispatch.agenda import Agenda
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Network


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

    def amended(self, network: Network, scenario: int) -> "Finder":
        """The finder that goes on from this target once the network has been amended."""

    def still_safe(self, history: History, allowed: AllowedScenarios) -> Target | None:
        """The last target, if it was safe and still is."""
        return None

    def general(self, network: Network) -> "Finder":
        """A new finder of the kind that this one is a quicker way to, or else itself."""
        return self

    def resume(self, history: History, allowed: AllowedScenarios, scenario: int) -> Target | None:
        """The target of a checkpoint, after the history has jumped to it."""
        return self.target(history, allowed.with_options(scenario))

    def outlast(
        self, history: History, allowed: AllowedScenarios, target: Target, until: int
    ) -> Target:
        """A later target for the one just found, given that nothing can be done before `until`."""
        return target

    def has_live(self, history: History, allowed: AllowedScenarios) -> bool | None:
        """Whether any allowed scenario is live, if that is quick to say. Changes nothing."""
        return None

    def plain_agenda(
        self, history: History, allowed: AllowedScenarios, scenario: int
    ) -> Agenda | None:
        """The target's agenda without its waits, if that is quick to make."""
        return None

    def why_unsafe(self, history: History, allowed: AllowedScenarios) -> str:
        """Why no allowed scenario is safe, if none is and that matters. Changes nothing."""
        return ""


class SafeFinder(Finder, Protocol):
    def go_on_from(self, last_safe: int | None, *, begun: bool) -> None:
        """Take over from another finder, whose last target was this safe one, if it was safe."""
