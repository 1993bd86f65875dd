"""The expert's trees. Each attempt has a time guard before it, and another that stops it.

The guards' times are worked back from the deadlines, through the worst case of all that must
follow and the time that a stop takes. So these trees are never late.
"""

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


class Tuning(NamedTuple):
    """Multiples of an estimate: the time that must be left to start, and the time-out."""

    needed: float
    patience: float


def attempt(robot: Robot, tuning: Tuning, end: float, action: str, place: str = "") -> Behaviour:
    """The action, which has stopped by the time `end`."""
    last = end - STOP
    fits = check(lambda: robot.before(last - tuning.needed * ESTIMATES[action]))
    limited = timeout(tuning.patience * ESTIMATES[action], robot.do(action, place))
    return sequence(fits, guard(lambda: robot.before(last), limited))


def rooms(robot: Robot, tuning: Tuning) -> Behaviour:
    leave = 60 - WORST["dock"]
    arrive = leave - tuning.needed * ESTIMATES["look"]
    backed = arrive - tuning.needed * ESTIMATES["go"]
    visits = []
    for room in "lab", "store", "hall", "office", "yard":
        first, second = (attempt(robot, tuning, arrive, "go", room) for _ in range(2))
        go = selector(first, sequence(attempt(robot, tuning, backed, "back_up", room), second))
        look, report = (attempt(robot, tuning, leave, one, room) for one in ("look", "report"))
        visit = sequence(go, look, selector(check(lambda: robot.saw("fine")), report))
        visits.append(optional(visit))
    return sequence(*visits, robot.do("dock"))


def boxes(robot: Robot, tuning: Tuning) -> Behaviour:
    leave = 45 - WORST["park"]
    held = leave - tuning.needed * ESTIMATES["carry"]
    front, side = (attempt(robot, tuning, held, grip) for grip in ("grip_front", "grip_side"))
    box = sequence(selector(retry(2, front), side), attempt(robot, tuning, leave, "carry"))
    fits = check(lambda: robot.before(held - STOP - tuning.needed * ESTIMATES["grip_front"]))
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
