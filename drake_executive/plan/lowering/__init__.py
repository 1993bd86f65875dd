"""From a tree of steps to activities, constraints, choices and controls.

Every step has a start and an end event. A sequence shares its own with its first and last steps,
and a choose with all of its branches, so a bound on a choose narrows each branch. An alternative,
an outcome's steps, a watcher and a round have events of their own, so that each join may wait.
The name `STEP.start` of a shared event is an alias, which flat constraints may use.
"""

from dataclasses import replace

from drake_executive.plan import steps
from drake_executive.plan.controls import GENERATED, Fallback
from drake_executive.plan.draft import Draft
from drake_executive.plan.lowering import activities, blocks, fallbacks, loops, outcomes, watchers
from drake_executive.plan.lowering.context import Lowering, Rule
from drake_executive.plan.model import Constraint
from drake_executive.plan.problems import quote
from drake_executive.plan.steps import Branching, Step, walk

_RULES: dict[type[Step], Rule] = {
    steps.Leaf: activities.activity,
    steps.InOrder: blocks.sequence,
    steps.Parallel: blocks.parallel,
    steps.Choose: blocks.choose,
    steps.Alternatives: fallbacks.fallback,
    steps.Outcomes: outcomes.outcomes,
    steps.Watched: watchers.watched,
    steps.Rounds: loops.loop,
}
_ON_FAILURE = f"{GENERATED}on_failure"


def declare_choices(root: Step, draft: Draft) -> None:
    """Add the choice of every step that has one, outer and earlier first."""
    for step, _ in walk(root):
        if not isinstance(step, Branching):
            continue
        here, declared = step.location, draft.choices.get(step.choice)
        if not isinstance(step, steps.Choose):
            draft.add_choice(step.choice, step.options, here)
        elif declared is None:
            draft.add_choice(step.choice, step.options, (*here, "choose"))
        elif sorted(step.options) != sorted(declared):
            message = f"choose {quote(step.choice)} must have the options listed under choices"
            draft.problems.add((*here, "choose"), f"{message}: {quote(declared)}")
            draft.choices[step.choice] = list(dict.fromkeys([*declared, *step.options]))


def lower(root: Step, draft: Draft) -> None:
    """Add the step to the draft, measured from the plan's start. Its choices are declared."""
    start = _start(draft)
    lowering = Lowering(draft, _RULES, root)
    body = replace(root, bounds=None)
    # The first step of a sequence may wait like any other.
    waits = isinstance(root, steps.InOrder)
    first, end = lowering.step(body, {}, None if waits else start, None)
    if first != start:
        lowering.link(root, start, first, {})
    if root.bounds:
        bound = Constraint(start, end, *root.bounds, name="whole plan")
        draft.add_constraint(bound, root.location)
    for event, location in [(start, ("start",)), *lowering.named_events]:
        if draft.is_alias(event):
            message = f"{quote(event)} is another name for {quote(draft.aliases[event][0])}"
            draft.problems.add(location, f"{message}; use that here, or tie them by a constraint")


def lower_on_failure(step: Step, draft: Draft) -> None:
    """Make all that the draft holds the first option of a fallback, and `step` the second."""
    start, location = _start(draft), step.location
    as_planned = {_ON_FAILURE: "no"}
    draft.choices = {_ON_FAILURE: ("no", "yes"), **draft.choices}
    for items in draft.activities, draft.constraints, draft.controls["timeouts"]:
        items[:] = [replace(item, when=as_planned | item.when) for item in items]  # type: ignore
    outside = set(draft.choices)
    for inner, _ in walk(step):
        for choice in outside.intersection(inner.when):
            message = f"on_failure cannot depend on {quote(choice)}, which may not be settled"
            draft.problems.add((*inner.location, "when", choice), message)
    declare_choices(step, draft)
    lowering, failed = Lowering(draft, _RULES, step), {_ON_FAILURE: "yes"}
    first, last = lowering.step(step, failed, None, None)
    lowering.order(step, start, first, failed)
    # The first option has no end of its own: it is over when the run has succeeded.
    draft.add_control(Fallback(_ON_FAILURE, (start, first), (last, last)), location)
    draft.settings["on_failure"] = _ON_FAILURE


def _start(draft: Draft) -> str:
    if draft.start is None:
        draft.start = "start"
        draft.generated["start"] = None
    return draft.start
