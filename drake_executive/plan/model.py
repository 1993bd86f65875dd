"""A Labeled STN with activities. Times are nanoseconds, and `None` is unbounded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from drake_executive.plan.problems import Location, Problems, quote
from drake_executive.plan.validation import validate


@dataclass(frozen=True)
class Constraint:
    """`low <= target - source <= high`, in the scenarios that agree with `when`."""

    source: str
    target: str
    low: int | None = None
    high: int | None = None
    when: Mapping[str, str] = field(default_factory=dict)
    name: str = ""

    @property
    def title(self) -> str:
        """What messages call it."""
        return self.name or f"{self.source} -> {self.target}"


@dataclass(frozen=True)
class Activity:
    """Something the robot does, commanded at `start` and taking `low` to `high`.

    Its report is the `end` event, or with `hold` lets the executive execute `end`.
    `uncertain` says that the world picks the duration.
    """

    name: str
    low: int
    high: int | None
    start: str = ""
    end: str = ""
    when: Mapping[str, str] = field(default_factory=dict)
    action: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    hold: bool = False
    uncertain: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", self.start or f"{self.name}.start")
        object.__setattr__(self, "end", self.end or f"{self.name}.end")
        object.__setattr__(self, "action", self.action or self.name)
        if not self.awaited:  # There is nothing for the world to pick.
            object.__setattr__(self, "uncertain", False)

    @property
    def awaited(self) -> bool:
        """An activity of duration 0 is commanded, and no report is expected."""
        return self.high != 0

    @property
    def constraint(self) -> Constraint:
        """Its duration, as a constraint."""
        return Constraint(self.start, self.end, self.low, self.high, self.when, self.name)


@dataclass(frozen=True)
class Plan:
    """A plan that is valid, though perhaps infeasible; an invalid one raises `InputError`.

    `choices` lists options most preferred first, and earlier choices matter more. Given `events`,
    any other event name is a mistake; left empty, it is filled in order of first mention.
    `unit` only says how times are shown.
    """

    name: str = ""
    unit: str = "s"
    start: str | None = None
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    activities: Sequence[Activity] = ()
    constraints: Sequence[Constraint] = ()
    events: Sequence[str] = ()

    def __post_init__(self) -> None:
        problems = Problems()
        choices = self.choices
        if not isinstance(choices, Mapping):
            problems.add(("choices",), f"choices must map names to options: {quote(choices)}")
            choices = {}
        choices = {name: _listed(choices[name], ("choices", name), problems) for name in choices}
        object.__setattr__(self, "choices", choices)
        for key, kind in ("activities", Activity), ("constraints", Constraint), ("events", object):
            object.__setattr__(self, key, _listed(getattr(self, key), (key,), problems, kind))
        problems.raise_any()
        object.__setattr__(self, "events", self.events or tuple(self.mentioned_events()))
        validate(self, problems)
        problems.raise_any()

    @property
    def uncertain(self) -> bool:
        """Whether the world picks any duration."""
        return any(activity.uncertain for activity in self.activities)

    def mentioned_events(self) -> dict[str, None]:
        """The events that `start` and the items name, in order of first mention."""
        names = [] if self.start is None else [self.start]
        for activity in self.activities:
            names += activity.start, activity.end
        for constraint in self.constraints:
            names += constraint.source, constraint.target
        return {name: None for name in names if isinstance(name, str)}


def _listed(items: object, location: Location, problems: Problems, kind: type = object) -> tuple:
    """The items as a tuple. A set is refused because its order changes from run to run."""
    if isinstance(items, str | bytes | set | frozenset) or not isinstance(items, Iterable):
        problems.add(location, f"{quote(location[-1])} must be a list, not {quote(items)}")
        return ()
    listed = tuple(items)
    for index, item in enumerate(listed):
        if not isinstance(item, kind):
            problems.add((*location, index), f"{quote(item)} is not of type {kind.__name__}")
    return listed
