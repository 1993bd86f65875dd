"""examples/pyrobosim: a robot that we did not write, driven over DDS and asked how things stand."""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from ros_graph import PATIENCE

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "pyrobosim"

pytestmark = pytest.mark.skipif(not find_spec("pyrobosim"), reason="run scripts/test")


def run(ros, *arguments):
    process = ros.run([sys.executable, str(EXAMPLE / "run.py"), *map(str, arguments)])
    return process.wait(3 * PATIENCE), process.output


def test_it_finds_the_soda_behind_a_locked_door_and_delivers_it(ros, tmp_path):
    report, picture = tmp_path / "run.html", tmp_path / "world.png"
    status, output = run(ros, "--speed", 6, "--report", report, "--picture", picture)
    assert status == 0, output
    assert re.search("pyrobosim has the robot at charger, .*soda0 at table", output), output
    given_up = re.findall(r"gave up (desk|dumpster|\w+_door|pantry|fridge|errand):", output)
    assert given_up == ["desk", "dumpster", "dining_door", "pantry"]
    for words in "is locked", "Simulated navigation failure", "Simulated pick failure":
        assert words in output
    assert "object=soda0" in report.read_text("utf-8")
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_drive_is_stopped_in_time_to_dock(ros, tmp_path):
    plan = tmp_path / "hurry.yaml"
    plan.write_text("""
        bounds: [0, 30]
        sequence:
          - {name: far, action: navigate, parameters: {to: dumpster}, estimate: 1, optional: true}
          - {name: dock, action: navigate, parameters: {to: charger}, estimate: 22, retry: 2}
    """)
    status, output = run(ros, plan, "--speed", 3)
    assert status == 0, output
    assert re.search(r"cancel far\n(.*\n)*.* far stopped\n(.*\n)*.* start dock", output), output
    assert "pyrobosim has the robot at charger" in output


def test_an_unknown_place_is_refused_before_anything_moves(ros, tmp_path):
    plan = tmp_path / "lost.yaml"
    plan.write_text("""
        for_each: {place: [desk, attic]}
        sequence: [{action: navigate, parameters: {to: $place}}]
    """)
    status, output = run(ros, plan)
    assert status != 0
    assert "there is no place 'attic'" in output
    assert "pyrobosim has the robot at dining" in output
