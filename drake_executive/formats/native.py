"""Reads the plan format, once it has been parsed into maps, lists and scalars."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from drake_executive.errors import InputError, PlanWarning, Problem
from drake_executive.formats import grammar
from drake_executive.formats.shapes import Reading, as_text, describe
from drake_executive.plan import Activity, Constraint, Plan, any_of, blocks
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Location, Problems, quote
from drake_executive.plan.typos import suspected_typos
from drake_executive.plan.validation import Tally

Data = dict[str, Any]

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
    top = grammar.PLAN.read(data, (), Reading(problems, unit))
    assert top is not None
    draft = _Reader(top, problems).draft
    events = [event for event in top["events"] if event] if "events" in top else None
    plan = draft.finish(top.get("name", ""), unit, events)
    return plan, list(suspected_typos(draft)) if events is None else []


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


def _sound(mapping: Data) -> Data:
    return {key: value for key, value in mapping.items() if value is not None}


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
                draft.add_activity(self._activity(data), location)
        flat_activities = len(draft.activities)
        root = self._root()
        if root:
            blocks.declare_choices(root, draft)
        constraints = []
        for data, location in _items(top, "constraints"):
            constraints += self._constraints(data, location)
        if root:
            blocks.lower(root, draft)
        for index in range(flat_activities):
            draft.resolve_activity(index)
        for constraint, location in constraints:
            draft.add_constraint(draft.resolve(constraint, location), location)

    def _activity(self, data: Data) -> Activity:
        low, high = data.get("duration", _ANY_BOUNDS)
        return Activity(
            data["name"],
            low or 0,
            high,
            data.get("start", ""),
            data.get("end", ""),
            _sound(data.get("when", {})),
            data.get("action", ""),
            _sound(data.get("parameters", {})),
            hold=data.get("early", self.top.get("early")) == "hold",
            uncertain=bool(data.get("uncertain", self.top.get("uncertain"))),
        )

    def _constraints(self, data: Data, location: Location) -> list[tuple[Constraint, Location]]:
        when = _sound(data["when"]) if "when" in data else {}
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

    def _root(self) -> blocks.Block | None:
        """The plan itself is a block if it has a block's keys."""
        if not any(kind in self.top for kind in blocks.KINDS):
            for key in "bounds", "wait":
                if key in self.top:
                    self.problems.add(
                        (key,), f"{key} needs a sequence, parallel or choose beside it"
                    )
            return None
        # Only a choose needs the plan's name, for its choice.
        name = self.top.get("name", "") if "choose" in self.top else ""
        return self._block({**self.top, "name": name}, ())

    def _step(self, data: Data | list[Any] | None, location: Location, wait: bool) -> blocks.Step:
        if isinstance(data, list):
            steps = [self._step(item, (*location, n), wait) for n, item in enumerate(data)]
            return blocks.Block("sequence", steps, location, wait=wait)
        if data and any(kind in data for kind in blocks.KINDS):
            return self._block(data, location)
        if data and "name" in data:
            return blocks.Leaf(self._activity(data), location)
        return blocks.Block("sequence", (), location)  # Its mistake has been noted.

    def _block(self, data: Data, location: Location) -> blocks.Block:
        kinds = [kind for kind in blocks.KINDS if kind in data]
        if len(kinds) > 1:
            message = f"{' and '.join(kinds)} cannot share a block; put one inside the other"
            self.problems.add((*location, kinds[1]), message)
        kind = kinds[0]
        inside, wait = data[kind], data.get("wait", True)
        keyed = inside.items() if isinstance(inside, dict) else enumerate(inside)
        steps = {key: self._step(item, (*location, kind, key), wait) for key, item in keyed}
        options = [self._option(key, step) for key, step in steps.items() if kind == "choose"]
        name, bounds, when = data.get("name", ""), data.get("bounds"), _sound(data.get("when", {}))
        return blocks.Block(kind, [*steps.values()], location, options, name, bounds, when, wait)

    def _option(self, key: str | int, step: blocks.Step) -> str:
        if isinstance(key, str):
            return key
        if not step.name and not self._noted(step.location):
            self.problems.add(step.location, "a step of a choose needs a name, for its option")
        return step.name or f"#{key + 1}"

    def _noted(self, location: Location) -> bool:
        """Whether a mistake is already known there, of which another would be an echo."""
        return any(problem.path[: len(location)] == location for problem in self.problems.found)
