"""The shapes that data may have. Each one both reads a value and states its JSON Schema."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol

from drake_executive.errors import InputError, Problem
from drake_executive.formats import limits
from drake_executive.formats.document import RepeatedKeys
from drake_executive.plan.problems import Location, Problems, quote
from drake_executive.plan.validation import Tally

Schema = dict[str, Any]

_NEVER_BLANK = ("duration", "estimate", "timeout", "retry", "repeat", "while", "unless")
_HOLDERS = ("sequence", "parallel", "choose", "fallback", "define")
COMMA_HINT = "; if a comma marks decimals here, write a point"


class Reading:
    """The state of one pass over a plan's data."""

    def __init__(self, problems: Problems, unit: str) -> None:
        self.problems = problems
        self.unit = unit
        self.record: tuple[str, Mapping[str, Any], int] = ("", {}, 0)  # Noun, data and depth.
        self.tally = Tally()
        self._values = 0
        self.steps = 0  # Read so far, with copies.
        self.definitions: Mapping[str, Any] = {}
        self.used: set[str] = set()
        self.using: list[str] = []  # The definitions that are being read, outermost first.
        self.variables: Mapping[str, Any] | None = None  # None where a `$` is plain text.

    def enter(self, location: Location, values: Collection[Any]) -> None:
        """Look into a list or map."""
        self.descend(location, values)
        if isinstance(values, RepeatedKeys):
            for key in values.repeated:
                self.refuse(location, f"the key {quote(key)} is given twice; keep one", key)

    def descend(self, location: Location, values: Collection[Any]) -> None:
        """Keep to the limits. Data from Python may share parts, or contain itself."""
        if len(values) > limits.MAX_ITEMS:
            key = next((key for key in reversed(location) if isinstance(key, str)), "plan")
            raise InputError(f"{quote(key)} has more items than the limit of {limits.MAX_ITEMS:,}")
        self._values += len(values)
        if self._values > limits.MAX_VALUES:
            raise InputError([Problem(f"the plan holds {limits.TOO_MANY_VALUES}", location)])
        if len(location) >= limits.MAX_DEPTH:
            raise InputError([Problem(f"the plan is {limits.TOO_DEEP}", location)])

    def refuse(self, location: Location, message: str, *within: str) -> Any:
        """Note a mistake, saying which item and key it is in. Gives None, in place of the value."""
        noun, data, depth = self.record
        name = data.get("name")
        subject = f"{noun} {quote(name)}" if noun and isinstance(name, str) else noun
        keys = [key for key in location[depth:] if isinstance(key, str) and key != noun]
        if self.variables is not None and keys[:1] and keys[0] in _HOLDERS:
            subject, keys = "", keys[-1:]  # In a step that is not yet known by name.
        parts = [subject, *keys[:1], *map(quote, keys[1:]), message]
        self.problems.add((*location, *within), ": ".join(filter(None, parts)))
        return None


class Shape(Protocol):
    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        """The value made plain, or None once its mistake has been noted."""

    def schema(self) -> Schema: ...


