"""`for_each` and `use`: reads a step once for each set of variables.

A value is put in once and never looked at again, so users' text cannot expand or become a step.
"""

import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

from drake_executive.errors import InputError, Problem
from drake_executive.formats.shapes import Reading, Schema, Shape, as_text, describe
from drake_executive.plan import limits
from drake_executive.plan.problems import Location, quote

Data = dict[str, Any]

_NAME = r"[^\W\d]\w*"
_VARIABLE = re.compile(rf"\$(?:(\$)|({_NAME})|\{{({_NAME}(?:\.[^.{{}}]+)*)\}}|)")
_HOLD_STEPS = ("sequence", "parallel", "recover", "while", "unless", "then")
_HOLD_OPTIONS = ("choose", "fallback", "outcomes")
_NAMES_AS_KEYS = ("when", "until")
# Beside `use`, these go to the defined step itself. The others wrap it.
_PASSED_ON = ("duration", "estimate", "action", "parameters", "inputs", "outcomes", "early")


@dataclass(frozen=True)
class Expanding:
    """A step, which may be copied. `written` reads one that has no `for_each`.

    Copies come as `{"copies": [...]}`. A `use` gains its step as `body`, which says where it was
    defined under `at`.
    """

    written: Shape

    def read(
        self, value: Any, location: Location, reading: Reading, given: Data | None = None
    ) -> Data | None:
        reading.steps += 1
        if not isinstance(value, Mapping):
            return self.written.read(value, location, reading)
        if value.get("for_each") is not None:
            return self._copies(value, location, reading, given)
        if reading.variables is not None:
            value = _Substitution(reading).step(value, location)
        if given:
            value = _changed(value, {**value, **given})
        if value.get("use") is None:
            return self.written.read(value, location, reading)
        passed = {key: value[key] for key in _PASSED_ON if key in value}
        own = _changed(value, {key: item for key, item in value.items() if key not in passed})
        data = self.written.read(own, location, reading)
        return self._use(data, passed, location, reading) if data and "use" in data else None

    def schema(self) -> Schema:
        return self.written.schema()

    def _copies(
        self, value: Mapping[str, Any], location: Location, reading: Reading, given: Data | None
    ) -> Data | None:
        here, outer, loop = (*location, "for_each"), reading.variables, value["for_each"]
        if outer is not None:
            loop = _Substitution(reading).value(loop, here)
        if not (isinstance(loop, Mapping) and len(loop) == 1):
            message = "expected one variable and its values, as in {room: [lab, hall]}"
            return reading.refuse(here, f"{message}; for two, put one step inside another")
        [(variable, values)] = loop.items()
        if not isinstance(values, list | tuple):
            return reading.refuse(here, f"expected a list of values, found {describe(values)}")
        if not _is_variable(variable, here, reading):
            return None
        step = _changed(value, {key: item for key, item in value.items() if key != "for_each"})
        copies, before = [], reading.steps
        for item in values:
            reading.variables = {**(outer or {}), variable: item}
            data = self.read(step, location, reading, given)
            copies.append(data and {**data, "value": as_text(item)})
            check_size((reading.steps - before) * len(values) // len(copies), here)
        reading.variables = outer
        return {"copies": copies}

    def _use(self, data: Data, passed: Data, location: Location, reading: Reading) -> Data | None:
        name, here, outer = data["use"], (*location, "use"), reading.variables
        if name not in reading.definitions:
            hint = reading.problems.hint(name, reading.definitions) or "; add it under define"
            return reading.refuse(here, f"nothing is defined as {quote(name)}{hint}")
        if name in reading.using:
            circle = [*reading.using[reading.using.index(name) :], name]
            return reading.refuse(here, f"{quote(name)} uses itself: {' -> '.join(circle)}")
        variables = data.get("with", {})
        if not all(_is_variable(key, (*location, "with"), reading) for key in variables):
            return None
        defined, before = reading.definitions[name], reading.steps
        if isinstance(defined, list | tuple):
            defined = {"sequence": defined}
        takes_name = isinstance(defined, Mapping) and defined.get("name") in (None, name)
        if takes_name:
            passed = {**passed, "name": data.get("name", name)}
        reading.variables = {**(outer or {}), **variables}
        reading.using.append(name)
        reading.used.add(name)
        body = self.read(defined, ("define", name), reading, passed)
        reading.using.pop()
        reading.variables = outer
        check_size(reading.steps - before, here)
        own_name = {} if takes_name else {"name": data.get("name", name)}
        rest = {key: item for key, item in data.items() if key != "name"}
        return {**rest, **own_name, "body": body and {**body, "at": ("define", name)}}


def check_size(steps: int, location: Location, most: int = limits.MAX_COPIED) -> None:
    if steps > most:
        message = f"this would be {steps:,} steps or more once written out; the limit is {most:,}"
        raise InputError([Problem(message, location)])


def _is_variable(name: object, location: Location, reading: Reading) -> bool:
    if isinstance(name, str) and re.fullmatch(_NAME, name):
        return True
    reading.refuse(location, f"{quote(name)} cannot be a variable; use letters, digits and _")
    return False


def _changed(original: Mapping[Any, Any], items: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A map of these items that still remembers which keys the original gave twice."""
    changed = copy(original) if isinstance(original, dict) else {}
    changed.clear()
    changed.update(items)
    return changed


class _Substitution:
    """Puts the variables into one step, and leaves the steps inside it for their own turn."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._variables = reading.variables or {}

    def step(self, step: Mapping[Any, Any], location: Location) -> Mapping[Any, Any]:
        items = {}
        for key, item in step.items():
            here = (*location, key)
            if key in _HOLD_OPTIONS and isinstance(item, Mapping):
                item = self._keys(item, here)
            elif key == "outcomes" or key not in (*_HOLD_STEPS, *_HOLD_OPTIONS):
                item = self.value(item, here)
            items[key] = item
        return _changed(step, items)

    def value(self, value: Any, location: Location) -> Any:
        if isinstance(value, str):
            alone = _VARIABLE.fullmatch(value)
            return self._look_up(alone, location) if alone else self._text(value, location)
        if isinstance(value, Mapping):
            self._reading.descend(location, value)
            items = {key: self.value(item, (*location, key)) for key, item in value.items()}
            changed = _changed(value, items)
            return self._keys(changed, location) if location[-1] in _NAMES_AS_KEYS else changed
        if isinstance(value, list | tuple):
            self._reading.descend(location, value)
            return [self.value(item, (*location, index)) for index, item in enumerate(value)]
        return value

    def _keys(self, items: Mapping[Any, Any], location: Location) -> Mapping[Any, Any]:
        changed = {}
        for key, item in items.items():
            name = self._text(key, (*location, key)) if isinstance(key, str) else key
            if name in changed:
                self._reading.refuse(location, f"the key {quote(name)} is given twice; keep one")
            changed[name] = item
        return _changed(items, changed)

    def _text(self, text: str, location: Location) -> str:
        def as_part(match: re.Match[str]) -> str:
            value = self._look_up(match, location)
            if (part := as_text(value)) is None:
                message = f"{match[0]} is {describe(value)}, so it cannot be part of a text"
                self._reading.refuse(location, message)
            return part or ""

        text = _VARIABLE.sub(as_part, text)
        if len(text) > limits.MAX_PARAMETER:
            message = f"a text grows past the limit of {limits.MAX_PARAMETER:,} characters"
            raise InputError([Problem(message, location)])
        return text

    def _look_up(self, match: re.Match[str], location: Location) -> Any:
        if not (path := match[2] or match[3]):
            return "$"
        value: Any = self._variables
        for depth, key in enumerate(path.split(".")):
            items = dict(enumerate(value)) if isinstance(value, list | tuple) else value
            parts = {as_text(k) or "": v for k, v in items.items()} if _is_map(items) else {}
            if key not in parts:
                what = f"{match[0]} has no part" if depth else "unknown variable"
                hint = self._reading.problems.hint(key, parts) or "; for a dollar sign, write $$"
                self._reading.refuse(location, f"{what} {quote(key)}{hint}")
                return "1"  # A stand-in that causes no further complaint.
            value = parts[key]
        return value


def _is_map(value: object) -> bool:
    return isinstance(value, Mapping)
