"""Small plans, each with the one right run for given durations."""

import json
from pathlib import Path

import pytest

from drake_executive import (
    InfeasibleError,
    compile_plan,
    plan_from_data,
    simulate,
    to_nanoseconds,
)

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.json"))


@pytest.mark.parametrize("method", ["default", "paper", "search"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path, method):
    case = json.loads(path.read_text())
    plan = plan_from_data(case["plan"])
    if not case["consistent_scenarios"]:
        with pytest.raises(InfeasibleError):
            compile_plan(plan, method=method)
        return

    def exact(times):
        return {name: to_nanoseconds(time, plan.unit) for name, time in times.items()}

    graph = compile_plan(plan, method=method)
    for expected in case["runs"]:
        run = simulate(graph, exact(expected["durations"]))
        assert run.state.value == expected["outcome"]
        assert run.time == to_nanoseconds(expected["time"], plan.unit)
        if "schedule" in expected:
            assert (run.choices, run.schedule) == (expected["choices"], exact(expected["schedule"]))
