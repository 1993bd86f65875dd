"""How far each command of a run has got, and what to send next. Times here are real seconds."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from drake_executive.dispatch.log import Cancel, Command, Entry, Reported
from drake_executive.journal.records import Mark, Sending
from drake_executive.live.settings import Settings

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 8.0  # Between questions that get no answer.
_MANY_QUESTIONS = 4


class Stage(Enum):
    HELD = "held"
    IN_DOUBT = "in doubt"  # Journaled as about to go out, and not as sent.
    SENT = "sent"
    ACKNOWLEDGED = "acknowledged"


class Listeners(NamedTuple):
    """How many subscribe to commands, and how many to queries."""

    commands: int = 0
    queries: int = 0


@dataclass
class Parcel:
    """One commanded activity."""

    command: Command
    stage: Stage = Stage.HELD
    sent: Sending | None = None
    heard: float | None = None  # When it was first sent, or last acknowledged.
    silent: bool = False
    stale: bool = False  # If it never arrived, it is now too late to start.
    dropped: bool = False  # Its START is pursued no more.

    @property
    def name(self) -> str:
        return self.command.activity.name


@dataclass
class _Retry:
    parcel: Parcel
    due: float = 0.0
    count: int = 0


@dataclass
class Outbox:
    """What is due. `unclaimed` commands have long had no answer, and `expired` ones too long."""

    resends: list[Parcel] = field(default_factory=list)
    queries: list[Parcel] = field(default_factory=list)
    cancels: list[Parcel] = field(default_factory=list)
    unclaimed: list[Parcel] = field(default_factory=list)
    expired: list[Parcel] = field(default_factory=list)


class Delivery:
    """The commands of one run.

    A START that may have gone out is repeated only where `ack_timeout` is set, by which the robot
    promises to know a repeat. Otherwise it is asked about, on a topic that simple robots ignore.
    """

    def __init__(self, settings: Settings, listeners: Listeners) -> None:
        self._settings = settings
        self.parcels: dict[str, Parcel] = {}
        self.running: dict[str, Parcel] = {}
        self.held: dict[str, Parcel] = {}
        self.stopping: dict[str, Parcel] = {}
        self._unacknowledged: dict[str, _Retry] = {}
        self._asking: dict[str, _Retry] = {}
        self._cancelling: dict[str, _Retry] = {}
        self._listeners = listeners
        self._given_up = False

    @property
    def unanswered(self) -> list[Parcel]:
        """Those that the robot has been asked about, and has not yet answered for."""
        return [retry.parcel for retry in self._asking.values()]

    @property
    def unconfirmed(self) -> list[Parcel]:
        """Those that may have gone out, and that the robot has said nothing of."""
        return [
            parcel
            for name, parcel in self.parcels.items()
            if parcel.stage in (Stage.IN_DOUBT, Stage.SENT) and not parcel.dropped
            if name in self.running or not parcel.command.activity.awaited
        ]

    def observe(self, entry: Entry) -> None:
        """Follow the run's log."""
        if isinstance(entry, Command):
            parcel = Parcel(entry)
            self.parcels[parcel.name] = self.held[parcel.name] = parcel
            if entry.activity.awaited:
                self.running[parcel.name] = parcel
            if self._settings.ack_timeout:
                self._unacknowledged[parcel.name] = _Retry(parcel)
        elif isinstance(entry, Reported):
            self.running.pop(entry.activity.name, None)
            self.answered(entry.activity.name)
        elif isinstance(entry, Cancel):
            parcel = self.parcels[entry.activity.name]
            self.running.pop(parcel.name, None)
            if parcel.name not in self.held:
                self.answered(parcel.name)
                self.stopping[parcel.name] = parcel
                self._cancelling[parcel.name] = _Retry(parcel)

    def record(self, record: Sending | Mark, now: float) -> None:
        """Follow the journal, as it is written or as it is read back."""
        for name in record.activities:
            parcel = self.parcels[name]
            if isinstance(record, Sending):
                self.held.pop(name, None)
                parcel.stage, parcel.sent, parcel.heard = Stage.IN_DOUBT, record, now
                if name in self._unacknowledged:  # The tries count from here.
                    self._unacknowledged[name] = _Retry(parcel)
            elif record.what == "sent":
                parcel.stage = Stage.SENT
            elif record.what == "acknowledged":
                parcel.stage, parcel.heard, parcel.silent = Stage.ACKNOWLEDGED, now, False
                self.answered(name)
            elif record.what == "dropped":
                parcel.dropped = True
                self.answered(name)
            else:
                self.stopping.pop(name, None)
                self._cancelling.pop(name, None)

    def answered(self, name: str) -> None:
        """The robot knows of this activity, so there is no more to send or ask."""
        for waiting in self.held, self._unacknowledged, self._asking:
            waiting.pop(name, None)

    def give_up(self) -> list[Parcel]:
        """Repeat no START and ask no question from now on. Returns those chased in vain."""
        retries = *self._unacknowledged.values(), *self._asking.values()
        chased = {
            retry.parcel.name: retry.parcel
            for retry in retries
            if retry.count or retry.parcel.stage is Stage.IN_DOUBT
        }
        self._given_up = True
        self._unacknowledged.clear()
        self._asking.clear()
        return list(chased.values())

    def ask(self) -> None:
        """Ask the robot about all that runs, and about instant commands that got no answer."""
        if self._given_up:
            return
        for parcel in (*self.running.values(), *self.unconfirmed):
            if parcel.sent:
                self.ask_about(parcel)

    def ask_about(self, parcel: Parcel) -> None:
        """Ask until it is answered for; not at once, so as not to overtake its START."""
        self._asking[parcel.name] = _Retry(parcel, (parcel.heard or 0.0) + _FIRST_WAIT)

    def cancel_again(self) -> None:
        self._cancelling = {name: _Retry(parcel) for name, parcel in self.stopping.items()}

    def due(self, now: float, listeners: Listeners, *, patient: bool = False) -> Outbox:
        """The repeats, questions and cancels that are due. Each counts as sent.

        `patient`: a command that nobody could hear does not use up its tries.
        """
        if listeners.queries > self._listeners.queries:  # A robot is new, or back.
            self.ask()
        if listeners.commands > self._listeners.commands:
            self.cancel_again()
        self._listeners = listeners
        outbox = Outbox()
        self._chase_acknowledgements(now, patient, outbox)
        if listeners.queries:
            for name, retry in self._asking.items():
                if retry.due <= now and name not in self._unacknowledged:
                    retry.due = now + min(_FIRST_WAIT * 2 ** min(retry.count, 9), _LONGEST_WAIT)
                    retry.count += 1
                    outbox.queries.append(retry.parcel)
                    if retry.count == _MANY_QUESTIONS and retry.parcel.stage is Stage.SENT:
                        outbox.unclaimed.append(retry.parcel)
        for name, retry in list(self._cancelling.items()):
            if retry.due <= now:
                outbox.cancels.append(retry.parcel)
                retry.due, retry.count = now + self._settings.ack_timeout, retry.count + 1
                if not self._settings.ack_timeout or retry.count > self._settings.ack_retries:
                    del self._cancelling[name]
        return outbox

    def fall_silent(self, now: float) -> list[Parcel]:
        """The activities with no upper bound that have just passed `silence_timeout`."""
        timeout = self._settings.silence_timeout
        found = [
            parcel
            for parcel in self.running.values()
            if timeout and parcel.command.longest is None and not parcel.silent
            if parcel.heard is not None and now - parcel.heard >= timeout
        ]
        for parcel in found:
            parcel.silent = True
        return found

    def _chase_acknowledgements(self, now: float, patient: bool, outbox: Outbox) -> None:
        timeout = self._settings.ack_timeout
        unheard = self._listeners.commands < self._settings.command_subscribers
        for name, retry in list(self._unacknowledged.items()):
            held = name in self.held
            if not retry.due or (patient and (held or unheard)):
                retry.due = now + timeout
            elif retry.due <= now:
                # One try at a time, so that a stall of this process cannot use them all up.
                retry.due, retry.count = now + timeout, retry.count + 1
                if retry.count > self._settings.ack_retries:
                    outbox.expired.append(self._unacknowledged.pop(name).parcel)
                elif not held:
                    outbox.resends.append(retry.parcel)
