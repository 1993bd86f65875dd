"""What TPN and CCTP share: events by id, guarded variables, and episodes between events."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from drake_executive.formats.importers.draft import Draft, Names
from drake_executive.formats.importers.markup import MAX_DEPTH, Element
from drake_executive.plan import Activity, Constraint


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
    """Fills a draft. Give it the events, then the links."""

    def __init__(self, draft: Draft, variables: Sequence[Variable]) -> None:
        self._draft = draft
        self._choices: dict[str, str | None] = {}  # By id or name; None if two share the name.
        self._options: dict[str, dict[str, str]] = {}
        self._guards: dict[str, When] = {}  # By choice: where it is made at all.
        self._events: dict[str, tuple[str, Guard]] = {}
        self._add_variables(variables)

    def add_event(self, key: str, name: str, guard: Guard, line: int, action: str = "") -> None:
        """Add the event with the id `key`. An `action` is commanded when it happens."""
        if not key or key in self._events:
            self._draft.refuse(f"an event needs an id of its own, and has {key!r}", line)
            return
        event = self._draft.add_event(name or key)
        self._events[key] = event, guard
        if action and (when := self._when(guard)) is not None:
            title = self._draft.titles.claim(event)
            end = self._draft.add_event(f"{title}.end")
            self._draft.add_activity(Activity(title, 0, 0, event, end, when, action), line)

    def event(self, reference: Element) -> str | None:
        """The name of the event whose id is the element's text."""
        if reference.text in self._events:
            return self._events[reference.text][0]
        self._draft.refuse(f"no event has the id {reference.text!r}", reference.line)
        return None

    def add_links(self, links: Iterable[Link]) -> None:
        draft = self._draft
        activities: list[tuple[Activity, int]] = []
        for link in links:
            source, target = self.event(link.source), self.event(link.target)
            low = draft.bound(link.low.text, link.low.line, upper=False)
            high = draft.bound(link.high.text, link.high.line, upper=True)
            guards = [
                self._events[e.text][1]
                for e in (link.source, link.target)
                if e.text in self._events
            ]
            when = self._when(link.guard, *guards)
            if source is None or target is None or when is None:
                continue
            name = link.name or f"{source} -> {target}"
            title = draft.titles.claim(name)
            # Only a report can end what the world times, so that is an activity too.
            if link.action is None and not link.uncertain:
                draft.add_constraint(Constraint(source, target, low, high, when, title), link.line)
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
            draft.add_activity(activity, line)

    def _join(self, activity: Activity, line: int) -> Activity:
        """Give it an end of its own: two reports never come in the same instant.

        The shared event waits for each, and keeps each one's bounds, so the same schedules exist.
        """
        draft = self._draft
        end = draft.add_event(f"{activity.name}.end")
        wait = draft.titles.claim(f"{activity.name} joins {activity.end}")
        span = draft.titles.claim(f"{activity.name} until {activity.end}")
        draft.add_constraint(Constraint(end, activity.end, 0, None, activity.when, wait), line)
        if activity.high is not None:
            draft.add_constraint(replace(activity.constraint, low=None, name=span), line)
        if activity.uncertain:
            draft.warn("an uncertain episode shares its end, which may now wait after it", line)
        return replace(activity, end=end)

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        names = Names()
        by_choice = {names.claim(variable.name or variable.id): variable for variable in variables}
        for choice, variable in by_choice.items():
            self._options[choice] = self._rank(variable)
            self._choices[variable.name] = None if variable.name in self._choices else choice
        ids = set()
        for choice, variable in by_choice.items():
            if variable.id in ids:
                self._draft.refuse(f"two variables have the id {variable.id!r}", variable.line)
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
            self._draft.stop(f"the guard of {choice} depends on itself", by_choice[choice].line)
        for choice in order:
            guard = self._guards[choice] = self._when(by_choice[choice].guard)
            if len(guard or ()) > MAX_DEPTH:
                message = f"the guard of {choice} is nested deeper than the limit of {MAX_DEPTH}"
                self._draft.stop(message, by_choice[choice].line)
        # A choice matters more than those that it switches on; otherwise the file's order holds.
        for choice in sorted(by_choice, key=lambda choice: len(self._guards[choice] or ())):
            self._draft.choices[choice] = list(self._options[choice].values())

    def _rank(self, variable: Variable) -> dict[str, str]:
        """The option for each value, highest utility first."""
        draft, line = self._draft, variable.line
        if not variable.controllable:
            draft.refuse(f"the variable {variable.name} is observed, not chosen: unsupported", line)
        utilities: dict[str, float] = {}
        for value, text in variable.utilities:
            if value in utilities:
                draft.refuse(f"the variable {variable.name} has the value {value!r} twice", line)
            try:
                utilities[value] = float(text or 0)
            except ValueError:
                utilities[value] = math.nan
            if math.isnan(utilities[value]):
                draft.refuse(f"the utility {text!r} of {value} is not a number", line)
        names = Names()
        return {
            value: names.claim(value) for value in sorted(utilities, key=lambda v: -utilities[v])
        }

    def _choice(self, term: Assignment) -> str | None:
        choice = self._choices.get(term.variable)
        if choice is None:
            count = "more than one" if term.variable in self._choices else "no"
            self._draft.refuse(f"{count} variable is called {term.variable!r}", term.line)
        elif term.value not in self._options[choice]:
            self._draft.refuse(f"the variable {choice} has no value {term.value!r}", term.line)
            return None
        return choice

    def _when(self, *guards: Guard) -> When:
        """All the guards at once, with those of their variables. None if they never hold."""
        when: dict[str, str] = {}
        possible = None not in guards
        for term in (term for guard in guards for term in guard or ()):
            if (choice := self._choice(term)) is None:
                continue
            inherited = self._guards[choice]
            possible &= inherited is not None
            for name, option in (
                *(inherited or {}).items(),
                (choice, self._options[choice][term.value]),
            ):
                possible &= when.setdefault(name, option) == option
        return when if possible else None


def _crowded_ends(activities: Iterable[Activity]) -> set[str]:
    """The events that end several activities, unless their options keep those apart."""
    groups = defaultdict(list)
    for activity in activities:
        groups[activity.end].append(dict(activity.when))
    return {end for end, group in groups.items() if not _exclusive(group)}


def _exclusive(group: list[dict[str, str]]) -> bool:
    """Whether splitting on shared choices parts them all. A miss only costs a join."""
    pending = [group]
    while pending:
        first, *rest = whens = pending.pop()
        if not rest:
            continue
        shared = set(first).intersection(*rest)
        if not shared:
            return False
        parts = defaultdict(list)
        for when in whens:
            parts[tuple(when.pop(choice) for choice in shared)].append(when)
        pending += parts.values()
    return True
