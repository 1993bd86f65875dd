"""The guarded trees. Each attempt has a time guard before it, and another that stops it.

The guards' times are worked back from the deadlines, through the worst case of all that must
follow and the time that a stop takes. So these trees are never late.
"""

from collections.abc import Mapping
from typing import NamedTuple

from py_trees.behaviour import Behaviour

from benchmarks.tree_robot import (
    Robot,
    check,
    guard,
    optional,
    repeat,
    retry,
    selector,
    sequence,
    timeout,
)
from benchmarks.tree_worlds import BOUNDS, ESTIMATES, MINUTE, STOP_WITHIN

STOP = STOP_WITHIN / MINUTE
WORST = {action: high for action, (_, high) in BOUNDS.items()}


class Limits(NamedTuple):
    """In minutes: the time that must be left to start an action, and its time-out."""

    needed: float
    timeout: float


Tuning = Mapping[str, Limits]
UNTUNED = {action: Limits(estimate, 2 * estimate) for action, estimate in ESTIMATES.items()}


def attempt(robot: Robot, tuning: Tuning, end: float, action: str, place: str = "") -> Behaviour:
    """The action, which has stopped by the time `end`."""
    fits = check(lambda: robot.by(end - STOP - tuning[action].needed))
    limited = timeout(tuning[action].timeout, robot.do(action, place))
    return sequence(fits, guard(lambda: robot.before(end - STOP), limited))


def rooms(robot: Robot, tuning: Tuning) -> Behaviour:
    leave = 60 - WORST["dock"]
    arrive = leave - tuning["look"].needed
    backed = arrive - tuning["go"].needed
    visits = []
    for room in "lab", "store", "hall", "office", "yard":
        first, second = (attempt(robot, tuning, arrive, "go", room) for _ in range(2))
        go = selector(first, sequence(attempt(robot, tuning, backed, "back_up", room), second))
        look, report = (attempt(robot, tuning, leave, one, room) for one in ("look", "report"))
        visit = sequence(go, look, selector(check(lambda: robot.saw("fine")), report))
        visits.append(optional(visit))
    return sequence(*visits, robot.do("dock"))


def boxes(robot: Robot, tuning: Tuning) -> Behaviour:
    leave, grips = 45 - WORST["park"], ("grip_front", "grip_side")
    held = leave - tuning["carry"].needed
    front, side = (attempt(robot, tuning, held, grip) for grip in grips)
    box = sequence(selector(retry(2, front), side), attempt(robot, tuning, leave, "carry"))
    fits = check(lambda: robot.before(held - STOP - min(tuning[grip].needed for grip in grips)))
    return sequence(optional(repeat(-1, sequence(fits, optional(box)))), robot.do("park"))


def courier(robot: Robot, tuning: Tuning) -> Behaviour:
    steps, leave = [robot.do("home")], 66 - WORST["home"]
    for stop, due in ("inn", 54), ("farm", 36), ("mill", 18):
        locker = min(due, leave) - WORST["locker"]
        in_person = retry(2, attempt(robot, tuning, locker, "hand_over", stop))
        deliver = selector(in_person, robot.do("locker", stop))
        collect = optional(attempt(robot, tuning, leave, "collect", stop))
        steps = [robot.do("drive", stop), deliver, collect, *steps]
        leave = locker - WORST["drive"]
    return sequence(*steps)
