"""What a Labeled STN needs, besides activities and constraints, to recover and react.

Each of these names choices and events of the plan. What lies inside an alternative, a watcher or
a round is whatever has that option in its `when`. Times are nanoseconds.
"""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

DEFAULT_STOP_WITHIN = 5 * 10**9
GENERATED = "~"  # In a plan that has controls, a name that begins so is not shown.
NO_OUTCOME = "~none"

_COPY = re.compile(r"#[1-9][0-9]*\Z")


@dataclass(frozen=True)
class Fallback:
    """A choice whose options are tried in order. Each has its own event in `starts` and `ends`.

    `reserve` keeps time for the last one, and `every` is the least time from one start to the
    next. With `endless`, the last one stands for another try of the one before it.
    """

    choice: str
    starts: Sequence[str]
    ends: Sequence[str]
    reserve: bool = False
    every: int = 0
    endless: bool = False


@dataclass(frozen=True)
class Observation:
    """A choice that the robot makes: at `end`, it takes the latest outcome of `activities`.

    Where none of them has one, it takes its last option.
    """

    choice: str
    end: str
    activities: Sequence[str]


@dataclass(frozen=True)
class Timeout:
    """If `end` has not happened `limit` after `start`, the scenarios of `when` are lost."""

    start: str
    end: str
    limit: int
    when: Mapping[str, str] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True)
class Watcher:
    """The first option of `choice` runs beside a step, and is cancelled at `work_end`.

    `step_end` waits until it has stopped. With `unless`, reaching its own `end` first fails the
    step, or else moves the fallback `then` on to its last option, which nothing else can.
    """

    choice: str
    end: str
    work_end: str
    step_end: str
    unless: bool = False
    then: str = ""
    name: str = ""


@dataclass(frozen=True)
class Loop:
    """The first option of `choice` is one round, from `start` to `end`, and may be run again.

    It is, until a round sees all the outcomes of `until`. Without `until`, the second option ends
    the loop. `every` is the least time from one start to the next.
    """

    choice: str
    start: str
    end: str
    until: Mapping[str, str] = field(default_factory=dict)
    every: int = 0
    name: str = ""


Control = Fallback | Observation | Timeout | Watcher | Loop

# By the plan's field: what it lists.
KINDS: dict[str, type[Control]] = {
    "fallbacks": Fallback,
    "observations": Observation,
    "timeouts": Timeout,
    "watchers": Watcher,
    "loops": Loop,
}


def written_name(name: str) -> str:
    """The name that a copy was made from.

    >>> written_name("go#2"), written_name("go")
    ('go', 'go')
    """
    return _COPY.sub("", name) or name


def split_input(source: str, activities: Container[str]) -> tuple[str, str] | None:
    """The activity and the result in `ACTIVITY.RESULT`, either of which may have dots.

    >>> split_input("look.pose.x", {"look"})
    ('look', 'pose.x')
    """
    name = source
    while name := name.rpartition(".")[0]:
        if name in activities and len(source) > len(name) + 1:
            return name, source[len(name) + 1 :]
    return None
