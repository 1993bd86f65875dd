"""A plan under construction, which remembers where each of its parts was written."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from drake_executive.errors import InputError, Problem
from drake_executive.plan import controls
from drake_executive.plan.model import Activity, Constraint, Plan
from drake_executive.plan.problems import Location, Problems, quote
from drake_executive.plan.validation import Tally


class Draft:
    def __init__(self, problems: Problems, start: str | None) -> None:
        self.problems = problems
        self.start = start
        self.choices: dict[str, Sequence[str]] = {}
        self.activities: list[Activity] = []
        self.constraints: list[Constraint] = []
        self.controls: dict[str, list[controls.Control]] = {key: [] for key in controls.KINDS}
        self.settings: dict[str, Any] = {}  # The plan's other fields.
        self.generated: dict[str, None] = {}  # Events whose names nobody typed.
        # By `STEP.start` and `STEP.end`: the event, and the `when` of that step.
        self.aliases: dict[str, tuple[str, Mapping[str, str]]] = {}
        self._origins: dict[Location, Location] = {}
        self._loops: set[str] = set()  # The choices of the open-ended ones.
        self._stems: Counter[str] = Counter()
        self._tally = Tally()  # A short file can lower to a great deal.

    def add_choice(self, name: str, options: Sequence[str], location: Location) -> None:
        if name in self.choices:
            self.problems.add(location, f"there is already a choice {quote(name)}; rename one")
            options = [*dict.fromkeys([*self.choices[name], *options])]
        self.choices[name] = options
        self._tally.count("choices")
        self._origins.setdefault(("choices", name), location)

    def add_activity(self, activity: Activity, location: Location) -> None:
        self._origins["activities", len(self.activities)] = location
        self.activities.append(activity)
        self._tally.count("conditions", len(activity.when))
        for side, event in ("start", activity.start), ("end", activity.end):
            if event == f"{activity.name}.{side}":
                self.generated[event] = None

    def add_constraint(self, constraint: Constraint, location: Location) -> None:
        self._origins["constraints", len(self.constraints)] = location
        self.constraints.append(constraint)
        self._tally.count("constraints")
        self._tally.count("conditions", len(constraint.when))

    def add_control(self, control: controls.Control, location: Location) -> None:
        key = next(key for key, kind in controls.KINDS.items() if isinstance(control, kind))
        self._origins[key, len(self.controls[key])] = location
        self.controls[key].append(control)
        match control:
            case controls.Loop() | controls.Fallback(endless=True):
                self._loops.add(control.choice)

    def unused_name(self, stem: str) -> str:
        """The stem the first time, and then with a number."""
        self._stems[stem] += 1
        # The numbered name may be a stem itself.
        return stem if self._stems[stem] == 1 else self.unused_name(f"{stem}#{self._stems[stem]}")

    def is_alias(self, name: str) -> bool:
        """Whether `name` stands for an event that is called something else."""
        return name in self.aliases and self.aliases[name][0] != name

    def resolve(self, constraint: Constraint, location: Location) -> Constraint:
        """A constraint on steps, as one on events that is in force where those steps are."""
        if constraint.source not in self.aliases and constraint.target not in self.aliases:
            return constraint
        source, target, when = self._resolve(
            constraint.source, constraint.target, constraint.when, location
        )
        renamed = (source, target) != (constraint.source, constraint.target)
        name = constraint.title if renamed else constraint.name
        return replace(constraint, source=source, target=target, when=when, name=name)

    def resolve_activity(self, index: int) -> None:
        """The same for a flat activity that starts or ends with a step."""
        activity = self.activities[index]
        if activity.start in self.aliases or activity.end in self.aliases:
            location = self._origins["activities", index]
            start, end, when = self._resolve(activity.start, activity.end, activity.when, location)
            self._tally.count("conditions", len(when) - len(activity.when))
            self.activities[index] = replace(activity, start=start, end=end, when=when)

    def _resolve(
        self, source: str, target: str, own: Mapping[str, str], location: Location
    ) -> tuple[str, str, dict[str, str]]:
        when = dict(own)
        events = []
        for name in source, target:
            event, conditions = self.aliases.get(name, (name, {}))
            events.append(event)
            for choice, option in conditions.items():
                if when.setdefault(choice, option) != option:
                    self.problems.add(
                        location,
                        f"{quote(source)} to {quote(target)} is never in force: it needs both "
                        f"{quote(when[choice])} and {quote(option)} of {quote(choice)}",
                    )
        if self._loops_around(source) != self._loops_around(target):
            message = f"{quote(source)} to {quote(target)} reaches into an open-ended loop"
            self.problems.add(location, f"{message}; name the loop's own start or end instead")
        return events[0], events[1], when

    def _loops_around(self, name: str) -> set[str]:
        return self._loops.intersection(self.aliases[name][1]) if name in self.aliases else set()

    def finish(self, name: str, unit: str, events: Sequence[str] | None) -> Plan:
        """The plan, or `InputError` with its mistakes and all those noted before."""
        if events is not None:
            # An alias is dropped, or it would become a second event that nothing mentions.
            listed = [e for e in events if not self.is_alias(e)]
            known = set(listed)
            events = listed + [event for event in self.generated if event not in known]
        items = (self.choices, self.activities, self.constraints)
        try:
            rest: dict[str, Any] = {**self.controls, **self.settings}
            plan = Plan(name, unit, self.start, *items, events or (), **rest)
        except InputError as error:
            traced = dict.fromkeys(map(self.trace, error.problems))
            raise InputError([*self.problems.found, *traced]) from None
        self.problems.raise_any()
        return plan

    def trace(self, problem: Problem) -> Problem:
        """The problem, placed where its item was written."""
        origin = self._origins.get(problem.path[:2], problem.path[:2])
        return replace(problem, path=(*origin, *problem.path[2:]))
