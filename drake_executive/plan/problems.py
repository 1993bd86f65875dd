"""Collects mistakes, and words them."""

import difflib
import reprlib
import unicodedata
from collections.abc import Collection, Sequence

from drake_executive.errors import InputError, Problem
from drake_executive.plan.limits import MAX_PROBLEMS

Location = tuple[str | int, ...]

_SHORT = reprlib.Repr()
_SHORT.maxstring = 80
_SHORT.maxlevel = 2
_FEW = 8


def quote(value: object) -> str:
    """The user's value for a message: short, and with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge number"  # Python refuses to print one.
    return _SHORT.repr(value)


def listing(words: Sequence[str]) -> str:
    """Alternatives in a sentence, as in `a, b or c`."""
    return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def appearance(name: str) -> str:
    """The same text for names that differ only in how their accents are encoded."""
    return unicodedata.normalize("NFC", name)


class Problems:
    """The mistakes found so far. Too many of them raise `InputError` at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []
        self._seen: set[Problem] = set()
        self._effort = 1_000_000  # Left for suggestions, which would otherwise be quadratic.

    def add(self, location: Location, message: str) -> None:
        if len(self.found) >= MAX_PROBLEMS:
            raise InputError([*self.found, Problem(f"stopped after {MAX_PROBLEMS:,} mistakes")])
        if (problem := Problem(message, location)) not in self._seen:  # Copies repeat a mistake.
            self._seen.add(problem)
            self.found.append(problem)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(self.found)

    def closest(self, word: object, known: Collection[str]) -> str | None:
        """The known name that `word` is most likely a slip for."""
        if not isinstance(word, str) or len(known) * (len(word) + 1) > self._effort:
            return None
        self._effort -= len(known) * (len(word) + 1)
        folded = {appearance(name).casefold(): name for name in known if isinstance(name, str)}
        matches = difflib.get_close_matches(appearance(word).casefold(), folded, n=1)
        return folded[matches[0]] if matches else None

    def hint(self, word: object, known: Collection[str]) -> str:
        """The end of a message about an unknown `word`: what was probably meant."""
        match = self.closest(word, known)
        if match is None:
            return f"; expected {listing([*map(quote, known)])}" if 0 < len(known) <= _FEW else ""
        if appearance(match) == appearance(str(word)):
            return f"; {quote(match)} looks the same, but its accents are encoded differently"
        return f"; did you mean {quote(match)}?"
