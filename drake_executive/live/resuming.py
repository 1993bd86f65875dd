"""Makes a run's dispatcher, and brings it to where a journal left off."""

import math
from dataclasses import dataclass, field

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Entry, State
from drake_executive.errors import InputError
from drake_executive.journal.reading import Recording
from drake_executive.journal.records import Anchor, Call, Header, Mark, Sending
from drake_executive.live.clock import Clocks


@dataclass
class Past:
    """What an earlier process did. `anchor` is None if it never took a step."""

    events: list[list[Entry] | Sending | Mark] = field(default_factory=list)
    anchor: Anchor | None = None
    reached: int = 0

    def seconds_since(self, header: Header, clocks: Clocks) -> float:
        """Since its last call. Only the steady clock of the same boot is trusted to tell."""
        if header.sim_time or self.anchor is None or self.anchor.boot != clocks.boot:
            return math.inf
        return (clocks.steady() - self.anchor.steady - self.reached / header.time_scale) / 1e9


def prepare(
    header: Header, recording: Recording | None, search_seconds: float, *, simulated: bool
) -> tuple[Dispatcher, Past]:
    """This may search, so call it off the node's thread."""
    dispatcher = Dispatcher(header.graph, tolerance=header.tolerance, search_seconds=search_seconds)
    past, stepped = Past(), False
    for record, entries in recording.play(dispatcher) if recording else ():
        if isinstance(record, Anchor):
            past.anchor = record
        elif isinstance(record, Call):
            # A report ends the pursuit of its command, even if it has not yet been taken.
            past.events += (Mark("dropped", (report.activity,)) for report in record.reports)
            past.events.append(entries)
            past.reached = max(past.reached, record.now)
            stepped |= record.name == "step"
        else:
            past.events.append(record)
    if not stepped:  # The first step is at time 0, so its clock must start afresh.
        past.anchor = None
    if dispatcher.state is State.RUNNING and header.sim_time != simulated:
        raise InputError(f"it was started with use_sim_time {header.sim_time}")
    return dispatcher, past
