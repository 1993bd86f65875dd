"""The shapes of single values: texts, words, counts and times."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from drake_executive.errors import InputError
from drake_executive.formats import durations
from drake_executive.formats.shapes import COMMA_HINT, Reading, Schema, as_text, describe
from drake_executive.plan.problems import Location, listing, quote

_TIME = rf"{durations.NUMBER} *(?:{'|'.join(durations.UNIT_OF)})?"
_VARIABLE = r"\$"  # Editors see a step before its variables are put in.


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
            hint = COMMA_HINT if len(value) in (3, 4) else ""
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
        bound = {
            "type": ["number", "string", "null"],
            "pattern": f"^(?:{_TIME}|{durations.UNBOUNDED})$|{_VARIABLE}",
        }
        return {
            "type": ["number", "string", "array"],
            "pattern": f"^{_TIME}$|{_VARIABLE}",
            "items": bound,
            "minItems": 2,
            "maxItems": 2,
        }


class Time:
    """One length of time."""

    def read(self, value: Any, location: Location, reading: Reading) -> int | None:
        if (text := as_text(value)) is None:
            return reading.refuse(location, f"expected one time, found {describe(value)}")
        try:
            time = durations.parse_time(text, reading.unit)
        except InputError as error:
            return reading.refuse(location, str(error))
        return time if time >= 0 else reading.refuse(location, "a time cannot be negative")

    def schema(self) -> Schema:
        return {"type": ["number", "string"], "minimum": 0, "pattern": f"^{_TIME}$|{_VARIABLE}"}


@dataclass(frozen=True)
class Count:
    """A whole number from 0, or the `word` for no limit."""

    word: str

    def read(self, value: Any, location: Location, reading: Reading) -> int | str | None:
        text = (as_text(value) or "").strip().lower()
        if text == self.word:
            return text
        if text.isascii() and text.isdigit() and len(text) < 30:
            return int(text)
        if text[:1] == "-" and text[1:].isdigit():
            return reading.refuse(
                location, f"a count cannot be negative; for no limit: {self.word}"
            )
        found = describe(value)
        return reading.refuse(location, f"expected a whole number or {self.word}, found {found}")

    def schema(self) -> Schema:
        pattern = f"^(?:[0-9]+|{self.word})$|{_VARIABLE}"
        return {"type": ["integer", "string"], "minimum": 0, "pattern": pattern}


class Anything:
    """Data that is checked where it is used."""

    def read(self, value: Any, location: Location, reading: Reading) -> Any:
        return value

    def schema(self) -> Schema:
        return {}
