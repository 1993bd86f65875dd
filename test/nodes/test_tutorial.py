"""The tutorial's own files, run as it says."""

import sys

from drake_executive.msg import DispatchStatus
from manual import ROOT, blocks, save
from ros_graph import wait_until

from drake_executive import State
from drake_executive.journal import replay
from drake_executive.nodes import qos


def test_the_tutorials_robot_runs_its_plan(ros, tmp_path):
    for _, text in blocks(ROOT / "docs" / "tutorial.md"):
        save(text, tmp_path)
    robot = ros.run([sys.executable, tmp_path / "robot.py"], "robot")
    wait_until(lambda: ros.node.count_subscribers("activity_command"), "the robot")
    status = ros.listen(DispatchStatus, "status", qos.STATUS)
    ros.start("compiler", plan_file=str(tmp_path / "errand.yaml"))
    ros.start("dispatcher", autostart=True, journal=str(tmp_path / "errand.journal"))
    status.wait(lambda message: message.state_name == "succeeded")
    assert robot.stop() == 0 and "Traceback" not in robot.output
    printed = [line for line in robot.output.splitlines() if line.startswith(("driving", "taking"))]
    assert printed == ["driving to shelf", "taking a scan", "driving to dock"]
    assert replay(tmp_path / "errand.journal").state is State.SUCCEEDED
