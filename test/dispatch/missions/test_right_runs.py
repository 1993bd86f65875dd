"""Missions with the one right run for a script, for the package and the brute-force executive."""

import json
from pathlib import Path

import pytest
from mission_brute_force import right_run
from mission_runs import binding, compared
from shared_data import shared

CASES = sorted((Path(__file__).parents[2] / "cases" / "missions").glob("*.json"))


def check_package(case):
    for right in case["runs"]:
        found, wanted = compared(case["plan"], right["script"], right)
        assert found == wanted, case["plan"]["name"]


def check_brute_force(case):
    for right in case["runs"]:
        found = right_run(case["plan"], right["script"])
        assert binding(found, right) == binding(right, right), case["plan"]["name"]
        assert found["time"] == right["time"]


@pytest.mark.parametrize("check", [check_package, check_brute_force])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_named_case(path, check):
    check(json.loads(path.read_text()))


@pytest.mark.parametrize("kind", ["recover", "react"])
def test_the_random_cases_beside_the_checkout(kind):
    lines = shared(f"missions/{kind}/random.jsonl").read_text().splitlines()
    assert lines
    for line in lines:
        check_package(json.loads(line))
