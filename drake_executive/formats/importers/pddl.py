"""Turns a PDDL plan into a flexible one.

Without the domain, any ordering or overlap may be one that the plan needs. So every start and end
keeps its place in the planner's order, and a delay shifts all that follows. With the domain, only
those that interfere do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from drake_executive.errors import InputError
from drake_executive.formats.files import FileName
from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.interference import predecessors
from drake_executive.formats.importers.pddl_domain import Domain, read_domain
from drake_executive.formats.importers.planner_output import read_steps
from drake_executive.formats.importers.steps import Step
from drake_executive.formats.importers.timeline import EPSILON, Happening, happenings, replay, spans
from drake_executive.plan import Activity, Constraint
from drake_executive.times import MAX_TIME

DEFAULT_SLACK = 0.25
_SEPARATION = 20 * EPSILON  # A gap up to this only says which of two happenings is first.


class _Link(NamedTuple):
    """`target` comes at least `gap` after `source`. Both are positions, and None is time 0."""

    source: int | None
    target: int
    gap: int


@dataclass
class _Outline:
    order: list[Happening]
    links: list[_Link]
    spans: dict[
        int, tuple[int, int]
    ]  # By step: how long it runs, and what its slack is a share of.
    held: set[int]  # The steps whose end may have to wait for a late one.


def read_pddl(
    text: str, intake: Intake, slack: float, estimates: bool, domain: FileName | None
) -> None:
    if not slack >= 0:
        raise InputError(f"slack is a fraction of the duration, 0 or more, and not {slack}")
    listed = read_steps(text, intake)
    steps = [step for step in listed if step.words]
    rules = read_domain(domain) if domain else None
    if rules and rules.unknown and steps:
        message = f"the domain has {rules.unknown}, which is not understood: all order is kept"
        intake.warn(message, steps[0].line)
        rules = None
    if any(step.duration and step.start is not None for step in steps):
        outline = _timed(steps, rules, estimates, intake)
    else:
        outline = _sequence(steps, rules, intake)
    intake.start = start = intake.add_event("start")
    share = Fraction(str(slack)) if math.isfinite(slack) else None
    events = _add_steps(steps, outline, share, estimates, intake)
    for source, target, gap in outline.links:
        link = Constraint(start if source is None else events[source], events[target], low=gap)
        intake.add_constraint(link, steps[outline.order[target].step].line)
    if listed and not (last := listed[-1]).words:  # The goal holds only after a final wait.
        intake.add_constraint(Constraint(start, intake.add_event("end"), last.start), last.line)


def _sequence(steps: Sequence[Step], rules: Domain | None, intake: Intake) -> _Outline:
    """Each step waits for the reports of those before it, and for its planned time."""
    order = [Happening(i, i % 2 == 0, 0, i // 2) for i in range(2 * len(steps))]
    if rules:
        before = predecessors(order, steps, rules, intake, whole=True)
    else:
        before = [{i - 1} if i and h.is_start else set() for i, h in enumerate(order)]
    links = []
    for index, step in enumerate(steps):
        links += [_Link(other, 2 * index, 0) for other in sorted(before[2 * index])]
        if step.start or not before[2 * index]:
            links.append(_Link(None, 2 * index, step.start or 0))
    return _Outline(order, links, {i: (s.duration,) * 2 for i, s in enumerate(steps)}, set())


def _timed(
    steps: Sequence[Step], rules: Domain | None, estimates: bool, intake: Intake
) -> _Outline:
    order = happenings(steps, intake)
    times = replay(order, steps)
    if rules:
        before = predecessors(order, steps, rules, intake, whole=False)
        links = _needed_links(order, before, estimates)
    else:
        links = _all_links(order, times, estimates)
    held = {order[link.target].step for link in links if not order[link.target].is_start}
    if not (rules or estimates):  # Only an end can be late, and starts follow one another on time.
        held &= _outlasting(order)
    return _Outline(order, links, spans(order, times), held)


def _all_links(order: Sequence[Happening], times: Sequence[int], estimates: bool) -> list[_Link]:
    links = [_Link(None, 0, times[0])]
    for position in range(1, len(order)):
        previous, happening = order[position - 1 : position + 1]
        gap = times[position] - times[position - 1]
        if previous.step == happening.step:  # The duration says it.
            continue
        if estimates and gap > _SEPARATION:
            if happening.is_start:  # The planner waited, perhaps for a time of the problem's.
                links.append(_Link(None, position, times[position]))
            else:
                gap = EPSILON
        links.append(_Link(position - 1, position, gap))
    return links


def _needed_links(
    order: Sequence[Happening], before: Sequence[set[int]], estimates: bool
) -> list[_Link]:
    links = []
    for position, happening in enumerate(order):
        gaps = {other: happening.time - order[other].time for other in sorted(before[position])}
        for other, gap in gaps.items():
            links.append(_Link(other, position, gap if gap <= _SEPARATION else EPSILON))
        # The problem may have times of its own, before which the step would not be valid.
        follows = any(gap <= _SEPARATION and other < position for other, gap in gaps.items())
        if happening.is_start and not (estimates and follows):
            links.append(_Link(None, position, happening.time))
    return links


def _outlasting(order: Sequence[Happening]) -> set[int]:
    """The steps during which another one ends."""
    found = set()
    ends = 0
    ends_at_start = {}
    for _, is_start, _, index in order:
        if is_start:
            ends_at_start[index] = ends
            continue
        if ends > ends_at_start[index]:
            found.add(index)
        ends += 1
    return found


def _add_steps(
    steps: Sequence[Step],
    outline: _Outline,
    share: Fraction | None,
    estimates: bool,
    intake: Intake,
) -> list[str]:
    """Add the activities, and return the event of each happening."""
    events = []
    for index, step in enumerate(steps):
        name = intake.titles.claim(step.title)
        start, end = intake.add_event(f"{name}.start"), intake.add_event(f"{name}.end")
        parameters = {f"arg{i}": word for i, word in enumerate(step.words[1:], 1)}
        activity = Activity(name, 0, 0, start, end, action=step.words[0], parameters=parameters)
        if index in outline.spans:
            activity = _awaited(activity, step.duration, outline.spans[index], share, estimates)
        if index in outline.held and not (activity.hold and activity.high is None):
            # Its limit must not cover the wait, or it would bind the steps that it waits for.
            activity = replace(activity, end=intake.add_event(f"{name}.done"))
            intake.add_constraint(Constraint(activity.end, end, low=0), step.line)
        intake.add_activity(activity, step.line)
        events.append((end, start))
    return [events[happening.step][happening.is_start] for happening in outline.order]


def _awaited(
    activity: Activity, duration: int, span: tuple[int, int], share: Fraction | None, guess: bool
) -> Activity:
    if guess:
        return replace(activity, high=None, estimate=duration)
    high = None
    # Planners give 0.001 to an action whose duration the domain does not state.
    if share is not None and duration > EPSILON:
        high = span[0] + int(share * span[1])
    high = high if high is not None and high <= MAX_TIME else None
    return replace(activity, low=duration, high=high, hold=duration > 0)
