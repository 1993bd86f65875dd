import signal
import sys

from ros_graph import PATIENCE, wait_until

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
