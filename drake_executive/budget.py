"""Limits on one piece of work. The only clock that compilers and searches see."""

import math
import time

from drake_executive.errors import InputError, LimitError, UndecidedError

DEFAULT_SECONDS = 60.0
DEFAULT_VALUES = 2_000_000
SEARCH_SECONDS = 10.0  # For each search during a run.


class Budget:
    """At most `seconds` from now, and at most `values` labeled values held at once."""

    def __init__(self, seconds: float = DEFAULT_SECONDS, values: int = DEFAULT_VALUES) -> None:
        if not (seconds > 0 and values > 0):
            raise InputError("a budget of time or values must be above 0")
        self.seconds = seconds
        self.values = values
        self.cancelled = False
        self.restart()

    def restart(self) -> None:
        """Count the time from now. A cancelled budget stays cancelled."""
        self._end = time.monotonic() + self.seconds

    def cancel(self) -> None:
        """Make the work stop at its next check. Safe from any thread."""
        self.cancelled = True

    @property
    def seconds_left(self) -> float:
        return -math.inf if self.cancelled else self._end - time.monotonic()

    def check_search(self) -> None:
        """Raise `UndecidedError` if the time is up."""
        if self.cancelled:
            raise UndecidedError("undecided: the search was cancelled")
        if self.seconds_left <= 0:
            raise UndecidedError(f"undecided: no answer within the limit of {self.seconds:g} s")

    def check_compile(self, values: int) -> None:
        """Raise `LimitError` if the time is up or `values` is too many."""
        if self.cancelled:
            raise LimitError("compiling was cancelled")
        if values > self.values:
            raise LimitError(f"compiling needs more than the budget of {self.values} values")
        if self.seconds_left <= 0:
            raise LimitError(f"compiling needs more than the budget of {self.seconds:g} s")
