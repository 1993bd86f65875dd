"""Where the log of a run begins when its journal has only a checkpoint of the earlier part."""

from dataclasses import dataclass
from operator import attrgetter

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import (
    Cancel,
    Cause,
    Entry,
    Executed,
    Lost,
    Paused,
    Retargeted,
    Safety,
    known,
)


@dataclass(frozen=True)
class JournalBegan(Entry):
    """The log is whole from here on. `rounds` has the loops under way, with their rounds."""

    rounds: tuple[tuple[str, int], ...] = ()
    kind = "checkpoint"

    def describe(self, unit: str) -> str:
        rounds = "".join(f", in round {number} of {loop}" for loop, number in self.rounds)
        return f"the journal begins here, at a checkpoint{rounds}"


def summary(dispatcher: Dispatcher, now: int) -> list[Entry]:
    """Entries for what still holds of the run so far, for a dispatcher that was just restored."""
    status = dispatcher.status()
    events = [Executed(time, event) for event, time in dispatcher.schedule.items()]
    entries: list[Entry] = [*events, *status.running, *status.stopping]
    entries.sort(key=attrgetter("time"))
    entries.append(JournalBegan(now, tuple(status.rounds.items())))
    entries += (Cancel(now, command.activity) for command in status.stopping)
    if status.lost_options and not dispatcher.graph.plan.mission:  # A mission's may open again.
        cause = known(Cause("command", "ruled out before the checkpoint"))
        entries.append(Lost(now, status.lost_options, False, cause))
    if status.target:
        entries.append(Retargeted(now, tuple(status.target.items())))
    if status.safe is not None:
        entries.append(Safety(now, status.safe, "as it was before the checkpoint"))
    if status.paused:
        entries.append(Paused(now, True))
    return entries
