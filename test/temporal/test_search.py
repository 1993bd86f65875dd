import random
from dataclasses import replace

import brute_force
import pytest
from random_plans import random_plan
from shared_data import shared

from benchmarks.instances import published, read_dtp, read_heatlab, read_shop, with_deadline
from drake_executive.budget import Budget
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.errors import InfeasibleError, UndecidedError
from drake_executive.formats import load_plan
from drake_executive.formats.builder import activity, build_plan, choose, sequence
from drake_executive.plan import Constraint, Plan, any_of
from drake_executive.temporal import search
from drake_executive.temporal.network import Network
from drake_executive.temporal.verdict import assess
from drake_executive.times import to_nanoseconds


def first(plan, budget=None):
    network = Network(plan)
    scenario = search.first_consistent(network, budget or Budget())
    return None if scenario is None else network.choices.names(scenario)


def pigeonholes(size):
    """`size` jobs that may not overlap, with room for one fewer."""
    choices, constraints = {}, [Constraint("go", f"j{i}", 0, size - 2) for i in range(size)]
    for i in range(size):
        for j in range(i):
            either = [Constraint(f"j{i}", f"j{j}", 1), Constraint(f"j{j}", f"j{i}", 1)]
            choices[f"{i}/{j}"], terms = any_of(f"{i}/{j}", either)
            constraints += terms
    return Plan(start="go", choices=choices, constraints=constraints)


@pytest.mark.parametrize("patience", [300, 0], ids=["depth first", "z3"])
def test_first_scenario_equals_enumeration(patience, monkeypatch):
    monkeypatch.setattr(search, "_PATIENCE", patience)
    for seed in range(300):
        rng = random.Random(seed)
        plan = random_plan(rng, most_choices=5)
        # More labeled constraints than usual, so that the search has to backtrack.
        extra = [
            Constraint(*rng.sample(plan.events, 2), rng.randint(-4, 3), rng.randint(3, 6), {c: o})
            for c, options in plan.choices.items()
            for o in options
        ]
        plan = replace(plan, constraints=[*plan.constraints, *extra])
        assert first(plan) == next((s.options for s in brute_force.scenarios(plan)), None), seed


def test_running_out_of_time_is_undecided_and_not_infeasible():
    assert first(pigeonholes(4)) is None
    with pytest.raises(UndecidedError, match="undecided"):
        first(pigeonholes(16), Budget(0.5))


def test_nested_branches_under_a_deadline_need_no_backtracking(monkeypatch):
    monkeypatch.setattr(search, "_PATIENCE", 0)
    monkeypatch.setattr("drake_executive.temporal.solver.solve", None)

    def step(i):
        lens = choose(f"lens{i}", [activity(f"zoom{i}", [4, 9]), activity(f"wide{i}", 2)])
        look = sequence(activity(f"land{i}", [1, 2]), lens)
        return choose(f"site{i}", {"look": look, "skip": activity(f"pass{i}", [1, 3])})

    found = first(build_plan(sequence(*map(step, range(40)), bounds=[0, 50])))
    assert [found[f"site{i}"] for i in range(40)] == ["look"] * 3 + ["skip"] * 37


def test_a_mission_is_feasible_exactly_up_to_its_quickest_way():
    mission = load_plan(shared("plans/missions/mission_60x1_0.json"))
    run = simulate(compile_plan(with_deadline(mission, 0)))
    assert (run.state, set(run.choices.values())) == (State.SUCCEEDED, {"quick"})
    with pytest.raises(InfeasibleError):
        compile_plan(with_deadline(mission, -1))


def test_published_dtp_verdicts():
    verdicts = published(shared("outside"), "consistent", "dtp")
    assert {path: first(read_dtp(path)) is not None for path in verdicts} == verdicts


def test_shops_run_at_their_published_optimum_and_no_sooner():
    optima = published(shared("outside"), "optimal_makespan", "fjsp", "jobshop/ft06")
    assert optima
    for path, optimum in optima.items():
        run = simulate(compile_plan(read_shop(path, optimum), method="search"))
        assert (run.state, run.time) == (State.SUCCEEDED, to_nanoseconds(optimum))
        assert first(read_shop(path, optimum - 1)) is None


def test_published_heatlab_verdicts():
    verdicts = published(shared("outside"), "dynamically_controllable", "heatlab")
    assert {
        path: assess(Network(read_heatlab(path)), Budget()).safe for path in verdicts
    } == verdicts
