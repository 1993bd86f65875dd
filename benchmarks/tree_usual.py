"""The usual trees: retries, and a time-out of twice the estimate, but no look at the clock."""

from py_trees.behaviour import Behaviour

from benchmarks.tree_robot import Robot, check, optional, repeat, retry, selector, sequence, timeout
from benchmarks.tree_worlds import ESTIMATES


def attempt(robot: Robot, action: str, place: str = "") -> Behaviour:
    return timeout(2 * ESTIMATES[action], robot.do(action, place))


def rooms(robot: Robot) -> Behaviour:
    visits = []
    for room in "lab", "store", "hall", "office", "yard":
        again = sequence(attempt(robot, "back_up", room), attempt(robot, "go", room))
        go = selector(attempt(robot, "go", room), again)
        report = selector(check(lambda: robot.saw("fine")), attempt(robot, "report", room))
        visits.append(optional(sequence(go, attempt(robot, "look", room), report)))
    return sequence(*visits, robot.do("dock"))


def boxes(robot: Robot) -> Behaviour:
    grip = selector(retry(2, attempt(robot, "grip_front")), attempt(robot, "grip_side"))
    # Ten would fit by the estimates. One fewer leaves a margin.
    return sequence(repeat(9, optional(sequence(grip, attempt(robot, "carry")))), robot.do("park"))


def courier(robot: Robot) -> Behaviour:
    steps = []
    for stop in "mill", "farm", "inn":
        deliver = selector(retry(2, attempt(robot, "hand_over", stop)), robot.do("locker", stop))
        steps += robot.do("drive", stop), deliver, optional(attempt(robot, "collect", stop))
    return sequence(*steps, robot.do("home"))
