"""`fallback`, and so `optional` and `retry`."""

from drake_executive.plan.controls import Fallback
from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.steps import Alternatives, InOrder, Step, When


def fallback(
    lowering: Lowering, block: Alternatives, when: When, start: str | None, end: str | None
) -> Span:
    start, end = lowering.events(block, start, end)
    conditions, spans = lowering.conditions, []
    conditions.begin(block, when)
    with conditions.block(repeated=block.endless) as inside:
        for option, step in zip(block.options, block.steps, strict=True):
            spans.append(branch(lowering, step, {**when, block.choice: option}, start, end))
            conditions.next_branch(inside)
        inside.ends(end, when)
    conditions.settle(block, end, when)
    starts, ends = zip(*spans, strict=True)
    control = Fallback(block.choice, starts, ends, block.reserve, block.every, block.endless)
    lowering.draft.add_control(control, block.location)
    return start, end


def branch(lowering: Lowering, step: Step, when: When, start: str, end: str) -> Span:
    """One of several ways from `start` to `end`. Doing nothing needs only one event."""
    if type(step) is InOrder and not (step.steps or step.named or step.bounds or step.when):
        event = lowering.generated(f"{step.name}.nothing")
        lowering.order(step, start, event, when)
        lowering.order(step, event, end, when)
        return event, event
    return lowering.inside(step, when, start, end)
