"""pyrobosim's five actions, as functions for the robot helper."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

from pyrobosim.core import World
from pyrobosim.planning.actions import ExecutionResult

if TYPE_CHECKING:
    from drake_executive.nodes.robot import Handler, Job

_NEEDS = {"navigate": "to", "detect": "category", "pick": "object"}
_POLL_SECONDS = 0.02


class Actions:
    """`track` is where the robot has been, and `stops` where each drive arrived."""

    def __init__(self, world: World, speed: float) -> None:
        self._world, self._robot, self._speed = world, world.robots[0], speed
        self.track: list[tuple[float, float]] = []
        self.stops: list[tuple[str, tuple[float, float]]] = []

    @property
    def handlers(self) -> dict[str, Handler]:
        return {
            f.__name__: f for f in (self.navigate, self.detect, self.open, self.pick, self.place)
        }

    def check(
        self, action: str, _activity: str, parameters: Mapping[str, str | None]
    ) -> str | None:
        """Refuse, before anything moves, a plan that lacks a parameter or names no known place."""
        if action in _NEEDS and _NEEDS[action] not in parameters:
            return f"{action} needs the parameter {_NEEDS[action]!r}"
        world, place = self._world, parameters.get("to")
        places = [*world.get_location_names(), *world.get_room_names(), *world.get_hallway_names()]
        if action == "navigate" and place is not None and place not in places:
            return f"there is no place {place!r}; there are {', '.join(places)}"
        return None

    def navigate(self, job: Job) -> None:
        robot = self._robot
        with ThreadPoolExecutor(1) as thread:
            drive = thread.submit(
                robot.navigate, goal=job.parameters["to"], realtime_factor=self._speed
            )
            done = False
            while not done:
                # Again and again, since pyrobosim forgets a cancel that comes while it plans.
                robot.path_executor.cancel_execution = job.cancelled
                done = bool(wait([drive], _POLL_SECONDS).done)
                pose = robot.get_pose()
                self.track.append((pose.x, pose.y))
                job.progress(f"at {pose.x:.1f}, {pose.y:.1f}")
        _require(drive.result())
        self.stops.append((job.parameters["to"], self.track[-1]))

    def detect(self, job: Job) -> None:
        _require(self._robot.detect_objects(job.parameters["category"]))
        job.results["object"] = self._robot.last_detected_objects[0].name

    def open(self, _job: Job) -> None:
        _require(self._robot.open_location())
        self._robot.reset_path_planner()  # Its map still has the door shut.

    def pick(self, job: Job) -> None:
        _require(self._robot.pick_object(job.parameters["object"]))

    def place(self, _job: Job) -> None:
        _require(self._robot.place_object())


def _require(result: ExecutionResult) -> None:
    if not result.is_success():
        raise RuntimeError(result.message or result.status.name)
