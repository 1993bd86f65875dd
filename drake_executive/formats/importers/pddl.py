"""Turns a timed PDDL plan into a flexible one.

Without the domain, any ordering or overlap may be one that the plan needs. So every start and end
keeps its place in the planner's order, at least its planned gap after the one before, and a delay
shifts all that follows.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import NamedTuple

from drake_executive.errors import InputError
from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.planner_output import Step, read_steps
from drake_executive.plan import Activity, Constraint
from drake_executive.times import MAX_TIME, UNITS

DEFAULT_SLACK = 0.25
_EPSILON = UNITS["ms"]  # Planners' usual separation, and the last digit that they print.


class _Happening(NamedTuple):
    """A start or an end. At one time ends sort first, the innermost action leading."""

    time: int
    is_start: bool
    rank: int
    step: int


def read_pddl(text: str, intake: Intake, slack: float) -> None:
    if not slack >= 0:
        raise InputError(f"slack is a fraction of the duration, 0 or more, and not {slack}")
    steps = sorted(read_steps(text, intake), key=lambda step: step.start)
    if len(steps) > 1 and not any(step.duration for step in steps):
        intake.warn("no step has a duration, so none waits for a report", steps[0].line)
    order = _order(steps, intake)
    times = _replay(order, steps)
    longest = _longest(order, times, steps, slack)
    previous = intake.start = intake.add_event("start")
    activities = []
    for step, high in zip(steps, longest, strict=True):
        name = intake.titles.claim(" ".join(step.words))
        activity = Activity(
            name,
            step.duration,
            high,
            start=intake.add_event(f"{name}.start"),
            end=intake.add_event(f"{name}.end"),
            action=step.words[0],
            parameters={f"arg{i}": word for i, word in enumerate(step.words[1:], 1)},
            hold=step.duration > 0,
        )
        activities.append(activity)
        intake.add_activity(activity, step.line)
    for happening, time, before in zip(order, times, [0, *times], strict=False):
        activity = activities[happening.step]
        event = activity.start if happening.is_start else activity.end
        if previous != activity.start:  # Otherwise the duration says it.
            gap = Constraint(previous, event, low=time - before)
            intake.add_constraint(gap, steps[happening.step].line)
        previous = event


def _order(steps: list[Step], intake: Intake) -> list[_Happening]:
    """The happenings in order. An instantaneous step has only a start."""
    starts = [step.start for step in steps]
    order = [_Happening(start, True, index, index) for index, start in enumerate(starts)]
    for index, step in enumerate(steps):
        end = step.start + step.duration
        if step.duration > 2 * _EPSILON:
            near = bisect_left(starts, end - _EPSILON)
            if near < len(starts) and starts[near] < end:
                end = starts[near]
                intake.warn(
                    "a step starts up to 1 ms before another ends: taken as rounding, so it waits",
                    steps[near].line,
                )
        if step.duration:
            order.append(_Happening(end, False, -index, index))
    return sorted(order)


def _replay(order: list[_Happening], steps: list[Step]) -> list[int]:
    """When each happens with no delays: as planned, but for the overlaps taken as rounding."""
    times = []
    started = {}
    shift = 0
    for time, is_start, _, index in order:
        if is_start:
            started[index] = time + shift
        else:
            shift = max(shift, started[index] + steps[index].duration - time)
        times.append(time + shift)
    return times


def _longest(
    order: list[_Happening], times: list[int], steps: list[Step], slack: float
) -> list[int | None]:
    """By step: the upper bound on its duration.

    Its end is held for the actions that end while it runs. They overrun by at most `slack` of the
    time since the first of them started, so that is what it needs for the overlaps to survive.
    """
    share = Fraction(str(slack)) if math.isfinite(slack) else None
    longest: list[int | None] = [None if step.duration else 0 for step in steps]
    began: dict[int, int] = {}
    # The ends so far that no later end outlasts: their positions, and those of their starts.
    ends: list[int] = []
    starts: list[int] = []
    for position, (_, is_start, _, index) in enumerate(order):
        if is_start:
            began[index] = position
            continue
        while starts and starts[-1] > began[index]:
            del starts[-1], ends[-1]
        starts.append(began[index])
        ends.append(position)
        # Planners give 0.001 to an action whose duration the domain does not state.
        if share is not None and steps[index].duration > _EPSILON:
            first = starts[bisect_right(ends, began[index])]
            now = times[position]
            high = now - times[began[index]] + int(share * (now - times[first]))
            longest[index] = high if high <= MAX_TIME else None
    return longest
