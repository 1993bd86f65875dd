"""The tutorial's own files, run as it says."""

import re
import sys

from command_line import command
from drake_executive.msg import DispatchStatus
from manual import ROOT, blocks, save
from ros_graph import wait_until

from drake_executive.nodes import qos

PAGE = ROOT / "docs" / "tutorial.md"


def test_the_tutorials_robot_runs_its_plan(ros, tmp_path, monkeypatch):
    for _, text in blocks(PAGE):
        save(text, tmp_path)
    robot = ros.run([sys.executable, tmp_path / "robot.py"], "robot")
    wait_until(lambda: ros.node.count_subscribers("activity_command"), "the robot")
    status = ros.listen(DispatchStatus, "status", qos.STATUS)
    ros.start("compiler", plan_file=str(tmp_path / "errand.yaml"))
    ros.start("dispatcher", autostart=True, journal=str(tmp_path / "errand.journal"))
    status.wait(lambda message: message.state_name == "succeeded")
    assert robot.stop() == 0 and "Traceback" not in robot.output
    printed = [line for line in robot.output.splitlines() if line.startswith(("driving", "scan"))]
    assert printed == ["driving to shelf", "scanning", "scanning", "driving to dock"]
    monkeypatch.chdir(tmp_path)
    [line] = re.findall(r"^drake-executive (replay.*)", PAGE.read_text(), re.MULTILINE)
    assert command(*line.split()).status == 0 and (tmp_path / "errand.html").exists()
