"""examples/replanning: a real planner's next plan takes over while the other cart drives on."""

import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from manual import ROOT, blocks
from ros_graph import PATIENCE

RUN = Path(__file__).resolve().parents[2] / "examples" / "replanning" / "run.py"

pytestmark = pytest.mark.skipif(not find_spec("up_tamer"), reason="run scripts/test")


def without_times(line):
    return line.partition(" s  ")[2].strip() or line.strip()


def test_a_blocked_road_gets_a_new_plan_and_two_get_none(ros):
    # Side by side, since each mostly waits, in a ROS domain of its own.
    detour = ros.run([sys.executable, RUN])
    stuck = ros.run([sys.executable, RUN, "--blocked", "dock-shelf", "dock-aisle"])
    assert (detour.wait(3 * PATIENCE), stuck.wait(3 * PATIENCE)) == (0, 1)
    assert "the planner found no plan" in stuck.output

    assert detour.output.count("start move cart2") == 1
    assert "cancel move" not in detour.output
    [shown] = (text for _, text in blocks(ROOT / "docs" / "importing.md") if "adopt move" in text)
    for line in shown.splitlines():
        for part in without_times(line).split("..."):
            assert part in detour.output
