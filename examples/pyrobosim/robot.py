"""A ROS node that puts pyrobosim's robot under the executive."""

import json
import sys
from pathlib import Path

from actions import Actions
from rclpy.node import Node
from world import make_world, snapshot

from drake_executive.nodes.robot import Robot
from drake_executive.nodes.spin import spin


class PyrobosimRobot(Node):
    def __init__(self) -> None:
        super().__init__("pyrobosim")
        seed = self.declare_parameter("seed", 0).value
        speed = self.declare_parameter("speed", 1.0).value
        self._snapshot_file = self.declare_parameter("snapshot_file", "").value
        self._world = make_world(seed, speed)
        self._actions = Actions(self._world, speed)
        self._robot = Robot(self, self._actions.handlers, check=self._actions.check)

    def shut_down(self) -> None:
        self._robot.shut_down()
        if self._snapshot_file:
            state = snapshot(self._world)
            state.update(track=self._actions.track, stops=self._actions.stops)
            Path(self._snapshot_file).write_text(json.dumps(state), encoding="utf-8")


if __name__ == "__main__":
    sys.exit(spin(PyrobosimRobot))
