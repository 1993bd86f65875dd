"""Times as people write them."""

import functools
import re
import unicodedata

from drake_executive.errors import InputError
from drake_executive.plan.problems import quote
from drake_executive.times import UNITS, from_nanoseconds, to_nanoseconds

_SPELLINGS = {
    "ms": ("ms", "msec", "millisecond", "milliseconds"),
    "s": ("s", "sec", "secs", "second", "seconds"),
    "min": ("min", "mins", "minute", "minutes"),
    "h": ("h", "hr", "hrs", "hour", "hours"),
}
UNIT_OF = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}

# These patterns also go into the JSON Schema, so they keep to what JavaScript understands.
NUMBER = r"[-+]?(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
UNBOUNDED = r"[-+]?(?:\.?(?:inf|Inf|INF)|infinity|Infinity|INFINITY|∞)"

_TIME = re.compile(rf"({NUMBER}) *([A-Za-z]*)")
_UNBOUNDED = re.compile(UNBOUNDED)
_LONGEST = 400  # Characters; a float printed in full fits.


def parse_time(text: str, unit: str = "s") -> int:
    """A finite time in nanoseconds. A number with no unit of its own is in `unit`.

    >>> parse_time("90s", "h") == parse_time("1.5 min") == parse_time("1.5", "min")
    True
    """
    time = parse_bound(text, unit)
    if time is None:
        raise InputError(f"{quote(text)} is not a finite time")
    return time


@functools.lru_cache(maxsize=4096)  # A large plan repeats a few bounds many times.
def parse_bound(text: str, unit: str) -> int | None:
    """As `parse_time`, but None for the spellings of infinity."""
    if unit not in UNITS:
        raise InputError(f"unknown unit {quote(unit)}; use {', '.join(UNITS)}")
    if len(text) > _LONGEST:
        raise InputError(f"{quote(text)} is too long to be a time")
    plain = (text if text.isascii() else _to_ascii(text)).strip()
    if match := _TIME.fullmatch(plain):
        number, suffix = match.groups()
        if not suffix:
            return to_nanoseconds(number, unit)
        if suffix.lower() in UNIT_OF:
            return to_nanoseconds(number, UNIT_OF[suffix.lower()])
        raise InputError(f"{quote(text)} has an unknown unit; use {', '.join(UNITS)}")
    if _UNBOUNDED.fullmatch(plain):
        return None
    raise InputError(f"{quote(text)} {_why_not(plain)}")


def write_bound(time: int | None, unit: str) -> int | float | str | None:
    """A plain number of `unit` where one reads back exactly, or else seconds as text."""
    if time is None:
        return None
    if time % UNITS[unit] == 0:
        return time // UNITS[unit]
    number = from_nanoseconds(time, unit)
    if to_nanoseconds(number, unit) == time:
        return number
    seconds, rest = divmod(abs(time), UNITS["s"])
    return f"{'-' if time < 0 else ''}{seconds}.{rest:09} s"


def _to_ascii(text: str) -> str:
    """Undo typography: other spaces, a true minus sign, full-width digits. Not `10²` or `1½`."""
    return "".join(
        unicodedata.normalize("NFKC", character)
        if unicodedata.decomposition(character).startswith(("<wide>", "<noBreak>"))
        else " "
        if character.isspace()
        else character
        for character in text.replace("\N{MINUS SIGN}", "-")
    )


def _instead_of_clock(text: str) -> str:
    match = re.fullmatch(r"([-+]?)([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?(\.[0-9]+)?", text)
    if not match:
        return "is not a time; write as in 90s or 1.5 min"
    sign, first, second, third, fraction = match.groups("")
    count = int(first) * 60 + int(second)
    if third:
        return f"is written as on a clock; write {sign}{count * 60 + int(third)}{fraction} s"
    number = f"{sign}{count}{fraction}"
    return f"is ambiguous: it may be hours or minutes; write {number} min or {number} s"


def _why_not(text: str) -> str:
    if text.lower().lstrip("+-.") == "nan":
        return "is not a number (NaN); write inf for no bound"
    if re.search(r"\d,\d", text):
        return (
            "is ambiguous: a comma may mark decimals, thousands or a range; "
            "write as in 1.5, 1500 or [1, 5]"
        )
    if re.search(r"\d:\d", text):
        return f"{_instead_of_clock(text)}. Times are lengths of time, not times of day"
    if re.search(r"\d *(-|\N{EN DASH}|\.\.|to|,|;) *\d", text):
        return "is not one time; write a range as [low, high]"
    return "is not a time; write as in 45, 90s or 1.5 min"
