"""What a run tells its caller. Times are nanoseconds since the run began."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property, partial

from drake_executive.plan import Activity, Plan
from drake_executive.plan.dotted import telling_first
from drake_executive.times import format_time, rounded

_SHOWN = 8  # Options in one line.
_LONGEST_RESULT = 60


class State(Enum):
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    ABORTED = "aborted"
    UNDECIDED = "undecided"  # A search ran out of time.


@dataclass(frozen=True)
class Entry:
    """One line of a run's log."""

    time: int

    @property
    def kind(self) -> str:
        """Its name in notices and in JSON."""
        return type(self).__name__.lower()

    def describe(self, unit: str) -> str:
        """The entry for a person, without its own time."""
        raise NotImplementedError


@dataclass(frozen=True)
class Command(Entry):
    """Start the activity. The target needs it to take `shortest` to `longest`, from `time`.

    `activity` has the name and the parameters that the robot gets. With `watcher`, it is all of a
    `while` or an `unless`, and is expected to go on until it is cancelled.
    """

    activity: Activity
    shortest: int
    longest: int | None
    watcher: bool = False

    def describe(self, unit: str) -> str:
        if self.activity.estimate is not None:
            about = f" (about {format_time(self.activity.estimate, unit)})"
            return f"start {self.activity.name}{about if self.activity.estimate else ''}"
        shortest = format_time(self.shortest, unit)
        if self.longest is None:
            return f"start {self.activity.name} (at least {shortest})"
        if self.longest == self.shortest:
            return f"start {self.activity.name} ({shortest})"
        return f"start {self.activity.name} ({shortest} to {format_time(self.longest, unit)})"


@dataclass(frozen=True)
class Cancel(Entry):
    """Stop the activity, because its step was given up or is over, or the run has ended."""

    activity: Activity

    def describe(self, unit: str) -> str:
        return f"cancel {self.activity.name}"


@dataclass(frozen=True)
class Stopped(Entry):
    """An activity that was cancelled in mid-run has confirmed that it stopped."""

    activity: Activity

    def describe(self, unit: str) -> str:
        return f"{self.activity.name} stopped"


@dataclass(frozen=True)
class RoundBegan(Entry):
    """A round of an open-ended loop, counted from 1."""

    loop: str
    number: int
    kind = "round"

    def describe(self, unit: str) -> str:
        return f"round {self.number} of {self.loop}"


@dataclass(frozen=True)
class Reported(Entry):
    """The activity's report was taken, and counts at `time`.

    `deferred`: its end event waits, since it starts an activity that cannot be commanded yet.
    """

    activity: Activity
    failed: bool = False
    deferred: bool = False
    outcome: str = ""
    results: Mapping[str, str] = field(default_factory=dict, hash=False)
    message: str = ""  # The robot's own.

    def describe(self, unit: str) -> str:
        if self.failed:
            return f"{self.activity.name} failed"
        text = f"{self.activity.name} finished" + f": {self.outcome}" * bool(self.outcome)
        if self.results:
            shown = [(key, _short(value)) for key, value in telling_first(self.results)]
            text += f" ({_listing(tuple(shown))})"
        return text + "; its end waits until the next command can go out" * self.deferred


@dataclass(frozen=True)
class Ignored(Entry):
    """A report that changed nothing."""

    activity: str
    reason: str

    def describe(self, unit: str) -> str:
        return f"ignored a report of {self.activity}: {self.reason}"


@dataclass(frozen=True)
class Executed(Entry):
    event: str

    def describe(self, unit: str) -> str:
        return f"event {self.event}"


@dataclass(frozen=True)
class Cause:
    """Why scenarios died.

    `kind` is "plan" (never possible), "command" (the run went another way), "report",
    "deadline", "operator" or "fault". `constraints` are the titles of those that took part.
    """

    kind: str
    message: str
    constraints: tuple[str, ...] = ()


def known(cause: Cause) -> Callable[[], Cause]:
    """A cause that needs no working out, in the form that `Lost` takes. It can be pickled."""
    return partial(replace, cause)


@dataclass(frozen=True)
class Lost(Entry):
    """No live scenario has these (choice, option) pairs any more. `fatal`: none is live at all.

    `step` names the alternative, try or round that was given up with them, if any.
    """

    options: tuple[tuple[str, str], ...]
    fatal: bool
    _explain: Callable[[], Cause] = field(repr=False, compare=False)
    step: str = ""

    @cached_property
    def cause(self) -> Cause:
        """Worked out when first read, so that the wording never delays a command."""
        return self._explain()

    def __reduce__(self) -> tuple[type["Lost"], tuple[object, ...]]:
        """Pickle the cause itself, not the history that it is worked out from."""
        return Lost, (self.time, self.options, self.fatal, known(self.cause), self.step)

    def describe(self, unit: str) -> str:
        if self.fatal:
            return f"no scenario is left: {self.cause.message}"
        if self.step:
            return f"gave up {self.step}: {self.cause.message}"
        return f"lost {_listing(self.options)}: {self.cause.message}"


@dataclass(frozen=True)
class Retargeted(Entry):
    """The target now takes these options; its others stay as they were."""

    options: tuple[tuple[str, str], ...]

    def describe(self, unit: str) -> str:
        return f"target {_listing(self.options)}"


@dataclass(frozen=True)
class Safety(Entry):
    """The guarantee against uncertain durations now holds, or does not."""

    safe: bool
    message: str

    def describe(self, unit: str) -> str:
        return f"{'safe' if self.safe else 'not safe'}: {self.message}"


@dataclass(frozen=True)
class Paused(Entry):
    paused: bool

    def describe(self, unit: str) -> str:
        return "paused" if self.paused else "resumed"


@dataclass(frozen=True)
class Ended(Entry):
    """Always the last entry of a run, but for ignored reports."""

    state: State
    message: str = ""

    def describe(self, unit: str) -> str:
        return f"{self.state.value}: {self.message}" if self.message else self.state.value


@dataclass(frozen=True)
class Status:
    """A run at a glance."""

    state: State
    paused: bool
    safe: bool | None  # None without uncertain durations.
    target: Mapping[str, str]  # The last one, once the run has ended.
    open_options: tuple[tuple[str, str], ...]
    lost_options: tuple[tuple[str, str], ...]
    running: tuple[Command, ...]
    next_deadline: int | None  # When the target dies if nothing more happens.
    next_deadline_event: str | None
    stopping: tuple[Command, ...] = ()  # Cancelled in mid-run, and not yet confirmed.
    rounds: Mapping[str, int] = field(default_factory=dict)  # By loop: its latest round.
    assumes: tuple[str, ...] = ()  # The steps that `safe` takes on trust.
    failure: str | None = None  # Why the run has failed, once its `on_failure` has taken over.


def log_time(time: int, plan: Plan) -> str:
    """A moment of a run, for a person. A mission's is rounded: its stops leave long fractions."""
    return format_time(rounded(time, plan.unit) if plan.mission else time, plan.unit)


def _short(text: str) -> str:
    """Cut between words, where there are several."""
    if len(text) <= _LONGEST_RESULT:
        return text
    start = text[: _LONGEST_RESULT - 2]
    return f"{start.rpartition(' ')[0] or start[:-1]}..."


def _listing(options: tuple[tuple[str, str], ...]) -> str:
    shown = ", ".join(f"{choice}={option}" for choice, option in options[:_SHOWN])
    return f"{shown} and {len(options) - _SHOWN} more" if len(options) > _SHOWN else shown
