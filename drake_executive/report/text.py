"""Users' text, made safe to show."""

import re
from collections.abc import Iterable
from decimal import Decimal

# Control codes, the marks that reorder text, and what UTF-8 or XML cannot hold.
_UNSAFE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
)


def printable(text: str) -> str:
    r"""One line that cannot move a cursor, set a colour or break a document.

    >>> print(printable("\x1b[2Jcafé\n"))
    \x1b[2Jcafé\n
    """
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)


def assignments(options: Iterable[tuple[str, str]]) -> str:
    """Options as they are typed, as in `task=collect, route=north`."""
    return ", ".join(f"{choice}={option}" for choice, option in options)


def brief(count: int) -> str:
    """A count for a person, however large.

    >>> brief(2048), brief(2**200)
    ('2,048', 'about 1.6e+60')
    """
    return f"{count:,}" if count < 10**12 else f"about {Decimal(count):.1e}"
