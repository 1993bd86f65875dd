"""What a journal holds. Each record is one line of JSON, and each run opens with a header."""

from collections.abc import Sequence
from dataclasses import dataclass

from drake_executive.dispatch import Dispatcher, Report
from drake_executive.dispatch.log import Command, Entry, State
from drake_executive.graph import DispatchableGraph

VERSION = 1
HEADER_START = b'{"drake_journal":'
TORN = b" <torn>\n"  # Closes a line that a crash cut short, so that the file is only ever added to.


@dataclass(frozen=True)
class Header:
    """`tolerance` is in nanoseconds of plan time."""

    run_id: str
    graph_id: str
    graph: DispatchableGraph
    tolerance: int = 0
    time_scale: float = 1.0
    sim_time: bool = False


@dataclass(frozen=True)
class Anchor:
    """What the ROS clock and the steady clock read at the run's time 0.

    Steady readings compare only within one `boot` of the machine.
    """

    origin: int
    steady: int
    boot: str


@dataclass(frozen=True)
class Call:
    """One call to a dispatcher.

    `arguments` are the choice and option of forbid and require, or the state and message of stop.
    `commands` names what the call started, so that a replay that goes another way is noticed.
    """

    name: str
    now: int
    arguments: tuple[str, ...] = ()
    reports: tuple[Report, ...] = ()
    commands: tuple[str, ...] = ()

    def apply(self, dispatcher: Dispatcher) -> list[Entry]:
        match self.name, self.arguments:
            case "step", ():
                return dispatcher.step(self.now, self.reports)
            case "pause", ():
                return dispatcher.pause(self.now)
            case "resume", ():
                return dispatcher.resume(self.now)
            case "forbid", (choice, option):
                return dispatcher.forbid(self.now, choice, option)
            case "require", (choice, option):
                return dispatcher.require(self.now, choice, option)
            case "stop", (state, message):
                return dispatcher.stop(self.now, State(state), message)
        raise ValueError(f"unknown call {self.name!r}")


@dataclass(frozen=True)
class Sending:
    """These commands are about to go out, at plan time `now` and system time `wall`."""

    activities: tuple[str, ...]
    now: int
    wall: int


@dataclass(frozen=True)
class Mark:
    """These activities were "sent", "acknowledged", "dropped" unsent or seen "stopped"."""

    what: str
    activities: tuple[str, ...]


Record = Anchor | Call | Sending | Mark


def commanded(entries: Sequence[Entry]) -> tuple[str, ...]:
    return tuple(entry.activity.name for entry in entries if isinstance(entry, Command))
