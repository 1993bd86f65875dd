"""An activity as a step."""

from dataclasses import replace

from drake_executive.plan.lowering.context import Lowering, Span
from drake_executive.plan.steps import Leaf, When


def activity(
    lowering: Lowering, leaf: Leaf, when: When, start: str | None, end: str | None
) -> Span:
    """An event that the user named keeps its name, and is tied to the one that is shared."""
    events = {}
    for side, shared in ("start", start), ("end", end):
        event = getattr(leaf.activity, side)
        if event == f"{leaf.name}.{side}":
            events[side] = shared or (event if leaf.named else lowering.event(leaf, side))
            continue
        events[side] = event
        lowering.named_events.append((event, (*leaf.location, side)))
        if shared and shared != event:
            source, target = (shared, event) if side == "start" else (event, shared)
            lowering.tie(leaf, source, target, when)
    lowered = replace(leaf.activity, when=when, start=events["start"], end=events["end"])
    lowering.draft.add_activity(lowered, leaf.location)
    return start or lowered.start, end or lowered.end
