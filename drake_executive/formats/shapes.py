"""The shapes that data may have. Each one both reads a value and states its JSON Schema."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol

from drake_executive.errors import InputError, Problem
from drake_executive.formats import durations, limits
from drake_executive.formats.document import RepeatedKeys
from drake_executive.plan.problems import Location, Problems, listing, quote
from drake_executive.plan.validation import Tally

Schema = dict[str, Any]

_COMMA_HINT = "; if a comma marks decimals here, write a point"


class Reading:
    """The state of one pass over a plan's data."""

    def __init__(self, problems: Problems, unit: str) -> None:
        self.problems = problems
        self.unit = unit
        self.record: tuple[str, Mapping[str, Any], int] = ("", {}, 0)  # Noun, data and depth.
        self.tally = Tally()
        self._values = 0

    def enter(self, location: Location, values: Collection[Any]) -> None:
        """Look into a list or map. Data from Python may share parts, or contain itself."""
        if len(values) > limits.MAX_ITEMS:
            key = next((key for key in reversed(location) if isinstance(key, str)), "plan")
            raise InputError(f"{quote(key)} has more items than the limit of {limits.MAX_ITEMS:,}")
        self._values += len(values)
        if self._values > limits.MAX_VALUES:
            raise InputError([Problem(f"the plan holds {limits.TOO_MANY_VALUES}", location)])
        if len(location) >= limits.MAX_DEPTH:
            raise InputError([Problem(f"the plan is {limits.TOO_DEEP}", location)])
        if isinstance(values, RepeatedKeys):
            for key in values.repeated:
                self.refuse(location, f"the key {quote(key)} is given twice; keep one", key)

    def refuse(self, location: Location, message: str, *within: str) -> Any:
        """Note a mistake, saying which item and key it is in. Gives None, in place of the value."""
        noun, data, depth = self.record
        name = data.get("name")
        subject = f"{noun} {quote(name)}" if noun and isinstance(name, str) else noun
        keys = [key for key in location[depth:] if isinstance(key, str) and key != noun]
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
class Text:
    may_be_empty: bool = False

    def read(self, value: Any, location: Location, reading: Reading) -> str | None:
        text = as_text(value)
        if text is None:
            hint = "; to use null as text, put it in quotes" if value is None else ""
            return reading.refuse(location, f"expected text, found {describe(value)}{hint}")
        if not text and not self.may_be_empty:
            return reading.refuse(location, "a name cannot be empty")
        return text

    def schema(self) -> Schema:
        return {"type": ["string", "number", "boolean"]} | (
            {} if self.may_be_empty else {"minLength": 1}
        )


@dataclass(frozen=True)
class Word:
    """One of a few words, in any case, each with its meaning."""

    meanings: Mapping[str, Any]

    def meaning(self, value: object) -> Any:
        return self.meanings.get((as_text(value) or "").strip().lower())

    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        if (meaning := self.meaning(value)) is None:
            usual = {meaning: word for word, meaning in reversed([*self.meanings.items()])}
            words = listing([word for word in self.meanings if word in usual.values()])
            reading.refuse(location, f"expected {words}, found {describe(value)}")
        return meaning

    def schema(self) -> Schema:
        # Editors parse `1` and `true` before they check them.
        parsed = dict.fromkeys(m for m in self.meanings.values() if not isinstance(m, str))
        return {"enum": [*parsed, *self.meanings]}


class Range:
    """`[low, high]`, or one time for both."""

    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        is_pair = isinstance(value, list | tuple)
        if is_pair and len(value) != 2:
            hint = _COMMA_HINT if len(value) in (3, 4) else ""
            return reading.refuse(location, f"expected [low, high], found {quote(value)}{hint}")
        times = []
        for bound in value if is_pair else [value]:
            try:
                times.append(self._bound(bound, reading.unit))
            except InputError as error:
                reading.refuse(location, str(error))
        if is_pair:
            return tuple(times) if len(times) == 2 else None
        if times == [None]:
            return reading.refuse(location, "one time must be finite; for no limit write [0, inf]")
        return tuple(times * 2) or None

    @staticmethod
    def _bound(value: object, unit: str) -> int | None:
        if value is None:
            return None
        if (text := as_text(value)) is None:
            raise InputError(f"expected a time or [low, high], found {describe(value)}")
        return durations.parse_bound(text, unit)

    def schema(self) -> Schema:
        time = rf"{durations.NUMBER} *(?:{'|'.join(durations.UNIT_OF)})?"
        bound = {
            "type": ["number", "string", "null"],
            "pattern": f"^(?:{time}|{durations.UNBOUNDED})$",
        }
        return {
            "type": ["number", "string", "array"],
            "pattern": f"^{time}$",
            "items": bound,
            "minItems": 2,
            "maxItems": 2,
        }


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
        return {"type": "object", "additionalProperties": self.value.schema()}


@dataclass(frozen=True)
class Key:
    shape: Shape
    description: str
    required: bool = False


@dataclass(frozen=True)
class Record:
    """A map with known keys. Those that are absent, null or mistaken are left out."""

    noun: str
    keys: Mapping[str, Key]
    synonyms: Mapping[str, str]  # Words that people try, and the key to suggest for each.
    counts_as: str = ""  # Which limit it counts towards.
    needs_any: tuple[str, ...] = ()

    def read(self, value: Any, location: Location, reading: Reading) -> dict[str, Any] | None:
        if not isinstance(value, Mapping):
            keys = ", ".join(f"{name}: ..." for name, key in self.keys.items() if key.required)
            return reading.refuse(location, f"expected {{{keys}}}, found {describe(value)}")
        if self.counts_as:
            reading.tally.count(self.counts_as)
        outer, reading.record = reading.record, (self.noun, value, len(location))
        reading.enter(location, value)
        found = {}
        meant = []
        for key, item in value.items():
            if key not in self.keys:
                meant.append(self._unknown(key, location, reading))
            elif item is not None:
                item = self.keys[key].shape.read(item, (*location, key), reading)
                if item is not None:
                    found[key] = item
        for key, spec in self.keys.items():
            if spec.required and value.get(key) is None and key not in meant:
                reading.refuse(location, f"{quote(key)} is missing", key)
        given = (value.get(key) is not None or key in meant for key in self.needs_any)
        if self.needs_any and not any(given):
            reading.refuse(location, f"it needs the steps of a {listing(self.needs_any)}")
        reading.record = outer
        return found

    def _unknown(self, key: object, location: Location, reading: Reading) -> str | None:
        text = as_text(key) or ""
        meant = self.synonyms.get(text)
        if meant not in self.keys:
            meant = reading.problems.closest(text, self.keys)
        if text[:1].isdigit():
            hint = _COMMA_HINT  # As in `{duration: 1,5}`.
        elif text.partition(":")[0] in self.keys:
            hint, meant = "; put a space after the colon", text.partition(":")[0]
        elif meant:
            hint = f"; did you mean {quote(meant)}?"
        else:
            hint = f"; the keys are {', '.join(self.keys)}"
        reading.refuse(location, f"unknown key {quote(key)}{hint}", text)
        return meant

    def schema(self) -> Schema:
        return {
            "type": "object",
            "properties": {
                name: {"description": key.description, "allOf": [key.shape.schema()]}
                for name, key in self.keys.items()
            },
            "required": [name for name, key in self.keys.items() if key.required],
            "additionalProperties": False,
        } | ({"oneOf": [{"required": [key]} for key in self.needs_any]} if self.needs_any else {})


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
