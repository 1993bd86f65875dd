"""The whole compiler, against shortest paths in every scenario."""

import random

import pytest
from graph_checker import awkward_plan, check_compiled

from benchmarks.structured import structured_plan
from drake_executive.budget import Budget
from drake_executive.compiler import compile_plan
from drake_executive.errors import LimitError
from drake_executive.plan import Constraint, Plan


def steps_in_a_row(count):
    """Each step is done one of two ways, joined to its neighbours by conditional zero bounds."""
    constraints = []
    for step in range(count):
        for way, bounds in {"slow": (5, 9), "fast": (2, 2)}.items():
            when, start, end = {f"c{step}": way}, f"{way}{step}.start", f"{way}{step}.end"
            constraints += [
                Constraint(f"join{step}", start, 0, 0, when),
                Constraint(start, end, *bounds, when),
                Constraint(end, f"join{step + 1}", 0, 0, when),
            ]
    choices = {f"c{step}": ["slow", "fast"] for step in range(count)}
    return Plan(start="join0", choices=choices, constraints=constraints)


@pytest.mark.parametrize(("plans", "events", "choices"), [(1200, 7, 3), (200, 10, 5)])
def test_random_plans_full_of_zero_rigid_and_conditional_constraints(plans, events, choices):
    rng = random.Random(7)
    graphs = [check_compiled(awkward_plan(rng, events, choices), "paper") for _ in range(plans)]
    feasible = [graph for graph in graphs if graph]
    assert len(feasible) < plans
    assert sum(bool(graph.conflicts) for graph in feasible) > plans / 20
    assert sum(any(label for _, label in graph.zero_related) for graph in feasible) > plans / 20


@pytest.mark.parametrize(("choices", "options"), [(5, 2), (3, 3)])
def test_structured_problems(choices, options):
    for seed in range(3):
        assert check_compiled(structured_plan(choices, options, seed), "paper")


def test_overlapping_conditional_components():
    assert check_compiled(steps_in_a_row(3), "paper").zero_related


def test_an_event_before_the_start_is_a_conflict():
    early = Constraint("before", "start", 1, 2, {"x": "1"})
    plan = Plan(start="start", choices={"x": ["1", "2"]}, constraints=[early])
    assert check_compiled(plan, "paper").conflicts == (1,)


def test_a_negative_cycle_that_other_conflicts_cover_is_not_followed_for_ever():
    """No conflict subsumes x = 1, though it has a negative cycle and no scenario."""
    constraints = [
        Constraint("c", "b", 8, 8, {"y": "2"}),
        Constraint("a", "c", -1, -1, {"x": "1"}),
        Constraint("b", "a", -5, -2),
        Constraint("c", "b", 8, 8, {"y": "1"}),
        Constraint("b", "c", -1, -1, {"y": "1"}),
        Constraint("a", "c", -3, -2),
    ]
    choices = {"x": ["1", "2"], "y": ["1", "2"]}
    plan = Plan(choices=choices, constraints=constraints, events=["a", "b", "c"])
    graph = check_compiled(plan, "paper")
    assert graph.network.choices.names(graph.preferred) == {"x": "2", "y": "2"}


@pytest.mark.parametrize(
    ("limits", "named"), [({"seconds": 0.05}, r"0\.05 s"), ({"values": 1000}, "1000 values")]
)
def test_a_plan_that_would_take_years_stops_at_the_budget(limits, named):
    with pytest.raises(LimitError, match=named):
        compile_plan(steps_in_a_row(40), method="paper", budget=Budget(**limits))


def test_a_cancelled_budget_stops_it():
    budget = Budget()
    budget.cancel()
    with pytest.raises(LimitError, match="cancelled"):
        compile_plan(steps_in_a_row(40), method="paper", budget=budget)
