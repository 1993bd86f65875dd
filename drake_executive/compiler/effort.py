"""Counts a compiler's work in steps, so that giving up early does not depend on the clock."""

import math
from collections.abc import Sized

from drake_executive.budget import Budget
from drake_executive.errors import LimitError

_TOO_COSTLY = "compiling in full would cost too much"


class Effort:
    """A budget, with limits on `steps` and on the size of any one set of values.

    A step is about one pass of an inner Python loop, and ten million take about a second.
    """

    def __init__(self, budget: Budget, steps: float = math.inf, widest: float = math.inf) -> None:
        self._budget = budget
        self._steps_left = steps
        self._widest = widest

    def spend(self, steps: int, values: int) -> None:
        """Raise `LimitError` if these steps, the time or the `values` now held are too many."""
        self._steps_left -= steps
        if self._steps_left < 0:
            raise LimitError(_TOO_COSTLY)
        self._budget.check_compile(values)

    def check_width(self, values: Sized) -> None:
        if len(values) > self._widest:
            raise LimitError(_TOO_COSTLY)
