"""Every compiler and the dispatcher together give the one run that the rules allow."""

import os
import random

import brute_force
import pytest
from random_plans import larger_plan, random_durations, random_mission, random_plan

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import lookahead, simulate
from drake_executive.dispatch.log import Command, Lost
from drake_executive.errors import InfeasibleError
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.temporal.search import count_consistent

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "600"))


def check_run(graph, durations, every_target=True):
    expected = brute_force.Executive(graph.plan, durations).run()
    run = simulate(graph, durations)
    assert (run.state.value, run.time) == (expected.state, expected.time)
    assert run.schedule == expected.schedule
    commands = [entry for entry in run.log if isinstance(entry, Command)]
    assert len(commands) == len(expected.commands)
    assert {c.activity.name: (c.time, c.shortest, c.longest) for c in commands} == expected.commands

    losses = [entry for entry in run.log if isinstance(entry, Lost)]
    lost = {option: entry.time for entry in losses for option in entry.options}
    assert len(lost) == sum(len(entry.options) for entry in losses)
    assert all(entry.cause.message for entry in losses)
    if expected.state == "succeeded":
        assert run.choices == expected.choices
        # What the last instant itself rules out no longer matters.
        lost = {option: time for option, time in lost.items() if time < run.time}
        expected.lost = {option: time for option, time in expected.lost.items() if time < run.time}
    if graph.on_demand:
        assert all(time >= expected.lost[option] for option, time in lost.items())
        on_time = expected.lost_from_target.items() & expected.lost.items() <= lost.items()
        assert on_time or not every_target
    else:
        assert all(entry.cause.kind != "plan" or entry.time == 0 for entry in losses)
        assert lost == expected.lost
    return expected.state


@pytest.mark.parametrize("method", ["default", "paper", "search"])
def test_random_runs(method):
    outcomes = []
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = random_plan(rng)
        consistent = brute_force.scenarios(plan)
        try:
            if not consistent:
                with pytest.raises(InfeasibleError):
                    compile_plan(plan, method=method)
                continue
            graph = compile_plan(plan, method=method)
            choices = graph.network.choices
            assert choices.names(graph.preferred) == consistent[0].options
            if graph.on_demand:
                assert count_consistent(graph.network) == len(consistent)
            else:
                assert AllowedScenarios(choices, graph.conflicts).count() == len(consistent)
            outcomes += (check_run(graph, random_durations(rng, plan)) for _ in range(3))
        except Exception as error:
            raise AssertionError(f"seed {seed}: {plan}") from error
    assert min(outcomes.count("succeeded"), outcomes.count("failed")) > PLANS // 5


@pytest.mark.parametrize("method", ["default", "paper", "search"])
@pytest.mark.parametrize("second", [0, 1])
@pytest.mark.parametrize("link", ["a.end", "next"])
@pytest.mark.parametrize("low", [0, 1])
def test_an_event_tied_to_a_start_does_not_wait_for_that_activity(method, second, link, low):
    activities = [Activity("a", low, 2), Activity("b", 0, 5, link)]
    ties = [("a.end", link, 0), ("tied", "a.end", 0), ("b.end", "tied", None)]
    plan = Plan(activities=activities, constraints=[Constraint(a, b, 0, h) for a, b, h in ties])
    check_run(compile_plan(plan, method=method), {"a": 2, "b": second})


def test_skipping_targets_during_a_wait_leaves_the_run_the_same(monkeypatch):
    monkeypatch.setattr(lookahead, "_DEATHS", 0)
    for seed in range(PLANS // 3):
        rng = random.Random(seed)
        plan = random_plan(rng) if seed % 5 else random_mission(rng)
        if brute_force.scenarios(plan):
            graph = compile_plan(plan, method="search")
            check_run(graph, random_durations(rng, plan), every_target=False)


def test_compiling_and_searching_agree_on_larger_plans():
    for seed in range(PLANS // 4):
        rng = random.Random(seed)
        plan = larger_plan(rng)
        graphs = [compile_plan(plan, method=method) for method in ("default", "search")]
        for durations in ({}, random_durations(rng, plan)):
            compiled, searched = (
                (run.state, run.time, run.schedule, [e for e in run.log if isinstance(e, Command)])
                for run in (simulate(graph, durations) for graph in graphs)
            )
            assert compiled == searched, seed
