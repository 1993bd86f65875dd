"""What makes a plan valid, wherever it came from."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drake_executive.errors import Problem

if TYPE_CHECKING:
    from drake_executive.plan.model import Plan


def find_problems(plan: Plan) -> list[Problem]:
    """Every mistake in the plan."""
    return [
        Problem(f"{item.title}: the low bound is above the high one")
        for item in (*(a.constraint for a in plan.activities), *plan.constraints)
        if item.low is not None and item.high is not None and item.low > item.high
    ]
