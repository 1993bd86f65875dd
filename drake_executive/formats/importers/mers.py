"""What TPN and CCTP share: events by id, guarded variables, and episodes between events."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from drake_executive.formats.importers.intake import Intake, Names
from drake_executive.formats.importers.markup import Element
from drake_executive.plan import Activity, Constraint
from drake_executive.plan.limits import MAX_CONDITIONS
from drake_executive.plan.problems import quote
from drake_executive.plan.validation import overlaps


class Assignment(NamedTuple):
    """One term of a guard, as the file spells it."""

    variable: str
    value: str
    line: int


Guard = Sequence[Assignment] | None  # A conjunction; None is false.
When = dict[str, str] | None  # The same, in the plan's names.


@dataclass(frozen=True)
class Variable:
    id: str
    name: str
    utilities: Sequence[tuple[str, str]]  # (value, utility)
    guard: Guard
    controllable: bool
    line: int


@dataclass(frozen=True)
class Link:
    """An episode or a constraint. `action` is None for a constraint."""

    name: str
    source: Element
    target: Element
    low: Element
    high: Element
    guard: Guard
    action: str | None
    uncertain: bool
    line: int


class Translation:
    """Fills an intake. Give it the events, then the links."""

    def __init__(self, intake: Intake, variables: Sequence[Variable]) -> None:
        self._intake = intake
        self._choices: dict[str, str | None] = {}  # By id or name; None if two share the name.
        self._options: dict[str, dict[str, str]] = {}
        self._guards: dict[str, When] = {}  # By choice: where it is made at all.
        self._events: dict[str, tuple[str, When]] = {}
        self._add_variables(variables)

    def add_event(self, key: str, name: str, guard: Guard, line: int, action: str = "") -> None:
        """Add the event with the id `key`. An `action` is commanded when it happens."""
        if not key or key in self._events:
            self._intake.refuse(f"an event needs an id of its own, and has {quote(key)}", line)
            return
        event = self._intake.add_event(name or key)
        when = self._when(guard)
        self._events[key] = event, when
        if action and when is not None:
            title = self._intake.titles.claim(event)
            end = self._intake.add_event(f"{title}.end")
            self._intake.add_activity(Activity(title, 0, 0, event, end, when, action), line)

    def event(self, reference: Element) -> str | None:
        """The name of the event whose id is the element's text."""
        if reference.text in self._events:
            return self._events[reference.text][0]
        self._intake.unknown("event id", reference.text, self._events, reference.line)
        return None

    def add_links(self, links: Iterable[Link]) -> None:
        intake = self._intake
        activities: list[tuple[Activity, int]] = []
        for link in links:
            source, target = self.event(link.source), self.event(link.target)
            low = intake.bound(link.low.text, link.low.line, upper=False)
            high = intake.bound(link.high.text, link.high.line, upper=True)
            ends = (self._events.get(end.text, ("", None)) for end in (link.source, link.target))
            when = self._when(link.guard, *(active for _, active in ends))
            if source is None or target is None or when is None:
                continue
            name = link.name or f"{source} -> {target}"
            title = intake.titles.claim(name)
            # Only a report can end what the world times, so that is an activity too.
            if link.action is None and not link.uncertain:
                intake.add_constraint(Constraint(source, target, low, high, when, title), link.line)
            else:
                action = link.action or name
                activity = Activity(
                    title, low or 0, high, source, target, when, action, uncertain=link.uncertain
                )
                activities.append((activity, link.line))
        crowded = _crowded_ends(activity for activity, _ in activities)
        for activity, line in activities:
            if activity.end in crowded:
                activity = self._join(activity, line)
            intake.add_activity(activity, line)

    def _join(self, activity: Activity, line: int) -> Activity:
        """Give it an end of its own: two reports never come in the same instant.

        The shared event waits for each, and keeps each one's bounds, so the same schedules exist.
        """
        intake = self._intake
        end = intake.add_event(f"{activity.name}.end")
        wait = intake.titles.claim(f"{activity.name} joins {activity.end}")
        span = intake.titles.claim(f"{activity.name} until {activity.end}")
        intake.add_constraint(Constraint(end, activity.end, 0, None, activity.when, wait), line)
        if activity.high is not None:
            intake.add_constraint(replace(activity.constraint, low=None, name=span), line)
        if activity.uncertain:
            intake.warn("an uncertain episode shares its end, which may now wait after it", line)
        return replace(activity, end=end)

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        names = Names()
        by_choice = {names.claim(v.name or v.id): v for v in variables}
        for choice, variable in by_choice.items():
            self._options[choice] = self._rank(variable)
            self._choices[variable.name] = None if variable.name in self._choices else choice
        ids = set()
        for choice, variable in by_choice.items():
            if variable.id in ids:
                self._intake.refuse(
                    f"two variables have the id {quote(variable.id)}", variable.line
                )
            elif variable.id:
                ids.add(variable.id)
                self._choices[variable.id] = choice
        parents = {
            choice: [name for term in variable.guard or () if (name := self._choice(term))]
            for choice, variable in by_choice.items()
        }
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            choice = error.args[1][0]
            self._intake.stop(f"the guard of {choice} depends on itself", by_choice[choice].line)
        for choice in order:
            self._guards[choice] = self._when(by_choice[choice].guard)
        # A choice matters more than those that it switches on; otherwise the file's order holds.
        for choice in sorted(by_choice, key=lambda choice: len(self._guards[choice] or ())):
            options = list(self._options[choice].values())
            self._intake.add_choice(choice, options, by_choice[choice].line)

    def _rank(self, variable: Variable) -> dict[str, str]:
        """The option for each value, highest utility first."""
        intake, line = self._intake, variable.line
        if not variable.controllable:
            intake.refuse(
                f"the variable {variable.name} is observed, not chosen: unsupported", line
            )
        utilities: dict[str, float] = {}
        for value, text in variable.utilities:
            if value in utilities:
                intake.refuse(
                    f"the variable {variable.name} has the value {quote(value)} twice", line
                )
            try:
                utilities[value] = float(text or 0)
            except ValueError:
                utilities[value] = math.nan
            if math.isnan(utilities[value]):
                intake.refuse(f"the utility {quote(text)} of {value} is not a number", line)
        names = Names()
        return {
            value: names.claim(value) for value in sorted(utilities, key=lambda v: -utilities[v])
        }

    def _choice(self, term: Assignment) -> str | None:
        choice = self._choices.get(term.variable)
        if term.variable not in self._choices:
            self._intake.unknown("variable", term.variable, self._choices, term.line)
        elif choice is None:
            self._intake.refuse(f"two variables are called {quote(term.variable)}", term.line)
        elif term.value not in self._options[choice]:
            self._intake.unknown(
                f"value of {choice}:", term.value, self._options[choice], term.line
            )
            return None
        return choice

    def _when(self, guard: Guard, *others: When) -> When:
        """The guard with those of its variables, and the others. None if they never all hold."""
        when: dict[str, str] = {}

        def require(more: When) -> bool:
            return more is not None and all(when.setdefault(c, o) == o for c, o in more.items())

        possible = guard is not None and all(map(require, others))
        for term in guard or ():
            if choice := self._choice(term):
                possible &= require(self._guards[choice])
                possible &= require({choice: self._options[choice][term.value]})
            if len(when) > MAX_CONDITIONS:
                message = f"a guard depends on more variables than the limit of {MAX_CONDITIONS}"
                self._intake.stop(message, term.line)
        return when if possible else None


def _crowded_ends(activities: Iterable[Activity]) -> set[str]:
    """The events that end several activities, unless their options keep those apart."""
    groups = defaultdict(list)
    for activity in activities:
        groups[activity.end].append(activity.when)
    return {end for end, group in groups.items() if any(overlaps(group))}
