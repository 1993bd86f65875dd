"""A Labeled STN with activities. Times are nanoseconds, and `None` is unbounded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from drake_executive.plan import controls
from drake_executive.plan.control_checks import check_controls
from drake_executive.plan.controls import Fallback, Loop, Observation, Timeout, Watcher
from drake_executive.plan.outcome_order import unordered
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
    `uncertain` says that the world picks the duration. So does `estimate`, which is the figure to
    plan with. A success names one of `outcomes`. `inputs` maps parameters to `ACTIVITY.RESULT`.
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
    estimate: int | None = None
    outcomes: Sequence[str] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", self.start or f"{self.name}.start")
        object.__setattr__(self, "end", self.end or f"{self.name}.end")
        object.__setattr__(self, "action", self.action or self.name)
        # There is nothing for the world to pick, or the estimate says so already.
        if not self.awaited or self.estimate is not None:
            object.__setattr__(self, "uncertain", False)
        if isinstance(self.outcomes, list):
            object.__setattr__(self, "outcomes", tuple(self.outcomes))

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
    `unit` only says how times are shown. The lists after `events` are described in `controls`.
    `stop_within` is how long a robot may take to confirm a cancel. `on_failure` names a fallback
    whose last option runs once the run has failed.
    """

    name: str = ""
    unit: str = "s"
    start: str | None = None
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    activities: Sequence[Activity] = ()
    constraints: Sequence[Constraint] = ()
    events: Sequence[str] = ()
    fallbacks: Sequence[Fallback] = ()
    observations: Sequence[Observation] = ()
    timeouts: Sequence[Timeout] = ()
    watchers: Sequence[Watcher] = ()
    loops: Sequence[Loop] = ()
    stop_within: int = controls.DEFAULT_STOP_WITHIN
    on_failure: str = ""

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
        for key, kind in controls.KINDS.items():
            listed = _listed(getattr(self, key), (key,), problems, kind)
            problems.raise_any()
            frozen = (_with_tuples(one, (key, n), problems) for n, one in enumerate(listed))
            object.__setattr__(self, key, tuple(frozen))
        problems.raise_any()
        self._observe_outcomes(problems)
        object.__setattr__(self, "events", self.events or tuple(self.mentioned_events()))
        validate(self, problems)
        problems.raise_any()
        if self.extended:
            check_controls(self, problems)
            problems.raise_any()
        if self.observations:
            links = [Constraint(end, a.start, 0, None, a.when) for end, a in unordered(self)]
            object.__setattr__(self, "constraints", (*self.constraints, *links))

    @cached_property
    def mission(self) -> bool:
        """Whether it recovers or reacts: it has an estimate, or any of the controls."""
        return any(getattr(self, key) for key in controls.KINDS) or any(
            activity.estimate is not None for activity in self.activities
        )

    @property
    def extended(self) -> bool:
        """Whether it says anything that version 1 of the formats cannot."""
        unusual = self.stop_within != controls.DEFAULT_STOP_WITHIN or self.on_failure != ""
        return self.mission or unusual or any(activity.inputs for activity in self.activities)

    @property
    def uncertain(self) -> bool:
        """Whether the world has a say, so that the target is the first safe scenario."""
        return self.mission or any(activity.uncertain for activity in self.activities)

    def shows(self, name: str) -> bool:
        """Whether people should see this event or choice, which lowering may have made up."""
        return not (name.startswith(controls.GENERATED) and self.mission)

    def event_title(self, event: str) -> str:
        """What people see of an event. One that lowering made up is named after its step."""
        if self.shows(event):
            return event
        written = controls.written_name(event).removeprefix(controls.GENERATED)
        step, _, side = written.rpartition(".")
        return f"{step}.{'start' if side in ('start', 'before', 'known') else 'end'}"

    def title(self, item: Constraint) -> str:
        """What people see of a constraint."""
        source, target = map(self.event_title, (item.source, item.target))
        return replace(item, source=source, target=target).title

    def is_decision(self, choice: str) -> bool:
        """Whether it is an ordinary choice: neither a way to recover, nor the robot's to make."""
        return self.shows(choice) and choice not in self._controlled

    @cached_property
    def _controlled(self) -> frozenset[str]:
        fallbacks, loops = (f.choice for f in self.fallbacks), (one.choice for one in self.loops)
        return frozenset((*fallbacks, *loops, *(one.choice for one in self.observations)))

    def mentioned_events(self) -> dict[str, None]:
        """The events that `start` and the items name, in order of first mention."""
        names = [] if self.start is None else [self.start]
        for activity in self.activities:
            names += activity.start, activity.end
        for constraint in self.constraints:
            names += constraint.source, constraint.target
        return {name: None for name in names if isinstance(name, str)}

    def _observe_outcomes(self, problems: Problems) -> None:
        """Outcomes that no observation lists are a choice of their activity's own name."""
        listed = [name for one in self.observations for name in one.activities]
        observed = {name for name in listed if isinstance(name, str)}
        choices, added = dict(self.choices), []
        for index, activity in enumerate(self.activities):
            name, outcomes = activity.name, activity.outcomes
            if not (outcomes and isinstance(outcomes, tuple) and isinstance(name, str)):
                continue
            if name not in observed and _are_distinct_names(outcomes):
                if choices.setdefault(name, outcomes) != outcomes:
                    message = f"the choice {quote(name)} must list that activity's outcomes"
                    problems.add(("activities", index, "outcomes"), message)
                added.append(Observation(name, activity.end, (name,)))
        if added:
            object.__setattr__(self, "choices", choices)
            object.__setattr__(self, "observations", (*self.observations, *added))


def _are_distinct_names(names: tuple[object, ...]) -> bool:
    return all(isinstance(name, str) and name for name in names) and len(set(names)) == len(names)


def _with_tuples(
    control: controls.Control, location: Location, problems: Problems
) -> controls.Control:
    lists: dict[str, Any] = {
        one.name: _listed(getattr(control, one.name), (*location, one.name), problems)
        for one in fields(control)
        if one.type == Sequence[str]
    }
    return replace(control, **lists) if lists else control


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
