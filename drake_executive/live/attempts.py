"""One record for each try of an activity, its state machine, and the table that holds them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from drake_executive.dispatch.log import Command
from drake_executive.journal.records import Carried, Change, Header, Mark, Record, Sending
from drake_executive.plan import Activity
from drake_executive.temporal.wording import join


class Stage(Enum):
    HELD = "held"  # Decided, and not yet sent.
    IN_DOUBT = "in doubt"  # Journaled as about to go out, and not as sent.
    SENT = "sent"
    ACKNOWLEDGED = "acknowledged"
    STOPPING = "stopping"  # Cancelled, and not confirmed.
    REPORTED = "reported"
    STOPPED = "stopped"
    DROPPED = "dropped"  # Never sent, or no longer followed.

    __hash__ = object.__hash__  # Enum's own is slow, and this is on the way to every command.


_OUT = {
    Change.ACKNOWLEDGED: Stage.ACKNOWLEDGED,
    Change.REPORTED: Stage.REPORTED,
    Change.CANCELLED: Stage.STOPPING,
    Change.DROPPED: Stage.DROPPED,
}

# The state machine. A change that is not listed is a repeat or comes too late, and does nothing.
# A stage that is not listed is final.
TRANSITIONS: dict[Stage, dict[Change, Stage]] = {
    Stage.HELD: {
        Change.SENDING: Stage.IN_DOUBT,
        Change.REPORTED: Stage.REPORTED,
        Change.CANCELLED: Stage.DROPPED,
        Change.DROPPED: Stage.DROPPED,
    },
    Stage.IN_DOUBT: {**_OUT, Change.SENT: Stage.SENT, Change.ADDRESSED: Stage.IN_DOUBT},
    Stage.SENT: {**_OUT, Change.ADDRESSED: Stage.SENT},
    Stage.ACKNOWLEDGED: _OUT,
    Stage.STOPPING: {
        Change.ACKNOWLEDGED: Stage.STOPPING,
        Change.REPORTED: Stage.STOPPED,
        Change.DROPPED: Stage.DROPPED,
    },
}
UNANSWERED = Stage.IN_DOUBT, Stage.SENT
OUT = *UNANSWERED, Stage.ACKNOWLEDGED  # The robot may be doing it.


@dataclass(eq=False, slots=True)
class Repeat:
    """A message that is sent until it is answered, and how often it has been."""

    count: int = 0


@dataclass(eq=False)
class Attempt:
    """One try of an activity. The robot knows it by the run and name that it was started under."""

    # These follow from the journal.
    run_id: str
    command: Command
    time_scale: float
    stage: Stage = Stage.HELD
    sent: Sending | None = None
    robot: str = ""  # The one announced robot that may run it. Once set, it never changes.
    acknowledged: bool = False
    first_known_as: tuple[str, str] | None = None  # Set once a later run has adopted it, ...
    head_start: int = 0  # ... when it had run for this much plan time.

    # These begin afresh in each process. Times are real seconds.
    expired: bool = False  # If it has not started, it may not any more.
    heard: float = 0.0  # When it was sent, or last acknowledged.
    cancelled: float = 0.0
    warned: bool = False  # That it is held.
    silent: bool = False
    progress: str = ""
    resend: Repeat | None = None
    query: Repeat | None = None
    cancel: Repeat | None = None

    @property
    def activity(self) -> Activity:
        return self.command.activity

    @property
    def name(self) -> str:
        return self.command.activity.name

    @property
    def known_as(self) -> tuple[str, str]:
        return self.first_known_as or (self.run_id, self.name)

    @property
    def needs_cancel(self) -> bool:
        """A plain robot that says nothing of an activity of duration 0 is taken to have done it."""
        return self.activity.awaited or bool(self.robot) or self.acknowledged

    @property
    def delivery(self) -> str:
        """How far its START got."""
        if self.stage is Stage.STOPPING:
            return (Stage.ACKNOWLEDGED if self.acknowledged else Stage.SENT).value
        return self.stage.value


def listing(attempts: Iterable[Attempt]) -> str:
    return join([attempt.name for attempt in attempts], most=8)


class AttemptTable:
    """The attempts that are not final, of the present run and of earlier ones.

    `apply` is for a change that the journal has already, and `record` writes it there first.
    `write(record, sync)` says whether it could. `revision` rises with each change.
    """

    def __init__(self, write: Callable[[Record, bool], bool], seconds: Callable[[], float]) -> None:
        self.run_id = self.unit = ""
        self.revision = 0
        self._write = write
        self._seconds = seconds
        self._time_scale = 1.0
        self._attempts: dict[tuple[str, str], Attempt] = {}
        self._adopted: dict[tuple[str, str], Attempt] = {}  # By what the robot knows them as.
        self._by_stage: dict[Stage, dict[Attempt, None]] = {stage: {} for stage in TRANSITIONS}

    def __len__(self) -> int:
        return len(self._attempts)

    def __iter__(self) -> Iterator[Attempt]:
        return iter(self._attempts.values())

    def get(self, name: str, run_id: str = "") -> Attempt | None:
        return self._attempts.get((run_id or self.run_id, name))

    def spoken_of(self, name: str, run_id: str) -> Attempt | None:
        """The one that a robot means. A plain one may give no run."""
        if run_id:
            return self._adopted.get((run_id, name)) or self.get(name, run_id)
        for (_, known), attempt in self._adopted.items():
            if known == name and (attempt.stage in OUT or attempt.run_id == self.run_id):
                return attempt
        return self.get(name)

    def is_inherited(self, attempt: Attempt) -> bool:
        """Whether an earlier run started it. The present one may only ask about it."""
        return attempt.known_as[0] != self.run_id

    def at(self, *stages: Stage) -> list[Attempt]:
        return [attempt for stage in stages for attempt in self._by_stage[stage]]

    def current(self, *stages: Stage) -> list[Attempt]:
        """Those of the present run."""
        return [attempt for attempt in self.at(*stages) if attempt.run_id == self.run_id]

    def running(self) -> list[Attempt]:
        """Those whose report the present run awaits, oldest first."""
        return [
            attempt
            for attempt in self._attempts.values()
            if attempt.run_id == self.run_id and attempt.stage is not Stage.STOPPING
            if attempt.activity.awaited
        ]

    def carried(self) -> tuple[Carried, ...]:
        """The whole table, for the journal."""
        return tuple(
            Carried(
                *(a.run_id, a.command, a.time_scale, a.robot, a.acknowledged),
                *(a.stage.value, a.sent, a.known_as, a.head_start),
            )
            for a in self
        )

    def begin(self, header: Header, carried: Iterable[Carried] = ()) -> None:
        """Make the header's run the present one. After a restart, give what was left to it."""
        self.run_id, self._time_scale = header.run_id, header.time_scale
        self.unit = header.graph.plan.unit
        self.take_in(carried)

    def take_in(self, carried: Iterable[Carried]) -> None:
        """Add those of a journal that are not here."""
        now = self._seconds()
        for one in carried:
            if self.get(one.command.activity.name, one.run_id) is None:
                attempt = Attempt(one.run_id, one.command, one.time_scale, Stage(one.stage))
                attempt.sent, attempt.head_start = one.sent, one.head_start
                if one.known_as != attempt.known_as:
                    attempt.first_known_as = one.known_as
                    self.promise(attempt)
                attempt.robot, attempt.acknowledged = one.robot, one.acknowledged
                attempt.heard = attempt.cancelled = now
                self._add(attempt)
        for attempt in filter(self.is_inherited, self):
            attempt.expired, attempt.resend = True, None

    def promise(self, attempt: Attempt) -> None:
        """It is to be adopted."""
        self._adopted[attempt.known_as] = attempt

    def adopt(self, attempt: Attempt, command: Command, head_start: int) -> None:
        """Make one that was promised the present run's, as this command."""
        del self._attempts[attempt.run_id, attempt.name]
        attempt.first_known_as, attempt.head_start = attempt.known_as, head_start
        attempt.run_id, attempt.command, attempt.time_scale = self.run_id, command, self._time_scale
        self._add(attempt)

    def decide(self, command: Command) -> Attempt:
        return self._add(Attempt(self.run_id, command, self._time_scale))

    def apply(self, attempt: Attempt, change: Change) -> None:
        stage = TRANSITIONS.get(attempt.stage, {}).get(change)
        if stage is None:
            return
        if change is Change.ACKNOWLEDGED:
            attempt.acknowledged, attempt.silent, attempt.heard = True, False, self._seconds()
            attempt.resend = attempt.query = None
        elif stage is Stage.STOPPING:
            attempt.cancelled = self._seconds()
        if stage not in TRANSITIONS or stage is Stage.STOPPING:
            attempt.resend = attempt.query = None
        self.revision += 1
        if stage is not attempt.stage:
            del self._by_stage[attempt.stage][attempt]
            attempt.stage = stage
            if stage in TRANSITIONS:
                self._by_stage[stage][attempt] = None
            else:
                attempt.cancel = None
                self._adopted.pop(attempt.known_as, None)
                del self._attempts[attempt.run_id, attempt.name]

    def follow(self, record: Sending | Mark) -> None:
        """Apply a record, as it is written or as it is read back."""
        if isinstance(record, Mark):
            for name in record.activities:
                if attempt := self.get(name, record.run_id):
                    attempt.robot = attempt.robot or record.robot
                    self.apply(attempt, record.change)
            return
        for at, name in enumerate(record.activities):
            if attempt := self.get(name):
                attempt.sent, attempt.heard = record, self._seconds()
                attempt.robot = record.robots[at] if record.robots else ""
                attempt.expired = not record.robots  # Any robot may have run it.
                self.apply(attempt, Change.SENDING)

    def record(self, attempts: Sequence[Attempt], change: Change) -> None:
        """A journal that fails ends the run, but cannot undo what has happened."""
        by_run: dict[str, list[str]] = {}
        for attempt in attempts:
            by_run.setdefault(attempt.run_id, []).append(attempt.name)
        for run_id, names in by_run.items():
            mark = Mark(change, tuple(names), "" if run_id == self.run_id else run_id)
            self._write(mark, False)
            self.follow(mark)

    def permit(self, record: Sending | Mark) -> bool:
        """Record a change that lets a robot start. False if it is not safely on the disk."""
        if written := self._write(record, True):
            self.follow(record)
        return written

    def _add(self, attempt: Attempt) -> Attempt:
        self._attempts[attempt.run_id, attempt.name] = attempt
        self._by_stage[attempt.stage][attempt] = None
        self.revision += 1
        return attempt
