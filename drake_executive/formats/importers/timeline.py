"""The starts and ends of a timed PDDL plan, in the order that the planner meant."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.steps import Step
from drake_executive.times import UNITS

EPSILON = UNITS["ms"]  # Planners' usual separation, and the last digit that most of them print.

_PLAIN = re.compile(r"[0-9]*\.?[0-9]+([eE][-+]?[0-9]{1,2})?")
_FEWEST_DIGITS = 6  # What C and C++ print by default, less any trailing zeros.


class Happening(NamedTuple):
    """A start or an end. At one time ends sort first, the innermost action leading."""

    time: int
    is_start: bool
    rank: int
    step: int


def happenings(steps: Sequence[Step], intake: Intake) -> list[Happening]:
    """The happenings of steps that are sorted by start. An instantaneous step has only a start.

    An end moves back to a start that it overlaps by no more than rounding can explain.
    """
    starts = [step.start or 0 for step in steps]
    start_errors, duration_errors = _rounding_errors(steps)
    order = [Happening(start, True, index, index) for index, start in enumerate(starts)]
    for index, step in enumerate(steps):
        if not step.duration:
            continue
        end = starts[index] + step.duration
        nearest = bisect_left(starts, end) - 1
        error = start_errors[index] + duration_errors[index] + start_errors[nearest]
        # Tools pad a planner's three decimals with zeros, so more digits prove nothing.
        error = max(error, EPSILON)
        near = bisect_left(starts, end - error)
        if step.duration > 2 * error and near <= nearest:
            end = starts[near]
            intake.warn(
                "a step starts before another ends, but only within the last printed digit: "
                "taken as rounding, so it waits",
                steps[near].line,
            )
        order.append(Happening(end, False, -index, index))
    return sorted(order)


def replay(order: Sequence[Happening], steps: Sequence[Step]) -> list[int]:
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


def spans(order: Sequence[Happening], times: Sequence[int]) -> dict[int, tuple[int, int]]:
    """By step that has an end: how long it runs, and the time that its slack is a share of.

    That time runs from the first start of any step that ends while it runs, itself included.
    """
    found = {}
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
        first = starts[bisect_right(ends, began[index])]
        found[index] = times[position] - times[began[index]], times[position] - times[first]
    return found


def _rounding_errors(steps: Sequence[Step]) -> list[list[int]]:
    """For the starts, then the durations: half of each number's last digit, in nanoseconds."""
    columns = [
        [Decimal(text) if _PLAIN.fullmatch(text) else None for text in column]
        for column in zip(*(step.printed for step in steps), strict=True)
    ]
    lengths = (len(n.as_tuple().digits) for column in columns for n in column if n is not None)
    digits = max(_FEWEST_DIGITS, max(lengths, default=0))
    errors = []
    for column in columns:
        fixed = _fixed_place([number for number in column if number is not None])
        places = (fixed or (n.adjusted() + 1 - digits if n else -9) for n in column)
        errors.append([int(Decimal(UNITS["s"]).scaleb(place) / 2) for place in places])
    return errors


def _fixed_place(numbers: Sequence[Decimal]) -> int | None:
    """The last digit's power of ten, if all are padded to it. Python pads `5.0`, and is exact."""
    places = {int(number.as_tuple().exponent) for number in numbers}
    padded = any(number.as_tuple().digits[-1] == 0 for number in numbers)
    return min(places) if len(places) == 1 and min(places) <= -2 and padded else None
