"""`sequence`, `parallel` and `choose`."""

from itertools import pairwise

from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.model import Constraint
from drake_executive.plan.problems import quote
from drake_executive.plan.steps import Choose, InOrder, Parallel, Step, When


def sequence(
    lowering: Lowering, block: InOrder, when: When, start: str | None, end: str | None
) -> Span:
    if not block.steps:
        return _nothing(lowering, block, when, start, end)
    if block.own_events:
        start, end = lowering.events(block, start, end)
    last = len(block.steps) - 1
    spans = [
        lowering.step(step, when, start if index == 0 else None, end if index == last else None)
        for index, step in enumerate(block.steps)
    ]
    for (began, before), (after, _) in pairwise(spans):
        lowering.link(block, before, after, when)
        if block.every:
            pace = Constraint(began, after, block.every, None, when, f"every of {block.name}")
            lowering.draft.add_constraint(pace, block.location)
    return spans[0][0], spans[-1][1]


def parallel(
    lowering: Lowering, block: Parallel, when: When, start: str | None, end: str | None
) -> Span:
    if not block.steps:
        return _nothing(lowering, block, when, start, end)
    start, end = lowering.events(block, start, end)
    for lane in lowering.conditions.lanes(len(block.steps)):
        first, last = lowering.step(block.steps[lane], when, None, None)
        lowering.link(block, start, first, when)
        lowering.link(block, last, end, when)
    return start, end


def choose(
    lowering: Lowering, block: Choose, when: When, start: str | None, end: str | None
) -> Span:
    if not block.steps:
        return _nothing(lowering, block, when, start, end)
    start, end = lowering.events(block, start, end)
    if block.choice in when:
        message = f"choose {quote(block.name)} cannot depend on its own choice"
        lowering.draft.problems.add(block.location, message)
        return start, end
    conditions = lowering.conditions
    conditions.begin(block, when)
    with conditions.block() as inside:
        for option, step in zip(block.options, block.steps, strict=True):
            lowering.step(step, {**when, block.choice: option}, start, end)
            conditions.next_branch(inside)
        inside.ends(end, when)
    conditions.settle(block, end, when)
    return start, end


def _nothing(
    lowering: Lowering, block: Step, when: When, start: str | None, end: str | None
) -> Span:
    """Doing nothing takes no time, unless a bound makes it a pause."""
    start, end = lowering.events(block, start, end)
    pause = Constraint(start, end, 0, None if block.bounds else 0, when)
    lowering.draft.add_constraint(pause, block.location)
    return start, end
