"""Choosing a method, and keeping to the budget."""

import subprocess
import sys

import pytest
from shared_data import shared

from benchmarks.instances import read_dtp, read_shop
from benchmarks.scale import sequence_plan
from drake_executive.budget import Budget
from drake_executive.compiler import METHODS, compile_plan, default
from drake_executive.errors import InfeasibleError, InputError, LimitError, UndecidedError
from drake_executive.formats import load_plan
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.temporal.network import Network


def knapsack(steps):
    """A slow or a quick way at each step, under a deadline that allows half of the slow ones."""
    activities = [
        Activity(f"{way}{i}", low, low + 5, f"e{i}", f"e{i + 1}", {f"c{i}": way})
        for i in range(steps)
        for way, low in [("slow", 200 + i), ("quick", 100)]
    ]
    return Plan(
        start="e0",
        choices={f"c{i}": ["slow", "quick"] for i in range(steps)},
        activities=activities,
        constraints=[Constraint("e0", f"e{steps}", 0, 150 * steps)],
    )


def test_every_method_finds_the_same_preferred_scenario():
    graphs = [compile_plan(knapsack(4), method=method) for method in METHODS]
    assert [graph.method for graph in graphs] == ["default", "default", "paper", "search"]
    for graph in graphs:
        preferred = graph.network.choices.names(graph.preferred)
        assert list(preferred.values()) == ["slow", "quick", "quick", "quick"]


@pytest.mark.parametrize("method", METHODS)
def test_an_infeasible_plan_is_refused(method):
    plan = Plan(constraints=[Constraint("A", "B", low=1), Constraint("B", "A", low=1)])
    with pytest.raises(InfeasibleError, match="no scenario"):
        compile_plan(plan, method=method)


def test_an_unknown_method_is_named():
    with pytest.raises(InputError, match=r"'fast'.*auto, default, paper, search"):
        compile_plan(Plan(), method="fast")


def test_past_the_wall_it_searches_on_demand():
    graph = compile_plan(knapsack(40))
    assert graph.on_demand
    assert (graph.edges, graph.conflicts) == ((), ())


@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_forced_method_stops_at_its_budget(method):
    with pytest.raises(LimitError, match="budget of 500 values"):
        compile_plan(knapsack(40), method=method, budget=Budget(values=500))
    with pytest.raises(LimitError, match=r"budget of 0\.05 s"):
        compile_plan(knapsack(40), method=method, budget=Budget(seconds=0.05))


def test_auto_searches_when_values_run_out_and_is_undecided_when_time_does():
    assert compile_plan(knapsack(4), budget=Budget(values=3)).on_demand
    with pytest.raises(UndecidedError, match="limit of 1e-09 s"):
        compile_plan(knapsack(4), budget=Budget(seconds=1e-9))


@pytest.mark.parametrize("method", METHODS)
def test_a_cancelled_budget_stops_every_method(method):
    budget = Budget()
    budget.cancel()
    with pytest.raises(LimitError, match="cancelled"):
        compile_plan(knapsack(4), method=method, budget=budget)


def test_structured_plans_and_a_mission_with_no_deadline_compile_in_full():
    paths = [*shared("plans/structured").glob("*.json")]
    paths.append(shared("plans/missions/mission_200x1_0_no_deadline.json"))
    assert {compile_plan(load_plan(path)).method for path in paths} == {"default"}


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("plans/missions/mission_20x1_0.json", load_plan),
        ("plans/missions/mission_1000x4_0.json", load_plan),
        ("outside/jobshop/ft06", lambda path: read_shop(path, 55)),
        ("outside/dtp/industrial-1-dtp/217", read_dtp),
    ],
)
def test_hard_plans_are_given_up_long_before_the_budget(name, read):
    with pytest.raises(LimitError, match="cost too much"):
        default.compile_network(Network(read(shared(name))), Budget(values=20_000), if_cheap=True)


@pytest.mark.parametrize("with_choices", [False, True])
def test_a_long_sequence_compiles_to_a_few_edges_per_event(with_choices):
    graph = compile_plan(sequence_plan(5000, with_choices))
    assert graph.method == "default"
    assert len(graph.edges) < 4 * 5000


def test_a_small_plan_imports_nothing_heavy():
    code = (
        "import sys; from drake_executive import compiler, formats;"
        "compiler.compile_plan(formats.load_plan('example:rover'));"
        "print(*{'numpy', 'scipy', 'z3'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
