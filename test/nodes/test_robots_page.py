"""The Python of docs/robots.md, run as it is written."""

import sys

from executive_rig import Rig
from manual import ROOT, blocks
from ros_graph import PATIENCE, wait_until
from ros_robot import Commander

from drake_executive.nodes.robot import Robot


def block(words):
    [text] = (text for _, text in blocks(ROOT / "docs" / "robots.md") if words in text)
    return text


def test_the_rover(ros):
    rover = ros.run([sys.executable, "-u", "-c", block("class Rover")])
    commander = Commander(ros)
    commander.start("collect")
    assert "the drill is stuck" in commander.report("collect")[1]
    commander.start("drive")
    wait_until(lambda: "driving with" in rover.output)
    assert (rover.stop(), "braking" in rover.output) == (0, True)


def test_outcomes_a_check_and_the_client(ros, capsys):
    page = {}
    exec(block("def look") + block("def check"), page)
    Robot(ros.node, {"look": page["look"], "report": page["report"]})
    ros.start("simulated_robot", actions=["drive", "collect", "charge"])
    rig = Rig(ros, robot=False)
    rig.launch(time_scale=6000, tolerance=10.0)
    client = ros.run([sys.executable, "-c", block("with Client")])
    assert (client.wait(PATIENCE), "\nTrue " in client.output) == (0, True)

    report = {"name": "report", "inputs": {"at": "look.pose"}}
    rig.start({"sequence": [{"name": "look", "outcomes": {"fine": [], "leak": report}}]})
    assert rig.ending().state_name == "succeeded"
    assert "1.5 2.0\n" in capsys.readouterr().out
    assert page["check"]("drive", "drive", {"to": "dok"}) == "there is no place 'dok'"
    assert page["check"]("drive", "drive", {"to": None}) is None
