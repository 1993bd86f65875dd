"""What a journal holds. Each record is one line of JSON, and each run opens with a header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from drake_executive.dispatch import Dispatcher, Report
from drake_executive.dispatch.log import Command, Entry, State
from drake_executive.graph import DispatchableGraph

VERSION = 2
HEADER_START = b'{"drake_journal":'
CHECKPOINT_START = b'{"checkpoint":'
TORN = b" <torn>\n"  # Closes a line that a crash cut short, so that the file is only ever added to.


@dataclass(frozen=True)
class Carried:
    """An activity that is not done with, as the table of attempts had it.

    `known_as` is the run and name that the robot has for it, which differ once it is adopted.
    """

    run_id: str
    command: Command
    time_scale: float
    robot: str
    acknowledged: bool
    stage: str
    sent: "Sending | None"
    known_as: tuple[str, str]
    head_start: int


@dataclass(frozen=True)
class Adoption:
    """The `activity` of run `run_id` goes on as the command `name`, of the activity `in_plan`.

    It had run for `elapsed`, in the new run's plan time, at the takeover.
    """

    run_id: str
    activity: str
    name: str
    in_plan: str
    elapsed: int


@dataclass(frozen=True)
class Takeover:
    """Ends the run `run_id` at its plan time `time`, when the clocks read `anchor`.

    What is left of `runs` is cancelled unless it is adopted, and has `stop_seconds` to stop.
    """

    run_id: str
    time: int
    anchor: "Anchor"
    runs: tuple[str, ...]
    stop_seconds: float
    adoptions: tuple[Adoption, ...]


@dataclass(frozen=True)
class Header:
    """`tolerance` and `latency` are in nanoseconds of plan time.

    `carried` is what earlier runs have left, so that a restart need not read them.
    """

    run_id: str
    graph_id: str
    graph: DispatchableGraph
    tolerance: int = 0
    time_scale: float = 1.0
    sim_time: bool = False
    latency: int = 0
    carried: tuple[Carried, ...] = ()
    version: int = VERSION
    takeover: Takeover | None = None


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
    """These commands are about to go out, at plan time `now` and system time `wall`.

    `robots` gives the one that each is addressed to, or "" for none. Version 1 did not record it.
    """

    activities: tuple[str, ...]
    now: int
    wall: int
    robots: tuple[str, ...] = ()


class Change(Enum):
    """What can happen to a commanded activity. The values are written to the journal."""

    SENDING = "sending"  # Its record is `Sending`.
    SENT = "sent"
    ADDRESSED = "addressed"
    ACKNOWLEDGED = "acknowledged"
    CANCELLED = "cancelled"
    REPORTED = "stopped"
    DROPPED = "dropped"


@dataclass(frozen=True)
class Mark:
    """A change that no `Call` implies. `run_id` is set for an earlier run's activities."""

    change: Change
    activities: tuple[str, ...]
    run_id: str = ""
    robot: str = ""


@dataclass(frozen=True)
class Outcome:
    """How the run ended. It overrules a dispatcher's success whose last commands never arrived."""

    time: int
    state: State
    message: str = ""


@dataclass(frozen=True)
class Finished:
    """An adopted activity ended before the first step. The report's time is how long it took."""

    report: Report


@dataclass(frozen=True)
class HeadStarts:
    """What the run's dispatcher is made with. The last one before the first step holds."""

    times: Mapping[str, int]


@dataclass(frozen=True)
class Account:
    """What a run knows beside its dispatcher and its attempts.

    `waiting` are the reports that no step has taken yet. `recent` and `given_up` are for the
    status. `acknowledging` says whether every report so far followed an acknowledgement.
    """

    waiting: tuple[Report, ...]
    recent: tuple[Report, ...]
    given_up: tuple[str, ...]
    acknowledging: bool | None
    head_starts: Mapping[str, int]


@dataclass(frozen=True)
class Checkpoint:
    """With the run's header, it takes the place of every earlier record.

    `carried` is the whole table of attempts. The run itself went on from `dispatcher`, so a replay
    that comes to a checkpoint must do so too.
    """

    run_id: str
    dispatcher: Mapping[str, Any]
    anchor: Anchor
    carried: tuple[Carried, ...]
    account: Account

    @property
    def now(self) -> int:
        return int(self.dispatcher["now"])


Record = Anchor | Call | Sending | Mark | Outcome | Finished | HeadStarts | Checkpoint


def commanded(entries: Sequence[Entry]) -> tuple[str, ...]:
    return tuple(entry.activity.name for entry in entries if isinstance(entry, Command))
