"""`outcomes`."""

from drake_executive.plan.controls import Observation
from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.lowering.fallbacks import branch
from drake_executive.plan.steps import Outcomes, When


def outcomes(
    lowering: Lowering, step: Outcomes, when: When, start: str | None, end: str | None
) -> Span:
    start, end = lowering.events(step, start, end)
    tries, *branches = step.steps
    _, known = lowering.step(tries, when, start, None if branches else end)
    lowering.draft.add_control(Observation(step.choice, known, step.activities), step.location)
    conditions = lowering.conditions
    conditions.begin(step, when)
    conditions.settle(step, known, when)
    with conditions.block() as inside:
        for option, then in zip(step.options, branches, strict=False):
            branch(lowering, then, {**when, step.choice: option}, known, end)
            conditions.next_branch(inside)
        inside.ends(end, when)
    return start, end
