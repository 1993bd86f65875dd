"""Everything that an executive says, and the link through which it says it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from drake_executive.dispatch.log import Entry
from drake_executive.live.presence import Presence
from drake_executive.plan import Activity, Plan


class Order(NamedTuple):
    """An ActivityCommand, whose file describes the fields. Times are nanoseconds."""

    run_id: str
    activity: str
    cancel: bool = False
    action: str = ""
    parameters: Mapping[str, str] = {}
    shortest: int = 0
    longest: int | None = None
    upper_bound: int | None = None
    stamp: int = 0
    time_scale: float = 1.0
    first_sent: int = 0
    answer_only: bool = False
    dispatcher: str = ""
    robot: str = ""
    expires: int = 0
    estimate: int | None = None
    outcomes: Sequence[str] = ()
    watcher: bool = False
    unit: str = ""


class Listeners(NamedTuple):
    """How many endpoints the middleware knows of. One that was killed lingers for a while."""

    commands: int = 0  # Subscribers of activity_command, ...
    queries: int = 0  # ... and of activity_query.
    reporters: int = 0  # Publishers of activity_completion, ...
    robots: int = 0  # ... of robot_presence, ...
    dispatchers: int = 0  # ... and of dispatcher_presence, other than this one.

    @property
    def plain_reporters(self) -> int:
        """Robots that report, and do not announce themselves."""
        return max(0, self.reporters - self.robots)


class Link(Protocol):
    """The way to the robots."""

    def listeners(self) -> Listeners: ...

    def recorders(self) -> int:
        """How many subscribers of activity_command are known to be tools, and not robots."""

    def command(self, order: Order) -> None: ...

    def query(self, order: Order) -> None: ...

    def announce(self, presence: Presence) -> None: ...

    def check(
        self, run_id: str, robot: str, activities: Sequence[Activity], plan: Plan
    ) -> None: ...


@dataclass(frozen=True)
class Warned(Entry):
    """Something that an operator should know, and that is no part of the plan's own log."""

    message: str
    kind = "warning"

    def describe(self, unit: str) -> str:
        return self.message
