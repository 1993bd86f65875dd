"""What makes a plan valid, wherever it came from."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from drake_executive.errors import InputError
from drake_executive.plan import limits
from drake_executive.plan.problems import Location, Problems, appearance, quote
from drake_executive.times import MAX_TIME, UNITS, format_time

if TYPE_CHECKING:
    from drake_executive.plan.model import Activity, Constraint, Plan

# A mistake in one item: where it is within the item, and what is wrong.
Faults = Iterator[tuple[Location, str]]

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # ROS strings are UTF-8, and end at a NUL.


def validate(plan: Plan, problems: Problems) -> None:
    """Add every mistake in the plan, each located as in the flat plan format."""
    tally = Tally()
    for noun in "events", "activities", "constraints", "choices":
        tally.count(noun, len(getattr(plan, noun)))
    tally.count("options", sum(map(len, plan.choices.values())))
    _Validation(plan, problems).run()


class Tally(Counter[str]):
    """Counts things as they are made, and refuses the one that passes its limit."""

    def count(self, noun: str, amount: int = 1) -> None:
        self[noun] += amount
        if self[noun] > (most := limits.MAX_COUNTS[noun]):
            raise InputError(f"the plan has more {noun} than the limit of {most:,}")


def when_faults(when: object, options: Mapping[str, Mapping[str, None]], hints: Problems) -> Faults:
    """What is wrong with a `when`, given each choice's options."""
    if not isinstance(when, Mapping):
        yield ("when",), f"when must map choices to options, not be {quote(when)}"
    elif len(when) > limits.MAX_CONDITIONS:
        yield ("when",), f"when names more choices than the limit of {limits.MAX_CONDITIONS}"
    else:
        for choice, option in when.items():
            if choice not in options:
                hint = hints.hint(choice, options) if options else "; declare it under choices"
                yield ("when", choice), f"unknown choice {quote(choice)}{hint}"
            elif not isinstance(option, str) or option not in options[choice]:
                hint = hints.hint(option, options[choice])
                yield ("when", choice), f"{quote(choice)} has no option {quote(option)}{hint}"


def overlaps(whens: Iterable[Mapping[str, str]]) -> Iterator[tuple[int, int]]:
    """(earlier, later), once for each `when` that can be in force together with an earlier one.

    Sets of them are bit masks, so that a wide choice is not checked pair by pair.
    """
    by_choice: dict[str, int] = defaultdict(int)
    by_option: dict[tuple[str, str], int] = defaultdict(int)
    for position, when in enumerate(whens):
        bit = 1 << position
        together = bit - 1
        for choice, option in when.items():
            together &= ~by_choice[choice] | by_option[choice, option]
            by_choice[choice] |= bit
            by_option[choice, option] |= bit
        if together:
            yield together.bit_length() - 1, position


def text_fault(text: object, most: int = limits.MAX_NAME) -> str | None:
    if not isinstance(text, str):
        return f"must be text, not {quote(text)}"
    if len(text) > most:
        return f"is longer than the limit of {most:,} characters"
    if found := _NOT_TEXT.search(text):
        return f"holds U+{ord(found[0]):04X}, which cannot be sent as text"
    return None


def name_fault(name: object) -> str | None:
    return text_fault(name) or (None if str(name).strip() else "is empty")


def time_fault(time: object) -> str | None:
    """What is wrong with a length of time, if anything."""
    if not isinstance(time, int) or isinstance(time, bool):
        return f"must be whole nanoseconds, not {quote(time)}"
    if time < 0:
        return "cannot be negative"
    return "is over the limit of 60 years" if time > MAX_TIME else None


