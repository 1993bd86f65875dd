"""`while`, `unless` and `then`."""

from drake_executive.plan.controls import Fallback, Watcher
from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.steps import Watched, When


def watched(
    lowering: Lowering, step: Watched, when: When, start: str | None, end: str | None
) -> Span:
    start, end = lowering.events(step, start, end)
    watcher, work = step.steps
    with lowering.conditions.block(repeated=True) as inside:
        watching = {**when, step.choice: step.options[0]}
        _, own_end = lowering.inside(watcher, watching, start, None)
        inside.ends(end, when)
    _, work_end = lowering.step(work, when, start, end if step.then else None)
    then = ""
    if step.then:
        fallback = lowering.draft.controls["fallbacks"][-1]
        assert isinstance(fallback, Fallback)
        then, work_end = fallback.choice, fallback.ends[0]
    else:
        lowering.order(step, work_end, end, when)
    control = Watcher(step.choice, own_end, work_end, end, step.unless, then, watcher.name)
    lowering.draft.add_control(control, step.location)
    return start, end
