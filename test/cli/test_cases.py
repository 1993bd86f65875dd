"""Every worked case gives its one right run through the command line."""

import json
from pathlib import Path

import pytest
from command_line import command, write_plan

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))


@pytest.mark.parametrize("method", ["auto", "default", "paper", "search"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path, method, tmp_path):
    case = json.loads(path.read_text())
    plan, graph = write_plan(tmp_path, case["plan"]), tmp_path / "graph.json"
    feasible = case["consistent_scenarios"] > 0

    checked = command("check", plan, "--json", "--method", method)
    assert checked.status == (0 if feasible else 1)
    assert checked.data["feasible"] is feasible
    assert checked.data["scenarios"] == case["consistent_scenarios"]
    assert command("compile", plan, "-o", graph, "--method", method).status == checked.status
    assert graph.exists() is feasible

    for source in [plan, graph] if feasible else [plan]:
        for run in case["runs"]:
            durations = [f"--duration={name}={time}" for name, time in run["durations"].items()]
            answer = command("simulate", source, "--json", "--method", method, *durations)
            expected = {key: value for key, value in run.items() if key != "durations"}
            assert {key: answer.data[key] for key in expected} == expected
            assert answer.status == (0 if run["outcome"] == "succeeded" else 1)
