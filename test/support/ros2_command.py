"""What the tests that use the real `ros2` command share."""

import os
import shutil
import signal
from importlib.util import find_spec

import pytest

needs_ros2 = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs launch_ros and the ros2 command, which the ROS wheels lack",
)


@pytest.fixture(autouse=True)
def interrupt_once(ros):
    """The graph interrupts each process twice, which can break `ros2 launch` as it shuts down."""
    yield
    for process in ros.processes:
        if process.args[:2] == ["ros2", "run"] and process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)  # It counts on the terminal to tell its child.
        process.stop()