class _Validation:
    def __init__(self, plan: Plan, problems: Problems) -> None:
        self.plan = plan
        self.problems = problems
        self.unit = plan.unit if isinstance(plan.unit, str) and plan.unit in UNITS else "s"
        self.options: dict[str, dict[str, None]] = {}
        self.events: dict[str, None] = {}  # Only those with valid names.
        self.twins: dict[str, str] = {}

    def run(self) -> None:
        plan, add = self.plan, self.problems.add
        if fault := text_fault(plan.name):
            add(("name",), f"the plan's name {fault}")
        if plan.unit != self.unit:
            add(("unit",), f"unknown unit {quote(plan.unit)}{self.problems.hint(plan.unit, UNITS)}")
        self._choices()
        self._events()
        if plan.start is not None:
            for location, message in self._event(plan.start, "start"):
                add(location, message)
        names: set[str] = set()
        ending: dict[str, list[int]] = defaultdict(list)
        for index, activity in enumerate(plan.activities):
            faults = list(self._activity(activity, names))
            for location, message in faults:
                add(("activities", index, *location), f"activity {quote(activity.name)}: {message}")
            if not any(location[0] in ("end", "when") for location, _ in faults):
                ending[activity.end].append(index)
        for indices in ending.values():
            if len(indices) > 1:
                self._shared_end(indices)
        for index, item in enumerate(plan.constraints):
            for location, message in self._constraint(item):
                add(("constraints", index, *location), f"constraint {quote(item.title)}: {message}")

    def _choices(self) -> None:
        add = self.problems.add
        for choice, options in self.plan.choices.items():
            here = ("choices", choice)
            if fault := name_fault(choice):
                add(here, f"the name of a choice {fault}")
            if not options:
                add(here, f"choice {quote(choice)} needs at least one option")
            known = self.options[choice] = {}
            for index, option in enumerate(options):
                if fault := name_fault(option):
                    add((*here, index), f"an option of {quote(choice)} {fault}")
                elif option in known:
                    add((*here, index), f"choice {quote(choice)} lists {quote(option)} twice")
                else:
                    known[option] = None

    def _events(self) -> None:
        """A bad name is reported where it is used, and in the list only if it is not."""
        looks: dict[str, str] = {}
        unreported = []
        for index, event in enumerate(self.plan.events):
            if fault := name_fault(event):
                unreported.append((index, event, f"the name of an event {fault}"))
            elif event in self.events:
                self.problems.add(("events", index), f"events lists {quote(event)} twice")
            elif (twin := looks.setdefault(appearance(event), event)) != event:
                self.twins[event] = twin
                unreported.append((index, event, self._unknown_event(event)))
            else:
                self.events[event] = None
        used = self.plan.mentioned_events() if unreported else {}
        for index, event, message in unreported:
            if not isinstance(event, str) or event not in used:
                self.problems.add(("events", index), message)

    def _unknown_event(self, event: str) -> str:
        known = [self.twins[event]] if event in self.twins else self.events
        return f"unknown event {quote(event)}{self.problems.hint(event, known)}"

    def _event(self, event: object, key: str) -> Faults:
        if not isinstance(event, str) or event not in self.events:
            fault = name_fault(event)
            yield (key,), f"{key} {fault}" if fault else self._unknown_event(str(event))

    def _bounds(self, low: object, high: object, key: str) -> Faults:
        times = []
        for time in (low, high):
            if time is None:
                continue
            if not isinstance(time, int) or isinstance(time, bool):
                yield (key,), f"a bound must be whole nanoseconds or None, not {quote(time)}"
            elif abs(time) > MAX_TIME:
                yield (key,), "a bound is over the limit of 60 years"
            else:
                times.append(time)
        if key == "duration" and times and min(times) < 0:
            yield (key,), f"a duration cannot be negative ({format_time(min(times), self.unit)})"
        elif len(times) == 2 and times[0] > times[1]:
            first, second = (format_time(time, self.unit) for time in times)
            yield (key,), f"the low bound ({first}) is above the high one ({second}); swap them?"

    def _constraint(self, constraint: Constraint) -> Faults:
        if constraint.name != "" and (fault := text_fault(constraint.name)):
            yield ("name",), f"its name {fault}"
        yield from self._event(constraint.source, "from")
        yield from self._event(constraint.target, "to")
        yield from self._bounds(constraint.low, constraint.high, "bounds")
        if constraint.when != {}:
            yield from when_faults(constraint.when, self.options, self.problems)

    def _activity(self, activity: Activity, names: set[str]) -> Faults:
        if fault := name_fault(activity.name):
            # The action and the events are named after it, and would only repeat the mistake.
            yield ("name",), f"its name {fault}"
            yield from self._bounds(activity.low, activity.high, "duration")
            return
        if activity.name in names:
            yield ("name",), "the name is taken; rename one, and give both the same action"
        names.add(activity.name)
        yield from self._event(activity.start, "start")
        yield from self._event(activity.end, "end")
        if activity.awaited and activity.start == activity.end:
            yield ("end",), "it starts and ends at the same event, so its duration must be 0"
        elif activity.awaited and activity.end == self.plan.start:
            yield ("end",), "it ends at the plan's start, and nothing can happen before that"
        if activity.low is None:
            yield ("duration",), "its duration needs a low bound; use 0"
        yield from self._bounds(activity.low, activity.high, "duration")
        if activity.uncertain and activity.high is None:
            yield ("duration",), "an uncertain duration needs a finite upper bound"
        yield from when_faults(activity.when, self.options, self.problems)
        for key, flag in (("hold", activity.hold), ("uncertain", activity.uncertain)):
            if not isinstance(flag, bool):
                yield (key,), f"{key} must be True or False, not {quote(flag)}"
        if fault := name_fault(activity.action):
            yield ("action",), f"its action {fault}"
        yield from _map_faults(activity.parameters, "parameters")
        if activity.estimate is not None or activity.outcomes or activity.inputs != {}:
            yield from _map_faults(activity.inputs, "inputs")
            yield from self._estimate(activity)
            yield from _outcome_faults(activity)

    def _estimate(self, activity: Activity) -> Faults:
        estimate, low, high = activity.estimate, activity.low, activity.high
        if estimate is None:
            return
        if fault := time_fault(estimate):
            yield ("estimate",), f"its estimate {fault}"
        elif not activity.awaited:
            yield ("estimate",), "it has duration 0 and is not awaited, so it takes no estimate"
        elif isinstance(low, int) and not low <= estimate <= (high or estimate):
            shown = format_time(estimate, self.unit)
            yield ("estimate",), f"its estimate ({shown}) lies outside its duration"

    def _shared_end(self, indices: Sequence[int]) -> None:
        activities = [self.plan.activities[index] for index in indices]
        for earlier, later in overlaps(activity.when for activity in activities):
            other, activity = activities[earlier], activities[later]
            if other.name != activity.name:  # Reported already.
                self.problems.add(
                    ("activities", indices[later], "end"),
                    f"activities {quote(other.name)} and {quote(activity.name)} can be in force "
                    f"together, so they may not share the end {quote(activity.end)}; give each "
                    "its own end, and join their ends with [0, inf]",
                )


def _outcome_faults(activity: Activity) -> Faults:
    outcomes = activity.outcomes
    if not isinstance(outcomes, tuple):
        yield ("outcomes",), f"outcomes must be a list, not {quote(outcomes)}"
    elif faults := [fault for outcome in outcomes if (fault := name_fault(outcome))]:
        yield ("outcomes",), f"an outcome {faults[0]}"
    elif len(set(outcomes)) < len(outcomes):
        yield ("outcomes",), "it lists an outcome twice"
    elif outcomes and not activity.awaited:
        yield ("outcomes",), "it has duration 0 and is not awaited, so it reports no outcome"


def _map_faults(texts: object, key: str) -> Faults:
    if not isinstance(texts, Mapping):
        yield (key,), f"{key} must map text to text, not be {quote(texts)}"
        return
    for name, value in texts.items():
        if fault := name_fault(name):
            yield (key, name), f"the name of a parameter {fault}"
        elif fault := text_fault(value, limits.MAX_PARAMETER):
            yield (key, name), f"parameter {quote(name)} {fault}"
