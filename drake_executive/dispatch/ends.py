"""The end events of activities, which may happen later than the activities really ended."""

from typing import NamedTuple

from drake_executive.dispatch.log import Cause
from drake_executive.dispatch.scenarios import Scenarios
from drake_executive.labels.environments import subsumes
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Bound, Edge
from drake_executive.temporal.reactions import reactions
from drake_executive.times import format_time


class Limits(NamedTuple):
    edges: list[tuple[Edge, Bound]]  # Last moments for events that have not happened.
    broken: list[tuple[int, Cause]]  # The labels of the bounds that the past already breaks.


class Ends:
    """Answers what `lateness` needs to know. Activities are indices into the plan's."""

    saved = ("finished", "unended")

    def __init__(self, history: History, scenarios: Scenarios) -> None:
        self._history = history
        self._network = history.network
        self._scenarios = scenarios
        self.finished: dict[int, int] = {}  # By activity: when its report counts.
        self.unended: set[int] = set()  # Reported, and their end events have not happened.

    def event(self, index: int) -> int:
        return self._network.index[self._network.items[index].target]

    def earliest_report(self, index: int, floor: int) -> int:
        """The first moment from `floor` at which the target can take the activity's report."""
        if self._network.plan.activities[index].hold:
            return floor
        return self._scenarios.earliest_without_waits(self.event(index), floor)

    def earliest(self, index: int, floor: int) -> int:
        """The first moment from `floor` at which the executive would choose to end the activity."""
        return self._scenarios.agenda.earliest(self.event(index), floor)

    def starts_another(self, index: int) -> bool:
        network = self._network
        starting = network.starting_at[self.event(index)]
        return any(self._in_target(network.labels[other]) for other in starting)

    def slack_of_tied_events(self, index: int) -> int | None:
        """How soon after the activity's end the first event that needs no command must happen."""
        tied = reactions(self._network, index).tied
        return min((edge.weight for edge in tied if self._in_target(edge.label)), default=None)

    def awaiting_next_command(self) -> list[int]:
        """The finished activities whose end event is open, and starts another."""
        is_open = self._scenarios.agenda.is_open
        return [
            one for one in self.unended if is_open(self.event(one)) and self.starts_another(one)
        ]

    def real_times(self) -> dict[int, int]:
        """By end event that a report decides: when that report counts."""
        activities = self._network.plan.activities
        return {self.event(a): time for a, time in self.finished.items() if not activities[a].hold}

    def limits_from_real_end(self, index: int) -> Limits:
        """What follows from the activity having ended when its report says."""
        history, time = self._history, self.finished[index]
        network = history.network
        activity = network.plan.activities[index]
        start = network.index[activity.start]
        began, found = history.times[start], Limits([], [])
        assert began is not None
        for edge, bound in reactions(network, index).limits:
            then, last = history.times[edge.target], time + edge.weight
            if then is None:
                # The start is in the past, so an edge from there sets a time that cannot move.
                found.edges.append((edge._replace(source=start, weight=last - began), bound))
            elif then > last:
                at, title = format_time(time, network.plan.unit), network.title(bound.item)
                message = (
                    f"{activity.name} finished at {at}, too early for {network.describe(bound)}"
                )
                found.broken.append((edge.label, Cause("report", message, (title,))))
        return found

    def _in_target(self, label: int) -> bool:
        return subsumes(label, self._scenarios.agenda.scenario)
