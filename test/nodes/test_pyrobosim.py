"""examples/pyrobosim: a robot that we did not write, run over DDS as its page says."""

import re
import shlex
import sys
from importlib.util import find_spec

import pytest
from manual import ROOT, blocks, pattern, save
from ros_graph import PATIENCE

BLOCKS = blocks(ROOT / "docs" / "pyrobosim.md")
FETCH, HURRY = (text for language, text in BLOCKS if language == "console")

pytestmark = pytest.mark.skipif(not find_spec("pyrobosim"), reason="run scripts/test")


@pytest.fixture(autouse=True)
def _files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _, text in BLOCKS:
        save(text, tmp_path)


def run(ros, *arguments):
    process = ros.run([sys.executable, ROOT / "examples" / "pyrobosim" / "run.py", *arguments])
    return process.wait(3 * PATIENCE), process.output


def run_as_shown(ros, session, *more):
    line, shown = session.split("\n", 1)
    status, output = run(ros, *shlex.split(line.removeprefix("$ scripts/pyrobosim")), *more)
    assert status == 0, output
    assert re.fullmatch(pattern(shown), output), output
    return output


def test_it_finds_the_soda_behind_a_locked_door_and_delivers_it(ros, tmp_path):
    output = run_as_shown(ros, FETCH, "--speed=6")
    given_up = re.findall(r"gave up (desk|dumpster|\w+_door|pantry|fridge|errand):", output)
    assert given_up == ["desk", "dumpster", "dining_door", "pantry"]
    for action in "navigation", "detection", "pick", "place":
        assert f"Simulated {action} failure" in output
    assert "object=soda0" in (tmp_path / "fetch.html").read_text("utf-8")
    assert (tmp_path / "world.png").read_bytes().startswith(b"\x89PNG")


def test_a_drive_is_stopped_in_time_to_dock(ros):
    assert "pyrobosim has the robot at charger" in run_as_shown(ros, HURRY)


def test_an_unknown_place_is_refused_before_anything_moves(ros, tmp_path):
    plan = tmp_path / "lost.yaml"
    plan.write_text("""
        for_each: {place: [desk, attic]}
        sequence: [{action: navigate, parameters: {to: $place}}]
    """)
    status, output = run(ros, plan)
    assert status != 0
    assert "there is no place 'attic'" in output
    assert "the robot reached nothing" in output
