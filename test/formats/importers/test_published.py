"""Other people's files, against the answers that come with them."""

import json
import random
import re

import pytest
from foreign_samples import SECOND
from pddl_runs import check_delays
from shared_data import shared

from drake_executive.checking import check
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.errors import InputError
from drake_executive.formats import load_plan, save_plan

pytestmark = pytest.mark.filterwarnings("ignore::drake_executive.errors.PlanWarning")


def outside(name):
    return load_plan(shared(f"outside/{name}"))


def test_published_verdicts():
    published = json.loads(shared("outside/published.json").read_text())
    names = [name for name in published if name.startswith(("tpn/", "graphml/"))]
    assert names
    for name in names:
        result = check(outside(name))
        safe = result.safe if result.plan.uncertain else result.feasible
        found = {"consistent": result.feasible, "dynamically_controllable": safe}
        assert published[name].items() <= found.items(), name


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("mers_tpn/Zipcar-2.tpn", 3),
        ("mers_tpn/Zipcar-4.tpn", 3),
        ("mers_cctp/Zipcar-4.cctp", 3),
        ("mers_cctp/AUV-1.cctp", 2),
        ("mers_cctp/AUV-2.cctp", 11),
    ],
)
def test_feasible_mers_plans_run(name, count):
    result = check(outside(f"tpn/{name}"), method="default", safety=False)
    assert result.scenarios == count
    assert simulate(result.graph).state is State.SUCCEEDED


@pytest.mark.parametrize(
    ("name", "steps", "makespan"),
    [
        ("optic_drones/drones_instance-2_plan.pddl", 5, 60.004),
        ("optic_rovers/rovers_instance-2_plan.pddl", 8, 47.005),
        ("plansys2_terminal/plan", 6, 30.005),
        ("rosplan_amazon/test_plan.pddl", 6, 0.005),
        ("tfd_map_analyzer/map_analyzer_instance-1_plan.pddl.1", 23, 383.032),
        ("turtlebot_lpg/plan.plan", 16, 368.0743),
        ("turtlebot_popf/plan.plan", 16, 463.507),
        ("turtlebot_popf/out.txt", 16, 463.507),
        ("vscode_airport/1plane-expected.plan", 10, 52.001),
    ],
)
def test_pddl_plans_keep_their_makespan_and_survive_delays(name, steps, makespan):
    plan = outside(f"pddl_plans/{name}")
    assert len(plan.activities) == steps
    run = simulate(compile_plan(plan))
    assert run.state is State.SUCCEEDED
    assert run.time / SECOND == pytest.approx(makespan, abs=0.0011)
    text = shared(f"outside/pddl_plans/{name}").read_text()
    printed = sorted(map(float, re.findall(r"^ *([\d.]+):", text, re.MULTILINE)[-steps:]))
    starts = [run.schedule[activity.start] / SECOND for activity in plan.activities]
    assert starts == pytest.approx(printed, abs=0.0011)
    check_delays(plan, run.schedule, random.Random(0))


@pytest.mark.parametrize(
    ("pattern", "error"),
    [
        ("pddl_plans/*/domain.pddl", "PDDL domain file"),
        ("pddl_plans/*/problem*.pddl", "PDDL problem file"),
        ("pddl_plans/*/instance-?.pddl", "PDDL problem file"),
        ("pddl_plans/no_plan/*", "holds no plan"),
        ("graphml/*/*.cstn", "observed propositions"),
    ],
)
def test_files_that_are_not_plans_are_refused_by_name(pattern, error):
    paths = list(shared("outside").glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match=error):
            load_plan(path)


@pytest.mark.parametrize("pattern", ["tpn/*/*", "graphml/*/*.stn*", "pddl_plans/*/*.plan"])
def test_converted_plans_read_back_the_same(pattern, tmp_path):
    plans = [load_plan(path) for path in shared("outside").glob(pattern)]
    assert plans
    for plan in plans:
        save_plan(plan, tmp_path / "plan.yaml")
        assert load_plan(tmp_path / "plan.yaml") == plan