def as_text(value: object) -> str | None:
    """A scalar as it would be typed, and None for anything else."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value) if value.bit_length() <= 256 else None
    return str(value) if isinstance(value, Real | Decimal) else None


def describe(value: object) -> str:
    """What was found in place of something else."""
    if isinstance(value, Mapping):
        return "a map"
    if isinstance(value, list | tuple):
        return "a list"
    return "nothing" if value is None else quote(value)


@dataclass(frozen=True)
class ListOf:
    """An item with a mistake stays as None, so that the others keep their places."""

    item: Shape
    may_be_empty: bool = True

    def read(self, value: Any, location: Location, reading: Reading) -> list[Any] | None:
        if not isinstance(value, list | tuple):
            return reading.refuse(location, f"expected a list, found {describe(value)}")
        if not value and not self.may_be_empty:
            return reading.refuse(location, "the list cannot be empty")
        reading.enter(location, value)
        return [self.item.read(item, (*location, n), reading) for n, item in enumerate(value)]

    def schema(self) -> Schema:
        least = {} if self.may_be_empty else {"minItems": 1}
        return {"type": "array", "items": self.item.schema(), **least}


@dataclass(frozen=True)
class MapOf:
    """Any names as keys. A value with a mistake stays as None."""

    value: Shape

    def read(self, value: Any, location: Location, reading: Reading) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            return reading.refuse(location, f"expected a map, found {describe(value)}")
        reading.enter(location, value)
        found = {}
        for key, item in value.items():
            if (name := as_text(key)) is None:
                reading.refuse(location, f"a key must be text, not {describe(key)}")
            elif name in found:
                reading.refuse(location, f"the key {quote(name)} is given twice; keep one", name)
            else:
                found[name] = self.value.read(item, (*location, name), reading)
        return found

    def schema(self) -> Schema:
        # Or a variable that stands for the whole map.
        kinds = {"type": ["object", "string"], "pattern": r"^\$"}
        return {**kinds, "additionalProperties": self.value.schema()}


@dataclass(frozen=True)
class Key:
    shape: Shape
    description: str
    required: bool = False


@dataclass(frozen=True)
class Record:
    """A map with known keys. Those that are absent, null or mistaken are left out.

    After a mistake, it has the key `mistaken`, so that what it lacks is not blamed again.
    """

    noun: str
    keys: Mapping[str, Key]
    synonyms: Mapping[str, str]  # Words that people try, and the key to suggest for each.
    counts_as: str = ""  # Which limit it counts towards.
    needs_any: tuple[str, ...] = ()
    lacking: str = ""  # What to say where it has none of those.

    def read(self, value: Any, location: Location, reading: Reading) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            keys = ", ".join(f"{name}: ..." for name, key in self.keys.items() if key.required)
            keys = keys or f"{next(iter(self.needs_any or self.keys))}: ..."
            return reading.refuse(location, f"expected {{{keys}}}, found {describe(value)}")
        if self.counts_as:
            reading.tally.count(self.counts_as)
        outer, reading.record = reading.record, (self.noun, value, len(location))
        reading.enter(location, value)
        found: dict[str, Any] = {}
        meant = []
        for key, item in value.items():
            if key not in self.keys:
                meant.append(self._unknown(key, location, reading))
            elif item is not None:
                item = self.keys[key].shape.read(item, (*location, key), reading)
                if item is not None:
                    found[key] = item
                else:
                    found["mistaken"] = True
            elif key in _NEVER_BLANK:
                reading.refuse(location, f"the value of {quote(key)} is missing", key)
        for key, spec in self.keys.items():
            if spec.required and value.get(key) is None and key not in meant:
                reading.refuse(location, f"{quote(key)} is missing", key)
        given = (value.get(key) is not None or key in meant for key in self.needs_any)
        if self.needs_any and not any(given):
            reading.refuse(location, self.lacking)
        reading.record = outer
        return found | {"mistaken": True} if meant else found

    def _unknown(self, key: object, location: Location, reading: Reading) -> str | None:
        text = as_text(key) or ""
        meant = self.synonyms.get(text)
        if meant not in self.keys:
            meant = reading.problems.closest(text, self.keys)
        if text[:1].isdigit():
            hint = COMMA_HINT  # As in `{duration: 1,5}`.
        elif text.partition(":")[0] in self.keys:
            hint, meant = "; put a space after the colon", text.partition(":")[0]
        elif meant:
            hint = f"; did you mean {quote(meant)}?"
        else:
            hint = f"; the keys are {', '.join(self.keys)}"
        reading.refuse(location, f"unknown key {quote(key)}{hint}", text)
        return meant

    def schema(self) -> Schema:
        how = "anyOf" if "name" in self.needs_any else "oneOf"
        return {
            "type": "object",
            "properties": {
                name: {"description": key.description, "allOf": [key.shape.schema()]}
                for name, key in self.keys.items()
            },
            "required": [name for name, key in self.keys.items() if key.required],
            "additionalProperties": False,
        } | ({how: [{"required": [key]} for key in self.needs_any]} if self.needs_any else {})


@dataclass(frozen=True)
class Either:
    """`first` for the values that `is_first` picks, and `second` for the rest."""

    is_first: Callable[[Any], bool]
    first: Shape
    second: Shape

    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        return (self.first if self.is_first(value) else self.second).read(value, location, reading)

    def schema(self) -> Schema:
        return {"anyOf": [self.first.schema(), self.second.schema()]}


@dataclass(frozen=True)
class Named:
    """A shape that is stated once in `definitions`, where it may refer to itself."""

    name: str
    definitions: Mapping[str, Shape]

    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        return self.definitions[self.name].read(value, location, reading)

    def schema(self) -> Schema:
        return {"$ref": f"#/definitions/{self.name}"}
