"""`repeat: forever` and `repeat: {until: ...}`."""

from drake_executive.plan.controls import Loop
from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.steps import Rounds, When


def loop(lowering: Lowering, step: Rounds, when: When, start: str | None, end: str | None) -> Span:
    start, end = lowering.events(step, start, end)
    again, *done = ({**when, step.choice: option} for option in step.options)
    with lowering.conditions.block(repeated=True) as inside:
        first, last = lowering.inside(step.steps[0], again, start, end)
        inside.ends(end, when)
    for label in done:
        lowering.order(step, start, end, label)
    control = Loop(step.choice, first, last, step.until, step.every, step.name)
    lowering.draft.add_control(control, (*step.location, "repeat"))
    return start, end
