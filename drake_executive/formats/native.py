"""Reads the plan format, once it has been parsed into maps, lists and scalars."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from drake_executive.errors import InputError, PlanWarning, Problem
from drake_executive.formats import grammar
from drake_executive.formats.flat_controls import ON_FAILURE, read_controls
from drake_executive.formats.shapes import Reading, as_text, describe
from drake_executive.formats.step_reader import StepReader, read_activity, sound
from drake_executive.plan import Constraint, Plan, any_of, lowering
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Location, Problems, listing, quote
from drake_executive.plan.step_checks import check_references, never_taken, short_timeouts
from drake_executive.plan.steps import Step
from drake_executive.plan.typos import suspected_typos
from drake_executive.plan.validation import Tally

Data = dict[str, Any]

_STEP_KEYS = {*grammar.BLOCK_KEYS, *grammar.STEP_KEYS, *grammar.USE_KEYS}
_ANY_BOUNDS = (0, 1)  # Stands in for mistaken ones, so that the item's other mistakes are found.


def plan_from_data(data: Mapping[str, Any]) -> Plan:
    """The plan that this data, in the plan format, describes. `InputError` lists its mistakes."""
    plan, found = read_plan(data)
    for typo in found:
        warnings.warn(str(typo), PlanWarning, stacklevel=2)
    return plan


def read_plan(data: object) -> tuple[Plan, list[Problem]]:
    """The plan, and what in it is valid but probably not meant."""
    if not isinstance(data, Mapping):
        raise InputError(f"expected a plan, which is a map of keys, but found {describe(data)}")
    check_version(data, "plan", grammar.VERSION)
    problems = Problems()
    unit = grammar.UNIT.meaning(data.get("unit")) or "s"
    try:
        top = _read_shapes(data, reading := Reading(problems, unit))
        for name, step in reading.definitions.items():
            if name not in reading.used and "$" not in repr(step):  # Or it lacks its variables.
                grammar.STEP.read({"use": name}, ("define", name), reading)
        reader = _Reader(top, problems)
    except RecursionError:
        raise InputError("the plan's steps are nested too deep") from None
    events = [event for event in top["events"] if event] if "events" in top else None
    plan = reader.draft.finish(top.get("name", ""), unit, events)
    found = list(suspected_typos(reader.draft)) if events is None else []
    if reader.root and not (top.get("constraints") or top.get("activities")):
        found += dict.fromkeys(never_taken(reader.root))
    if reader.root:
        found += dict.fromkeys(short_timeouts(reader.root, unit))
    return plan, [*found, *_bounds_of_a_round(top.get("body") or {})]


def _bounds_of_a_round(body: Data) -> Iterator[Problem]:
    """At the top of a plan, `bounds` looks like a deadline even where it is that of each round."""
    copies = body.get("copies") or [body]
    step = copies[0] or {}
    if step.get("bounds", (0, None))[1] is None:
        return
    for key, each, repeats in (
        ("retry", "try", step.get("retry", 0) != 0),
        ("repeat", "round", step.get("repeat", 1) not in (0, 1)),
        ("for_each", "round", len(copies) > 1),
    ):
        if repeats:
            message = (
                f"bounds beside {key} holds for each {each}, and is no deadline for the plan; "
                f"for a deadline, move {key} to a step inside the plan"
            )
            yield Problem(message, ("bounds",))
            return


def _read_shapes(data: Mapping[str, Any], reading: Reading) -> Data:
    """The plan's own keys, with those that make it a step under `body`."""
    defined = data.get("define")
    if isinstance(defined, Mapping):
        reading.definitions = {as_text(name) or "": step for name, step in defined.items()}
    step = {}
    if any(data.get(key) is not None for key in ("for_each", "use")):
        step = {key: item for key, item in data.items() if key in _STEP_KEYS}
        data = {key: item for key, item in data.items() if key not in step}
    top = grammar.PLAN.read(data, (), reading)
    assert top is not None
    if step:
        return top | {"body": grammar.STEP.read(step, (), reading)}
    body = {key: item for key, item in top.items() if key in _STEP_KEYS}
    if any(kind in top for kind in grammar.BLOCK_KINDS):
        # The plan's name is needed only where it names a choice.
        name = (
            {}
            if body.keys() <= {"sequence", "parallel", "bounds", "wait"}
            else {"value": top.get("name") or "plan"}
        )
        if top.get("name") and ("choose" in top or "fallback" in top):
            name = {"name": top["name"]}
        return top | {"body": body | name | {"mistaken": "mistaken" in top}}
    for key in body:
        reading.problems.add((key,), f"{key} needs a {listing(grammar.BLOCK_KINDS)} beside it")
    return top


