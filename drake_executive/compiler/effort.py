"""Counts a compiler's work in steps, so that giving up early does not depend on the clock."""

import math

from drake_executive.budget import Budget
from drake_executive.errors import LimitError


class Effort:
    """A budget, and a limit on `steps`. A step is about one pass of an inner Python loop."""

    def __init__(self, budget: Budget, steps: float = math.inf) -> None:
        self.budget = budget
        self.steps_left = steps

    def spend(self, steps: int, values: int = 0) -> None:
        """Raise `LimitError` if these steps, the time or the `values` now held are too many."""
        self.steps_left -= steps
        if self.steps_left < 0:
            raise LimitError("compiling in full would cost too much")
        self.budget.check_compile(values)
