"""The default compiler against Floyd-Warshall on every scenario."""

import dataclasses
import itertools
import random

import pytest
from graph_checker import awkward_plan, check_compiled, vee_distances
from shared_data import shared

from benchmarks.rcpsp_max import published_finish, read_project
from drake_executive.compiler import closure, compile_plan, default, unlabeled
from drake_executive.dispatch import State, simulate
from drake_executive.formats import load_plan
from drake_executive.graph import ZeroRelated
from drake_executive.labels.environments import subsumes
from drake_executive.plan import Constraint, Plan
from drake_executive.temporal.network import Edge
from drake_executive.times import MAX_TIME

XY = {"x": ["1", "2"], "y": ["1", "2"]}
IN_BULK = [(unlabeled, "IMPORT_STEPS", -(10**9))]
# Small plans, sent down the paths that only large ones take.
LARGE_PLAN_PATHS = {
    "SciPy": IN_BULK,
    "closure alone": [(default, "ALL_PAIRS_STEPS", -1)],
    "closure alone gives up": [(default, "ALL_PAIRS_STEPS", -1), (default, "WIDEST", -9)],
    "no room for distances": [(unlabeled, "ROW_BYTES", 0)],
    "searches cut short": [(closure, "PATIENCE", 2), (closure, "SHARED_PATIENCE", 0)],
}


def plans(count, *sizes):
    return [awkward_plan(random.Random(seed), *sizes) for seed in range(count)]


def patch(monkeypatch, settings):
    for setting in settings:
        monkeypatch.setattr(*setting)


def test_verdicts_distances_and_vee_paths_are_exact():
    graphs = [check_compiled(plan, "default") for plan in plans(1000) + plans(120, 10, 5)]
    feasible = list(filter(None, graphs))
    assert len(graphs) - len(feasible) > 100
    assert sum(bool(graph.conflicts) for graph in feasible) > 50
    assert sum(bool(graph.zero_related) for graph in feasible) > 50


@pytest.mark.parametrize("path", LARGE_PLAN_PATHS)
def test_the_paths_for_large_plans_are_exact(path, monkeypatch):
    patch(monkeypatch, LARGE_PLAN_PATHS[path])
    assert sum(bool(check_compiled(plan, "default")) for plan in plans(300, 9)) > 200


def test_scipy_gives_the_same_graph(monkeypatch):
    graphs = list(filter(None, (check_compiled(plan, "default") for plan in plans(100, 25, 0))))
    patch(monkeypatch, IN_BULK)
    monkeypatch.setattr("drake_executive.compiler.bulk.CELLS", 200)
    assert [compile_plan(graph.plan) for graph in graphs] == graphs


def test_conflicts_are_minimal_and_hardly_any_value_is_needless():
    needless = []
    for graph in filter(None, (check_compiled(plan, "default") for plan in plans(250, 8, 4))):
        assert not any(subsumes(*pair) for pair in itertools.permutations(graph.conflicts, 2))
        for edge in graph.edges:
            assert not any(subsumes(conflict, edge.label) for conflict in graph.conflicts)
            others = [e[:3] for e in graph.edges if e != edge and subsumes(e.label, edge.label)]
            without = vee_distances(len(graph.plan.events), others)
            needless.append(without[edge.source][edge.target] <= edge.weight)
    assert sum(needless) < len(needless) / 500


def test_without_choices_it_keeps_no_more_edges_than_the_papers_compiler():
    for graph in filter(None, (check_compiled(plan, "default") for plan in plans(400, 12, 0))):
        paper = compile_plan(graph.plan, method="paper")
        assert len(graph.edges) <= len(paper.edges)
        assert len(graph.dispatch_edges) <= len(paper.dispatch_edges)


@pytest.mark.parametrize("name", ["11x2_0", "11x2_7", "11x2_13", "7x3_0", "7x3_5"])
def test_structured_plans_are_exact(name):
    plan = load_plan(shared(f"plans/structured/structured_{name}.json"))
    assert check_compiled(plan, "default", every=101)


def test_the_rover():
    graph = check_compiled(load_plan("example:rover"), "default")
    assert graph.conflicts == ()


def test_an_empty_plan_compiles():
    assert compile_plan(Plan()).edges == ()


def test_a_rigid_component_hangs_from_its_earliest_event():
    constraints = [
        Constraint("B", "C", 0, 0),
        Constraint("A", "B", 3, 3),
        Constraint("C", "D", 1, 2, {"x": "1"}),
    ]
    graph = check_compiled(Plan(choices=XY, constraints=constraints, events=[*"ABCD"]), "default")
    assert graph.zero_related == (ZeroRelated((1, 2), 0),)
    assert set(graph.edges) == {(0, 1, 3, 0), (1, 0, -3, 0), (0, 3, 5, 1), (3, 0, -4, 1)}
    assert set(graph.dispatch_edges) - set(graph.edges) == {
        Edge(1, 2, 0, 0),
        Edge(2, 1, 0, 0),
        Edge(2, 0, -3, 0),
    }


def test_an_option_that_puts_an_event_before_the_start_is_a_conflict():
    constraints = [Constraint("S", "A", high=3), Constraint("B", "A", low=4, when={"x": "1"})]
    graph = check_compiled(Plan(start="S", choices=XY, constraints=constraints), "default")
    assert list(map(graph.network.choices.names, graph.conflicts)) == [{"x": "1"}]


def test_a_cycle_of_a_nanosecond_under_a_deadline_of_years_is_found_at_once():
    constraints = [
        Constraint("S", "A", high=MAX_TIME),
        Constraint("A", "B", low=1, when={"x": "1"}),
        Constraint("B", "A", low=1, when={"y": "1"}),
    ]
    graph = check_compiled(Plan(choices=XY, constraints=constraints), "default")
    assert list(map(graph.network.choices.names, graph.conflicts)) == [{"x": "1", "y": "1"}]


def test_conflicts_may_rule_out_every_scenario_together():
    constraints = [Constraint("A", "B", low=2, when={"x": option}) for option in "12"]
    constraints += [Constraint("A", "B", high=1, when={"y": option}) for option in "12"]
    assert check_compiled(Plan(choices=XY, constraints=constraints), "default") is None


def test_bounds_too_long_for_floats_stay_exact(monkeypatch):
    patch(monkeypatch, IN_BULK)

    def stretched(bound):
        return None if bound is None else bound * (2**55 + 1)

    for plan in plans(60):
        constraints = [
            dataclasses.replace(item, low=stretched(item.low), high=stretched(item.high))
            for item in plan.constraints
        ]
        constraints.append(Constraint("e0", "last", 1, 2))
        events = [*plan.events, "last"]
        check_compiled(dataclasses.replace(plan, constraints=constraints, events=events), "default")


@pytest.mark.parametrize(
    "name", ["j10/PSP1.SCH", "ubo100/psp1.sch", "ubo200/psp1.sch", "ubo1000/PSP1.sch"]
)
def test_projects_finish_at_their_published_bounds(name):
    path = shared(f"outside/rcpsp_max/{name}")
    graph = compile_plan(read_project(path))
    run = simulate(graph)
    assert (graph.method, run.state) == ("default", State.SUCCEEDED)
    assert run.schedule[graph.plan.events[-1]] == published_finish(path)
