"""Users' text, made safe to show, and the wording that every view shares."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import accumulate

from drake_executive.plan.dotted import telling_first
from drake_executive.times import format_time

# Control codes, the marks that reorder text, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""One line that cannot move a cursor, set a colour or break a document.

    >>> print(printable("\x1b[2Jcafé\n"))
    \x1b[2Jcafé\n
    """
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)


def width(text: str) -> int:
    """How many columns of a fixed-width font the text takes."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def shorten(text: str, columns: int) -> str:
    """Printable text that fits. The middle goes, since names often differ only at the end.

    >>> shorten("inspect_the_north_valve_12", 16)
    'inspect_th…ve_12'
    """
    text = printable(text)
    if width(text) <= columns:
        return text
    keep = min(columns, len(text)) - 1
    while width(short := f"{text[: keep - keep // 3]}…{text[len(text) - keep // 3 :]}") > columns:
        keep -= 1
    return short


def shorten_prose(text: str, columns: int) -> str:
    """As `shorten`, but only whole words go, so that a constant can still be looked up.

    >>> shorten_prose("the goal was aborted with PATIENCE_EXCEEDED", 30)
    'the goal … PATIENCE_EXCEEDED'
    """
    text = printable(text)
    if width(text) <= columns:
        return text
    words = text.split(" ")
    tail = _fitting(words[::-1], max(columns // 3, width(words[-1])), 1)[::-1]
    head = _fitting(words, columns - width(" ".join(tail)) - 3, 1)
    return " ".join([*head, "…", *tail]) if head else shorten(text, columns)


def some_values(flat: Mapping[str, str], columns: int) -> str:
    """As many whole parameters or results as fit, and how many are left out."""
    pairs = [f"{key}={value}" for key, value in telling_first(flat)]
    pairs = [shorten_prose(pair, columns) for pair in pairs[:columns]]
    shown = _fitting(pairs, columns, 2)
    return ", ".join(shown) + f" and {len(flat) - len(shown):,} more" * (len(shown) < len(flat))


def _fitting(parts: list[str], columns: int, gap: int) -> list[str]:
    ends = accumulate(width(part) + gap for part in parts)
    return [part for part, end in zip(parts, ends, strict=True) if end - gap <= columns]


def assignments(options: Iterable[tuple[str, str]]) -> str:
    """Options as they are typed, as in `task=collect, route=north`."""
    return ", ".join(f"{choice}={option}" for choice, option in options)


def number(time: int, unit: str) -> str:
    """The time in `unit`, without the unit's name."""
    return format_time(time, unit).removesuffix(f" {unit}")


def interval(low: int | None, high: int | None, unit: str) -> str:
    """Bounds as a plan file has them, as in `[30, inf]`."""
    first = "-inf" if low is None else number(low, unit)
    return f"[{first}, {'inf' if high is None else number(high, unit)}]"


def brief(count: int) -> str:
    """A count for a person, however large.

    >>> brief(2048), brief(2**200)
    ('2,048', 'about 1.6e+60')
    """
    return f"{count:,}" if count < 10**12 else f"about {Decimal(count):.1e}"
