import signal
import sys

import pytest
from ros_graph import PATIENCE, wait_until

from drake_executive.nodes.process import executable

PROGRAM = """
import signal, time
from rclpy.node import Node
from drake_executive.nodes.spin import spin

def make():
    print("spinning", flush=True)
    return Node("mine")

signal.signal(signal.SIGHUP, signal.SIG_IGN)  # As nohup does.
spin(make)
print("returned", signal.getsignal(signal.SIGHUP) == signal.SIG_IGN, flush=True)
time.sleep(600)
"""


def test_signals_work_as_before_once_spin_has_returned(ros):
    process = ros.run([sys.executable, "-c", PROGRAM])
    wait_until(lambda: "spinning" in process.output)
    process.send_signal(signal.SIGTERM)
    wait_until(lambda: "returned True" in process.output)
    assert process.stop(signal.SIGTERM, PATIENCE) == -signal.SIGTERM


@pytest.mark.parametrize(
    "name", ["action_bridge", "compiler", "dispatcher", "monitor", "simulated_robot"]
)
def test_a_node_gives_help_without_starting_ros(ros, name):
    process = ros.run([executable(name), "--help", "--ros-args", "--which-ros-would-refuse"])
    assert process.wait(PATIENCE) == 0
    assert process.output.startswith(f"usage: {name} ") and "See docs/" in process.output
