"""Runs real py_trees on a virtual clock, with short names for its nodes."""

import math
from collections.abc import Callable
from types import SimpleNamespace
from unittest.mock import patch

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.common import Status

from benchmarks.tree_worlds import MINUTE, Fate, Success, World


class Robot:
    """Does one thing at a time. Like the executive, it waits for a cancelled activity to stop."""

    def __init__(self) -> None:
        self.world = World(0)
        self.now = 0
        self.successes: list[Success] = []
        self.alarms: set[int] = set()  # When a tick could change something.
        self._actions: list[Behaviour] = []

    def before(self, minutes: float) -> bool:
        """Whether the clock is short of this time."""
        self.alarms.add(time := round(minutes * MINUTE))
        return self.now < time

    def by(self, minutes: float) -> bool:
        """Whether the clock has not passed this time."""
        return self.now <= round(minutes * MINUTE)

    def saw(self, outcome: str) -> bool:
        return self.successes[-1].outcome == outcome

    def do(self, action: str, place: str = "") -> Behaviour:
        self._actions.append(_Action(self, action, place))
        return self._actions[-1]

    def run(self, root: Behaviour, world: World, every_second: bool = False) -> list[Success]:
        """Tick until the tree ends. Ticks cost no time, and idle ones are left out."""
        self.world, self.now, self.successes, self.alarms = world, 0, [], set()
        timeouts = [node for node in root.iterate() if isinstance(node, decorators.Timeout)]
        with patch.object(decorators, "time", SimpleNamespace(monotonic=lambda: self.now)):
            while True:
                root.tick_once()
                if root.status is not Status.RUNNING:
                    return self.successes
                if not any(action.status is Status.RUNNING for action in self._actions):
                    continue  # Retry and Repeat need a further tick to go round.
                running = (node for node in timeouts if node.status is Status.RUNNING)
                times = [*self.alarms, *(math.floor(node.finish_time) + 1 for node in running)]
                self.now = self.now + 1 if every_second else min(t for t in times if t > self.now)


class _Action(Behaviour):
    def __init__(self, robot: Robot, action: str, place: str) -> None:
        super().__init__(action)
        self._robot, self._place = robot, place
        self._fate: Fate | None = None
        self._end = math.inf

    def update(self) -> Status:
        robot = self._robot
        if self._fate is None:
            self._fate = robot.world.fate(self.name, self._place)
            self._end = math.inf
            if self._fate.after is not None:
                self._end = robot.now + self._fate.after
                robot.alarms.add(self._end)
        if robot.now < self._end:
            return Status.RUNNING
        return Status.SUCCESS if self._finish(self._fate) else Status.FAILURE

    def terminate(self, new_status: Status) -> None:
        robot = self._robot
        if self._fate is None:
            return
        if robot.now >= self._end:  # A guard is ticked first, but the work was done.
            self._finish(self._fate)
        else:  # Block until it has stopped, so that no later guard or time-out counts that time.
            robot.now, self._fate = robot.now + self._fate.stops_after, None

    def _finish(self, fate: Fate) -> bool:
        self._fate = None
        if not fate.fails:
            success = Success(self.name, self._place, fate.outcome, self._robot.now)
            self._robot.successes.append(success)
        return not fate.fails


class _Check(Behaviour):
    def __init__(self, condition: Callable[[], bool]) -> None:
        super().__init__("check")
        self._condition = condition

    def update(self) -> Status:
        return Status.SUCCESS if self._condition() else Status.FAILURE


def check(condition: Callable[[], bool]) -> Behaviour:
    return _Check(condition)


def sequence(*children: Behaviour) -> Behaviour:
    return composites.Sequence("sequence", True, children)


def selector(*children: Behaviour) -> Behaviour:
    return composites.Selector("selector", True, children)


def optional(child: Behaviour) -> Behaviour:
    return decorators.FailureIsSuccess("optional", child)


def retry(tries: int, child: Behaviour) -> Behaviour:
    return decorators.Retry("retry", child, tries)


def repeat(times: int, child: Behaviour) -> Behaviour:
    """For ever, if `times` is -1."""
    return decorators.Repeat("repeat", child, times)


def timeout(minutes: float, child: Behaviour) -> Behaviour:
    """Half a second short, since py_trees waits for the clock to pass the limit."""
    return decorators.Timeout("timeout", child, minutes * MINUTE - 0.5)


def guard(condition: Callable[[], bool], child: Behaviour) -> Behaviour:
    """Stops the child as soon as the condition no longer holds."""
    return decorators.EternalGuard("guard", child, condition)