def check_version(data: Mapping[str, Any], noun: str, newest: int) -> None:
    """Refuse a newer file by name, before its unknown keys are taken for mistakes."""
    text = as_text(data.get("version")) or ""
    try:
        newer = float(text) > newest
    except ValueError:
        return
    if newer:
        message = (
            f"this {noun} is in format version {text.strip()[:20]}, and this release reads up to "
            f"version {newest}; upgrade drake_executive"
        )
        raise InputError([Problem(message, ("version",))])


def _items(data: Data, key: str, location: Location = ()) -> Iterator[tuple[Any, Location]]:
    for index, item in enumerate(data.get(key, ())):
        if item is not None:
            yield item, (*location, key, index)


class _Reader:
    """Fills a draft from data of the right shape, less whatever was mistaken."""

    def __init__(self, top: Data, problems: Problems) -> None:
        self.top = top
        self.problems = problems
        self.copied = Tally()  # From an any_of to its terms, before the draft counts them.
        draft = self.draft = Draft(problems, top.get("start"))
        for name, options in top.get("choices", {}).items():
            options = [option for option in options or () if option]
            draft.add_choice(name, options or ["?"], ("choices", name))
        for data, location in _items(top, "activities"):
            if "name" in data:
                activity = read_activity(data, data["name"], top, location, problems)
                draft.add_activity(activity, location)
        flat_activities = len(draft.activities)
        self._flat_controls()
        steps = StepReader(problems, {a.name for a in draft.activities}, set(draft.choices))
        steps.reserve([top.get("body"), top.get("on_failure")])
        self.root: Step | None = steps.read(top["body"], (), top) if top.get("body") else None
        if self.root:
            check_references(self.root, draft)
            lowering.declare_choices(self.root, draft)
        constraints = []
        for data, location in _items(top, "constraints"):
            constraints += self._constraints(data, location)
        if self.root:
            lowering.lower(self.root, draft)
        for index in range(flat_activities):
            draft.resolve_activity(index)
        for constraint, location in constraints:
            draft.add_constraint(draft.resolve(constraint, location), location)
        if top.get("on_failure"):
            lowering.lower_on_failure(steps.read(top["on_failure"], ("on_failure",), top), draft)

    def _flat_controls(self) -> None:
        top, draft = self.top, self.draft
        for control, location in read_controls(top):
            draft.add_control(control, location)
        observed = {
            name for data, _ in _items(top, "observations") for name in data.get("activities", ())
        }
        for index, activity in enumerate(draft.activities):
            known = activity.name in observed or activity.name in draft.choices
            if activity.outcomes and not known:
                draft.add_choice(activity.name, activity.outcomes, ("activities", index))
        for key, field in ("stop_within", "stop_within"), (ON_FAILURE, "on_failure"):
            if key in top:
                draft.settings[field] = top[key]

    def _constraints(self, data: Data, location: Location) -> list[tuple[Constraint, Location]]:
        when = sound(data["when"]) if "when" in data else {}
        if "from" in data and "to" in data:
            low, high = data.get("bounds", _ANY_BOUNDS)
            name = data.get("name", "")
            return [(Constraint(data["from"], data["to"], low, high, when, name), location)]
        if "name" not in data or "any_of" not in data:
            return []
        name = data["name"]
        self.copied.count("conditions", len(when) * len(data["any_of"]))
        terms, locations = [], []
        for item in _items(data, "any_of", location):
            for term, here in self._constraints(*item):
                clashes = [c for c in term.when if when.get(c, term.when[c]) != term.when[c]]
                for choice in clashes + [name] * (name in term.when or name in when):
                    message = f"any_of {quote(name)}: when cannot name {quote(choice)} here"
                    self.problems.add((*here, "when"), f"{message}, as the any_of settles it")
                terms.append(replace(term, when={**when, **term.when}))
                locations.append(here)
        options, constraints = any_of(name, terms)
        self.draft.add_choice(name, options or ["1"], (*location, "name"))
        return list(zip(constraints, locations, strict=True))
