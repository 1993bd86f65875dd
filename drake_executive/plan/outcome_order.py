"""Nothing that depends on an outcome may start before the report that names it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drake_executive.plan.model import Activity, Plan


def unordered(plan: Plan) -> Iterator[tuple[str, Activity]]:
    """The activities that no chain of constraints puts after an outcome's event, each with it."""
    bit = {one.choice: 1 << index for index, one in enumerate(plan.observations)}
    known: dict[str, int] = defaultdict(int)  # By event: the outcomes that come no later.
    for one in plan.observations:
        known[one.end] |= bit[one.choice]
    following = defaultdict(list)
    for item in (*(activity.constraint for activity in plan.activities), *plan.constraints):
        if item.low is not None and item.low >= 0:
            following[item.source].append(item.target)
    stack = list(reversed(known))
    while stack:
        event = stack.pop()
        for later in following[event]:
            if known[event] & ~known[later]:
                known[later] |= known[event]
                stack.append(later)
    ends = {one.choice: one.end for one in plan.observations}
    for activity in plan.activities:
        for choice in activity.when:
            if bit.get(choice, 0) & ~known[activity.start]:
                yield ends[choice], activity
