"""A plan's steps as a tree, with every try and counted round written out.

`name` is what messages call a step. With `named`, it also owns `NAME.start` and `NAME.end`; a
step that wraps another takes those over.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from drake_executive.plan.model import Activity
from drake_executive.plan.problems import Location

When = Mapping[str, str]


@dataclass(kw_only=True, eq=False)
class Step:
    location: Location
    name: str = ""
    named: bool = True
    when: When = field(default_factory=dict)
    bounds: tuple[int | None, int | None] | None = None
    timeout: int | None = None
    steps: Sequence[Step] = ()


@dataclass(kw_only=True, eq=False)
class Leaf(Step):
    activity: Activity


@dataclass(kw_only=True, eq=False)
class InOrder(Step):
    """A sequence. Its steps start at least `every` apart. `own_events`: it names its own."""

    wait: bool = True
    every: int = 0
    own_events: bool = False


@dataclass(kw_only=True, eq=False)
class Parallel(Step):
    wait: bool = True


@dataclass(kw_only=True, eq=False)
class Branching(Step):
    """A step with a choice. A `when` calls that `written`, which its copies share."""

    choice: str
    options: Sequence[str]
    written: str = ""


@dataclass(kw_only=True, eq=False)
class Choose(Branching):
    """One step for each option."""


@dataclass(kw_only=True, eq=False)
class Alternatives(Branching):
    """A fallback, with one step for each option."""

    reserve: bool = False
    every: int = 0
    endless: bool = False


@dataclass(kw_only=True, eq=False)
class Outcomes(Branching):
    """The tries of one of `activities`, and then one step for each outcome, if any has steps."""

    activities: Sequence[str]


@dataclass(kw_only=True, eq=False)
class Watched(Branching):
    """A watcher, and then the work. With `then`, the work is a fallback to those steps."""

    unless: bool = False
    then: bool = False


@dataclass(kw_only=True, eq=False)
class Rounds(Branching):
    """An open-ended loop over one step."""

    until: When = field(default_factory=dict)
    every: int = 0


Path = tuple[tuple[Step, int], ...]  # Each step around another, and which of its steps leads there.


def walk(step: Step, path: Path = ()) -> Iterator[tuple[Step, Path]]:
    """The step and all inside it, outer and earlier first."""
    yield step, path
    for index, inner in enumerate(step.steps):
        yield from walk(inner, (*path, (step, index)))
