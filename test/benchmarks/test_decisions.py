"""The benchmark of decisions on long plans runs, on short ones."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import decisions
from benchmarks.long_plans import PLANS


def rows(table):
    return [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]


def test_each_cliff_is_reached():
    found = [row[1].rpartition(", ")[2] for row in rows(decisions.cliffs(0.001, 0.04))[3:]]
    assert found == ["and explained", "still safe", "no longer safe"] * 2


def test_growth_compares_two_whole_runs():
    ((name, *figures),) = rows(decisions.growth(0.01, [decisions.LAST]))
    assert name == decisions.LAST
    assert [figure.endswith("x") for figure in figures] == [False, True] * 3


def test_the_tables_that_need_ros_are_printed():
    pytest.importorskip("rclpy")
    command = ["-m", "benchmarks.decisions", "--scale=0.04", "--only", "delivery", "decisions"]
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, *command], cwd=root, text=True, timeout=120)
    _, delivery, each_plan = printed.split("\n\n")
    assert [row[0] for row in rows(delivery)[1:]] == [decisions.FIRST, decisions.LAST]
    assert [row[0] for row in rows(each_plan)] == list(PLANS)
