"""Everything that can happen to an executive."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from drake_executive.graph import DispatchableGraph
from drake_executive.live.presence import Presence

if TYPE_CHECKING:
    from drake_executive.live.run import LiveRun


class Tick(NamedTuple):
    """Time has passed, or work on another thread is done."""


class Completion(NamedTuple):
    """A robot's report as it came. `stamp` is on the ROS clock, or 0 for on arrival.

    `kept_since` is set on one that its publisher had kept: the system time of publishing.
    """

    run_id: str
    activity: str
    failed: bool = False
    stamp: int = 0
    message: str = ""
    outcome: str = ""
    results: Mapping[str, str] = {}
    kept_since: int | None = None


class Acknowledgement(NamedTuple):
    """A robot has the activity. A later one is a sign of life."""

    run_id: str
    activity: str
    progress: str = ""


@dataclass(frozen=True)
class Start:
    """Begin a run. `answer` gets it at once, or the `DrakeError` that prevents it.

    With `replace`, a run under way goes on until this one can take over, and the answer comes
    then. Until that, cancelling the answer calls it off.
    """

    graph: DispatchableGraph
    graph_id: str
    answer: Future[LiveRun] = field(default_factory=Future)
    replace: bool = False


@dataclass(frozen=True)
class Abort:
    """End the run under way, and cancel everything that may still be running. Safe twice."""

    reason: str


@dataclass(frozen=True)
class Request:
    """An operator's request. `arguments` are the choice and option of forbid and require.

    `answer` gets the reason why no safe scenario is left, or "". It raises for a refusal.
    """

    name: Literal["pause", "resume", "forbid", "require"]
    arguments: tuple[str, ...] = ()
    answer: Future[str] = field(default_factory=Future)


Input = Tick | Completion | Acknowledgement | Presence | Start | Abort | Request
