"""Every compiler and the dispatcher together give the one run that the rules allow."""

import os
import random

import brute_force
import pytest
from random_plans import random_durations, random_plan

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.dispatch.log import Command, Lost
from drake_executive.errors import InfeasibleError
from drake_executive.labels.conflicts import Conflicts
from drake_executive.temporal.search import count_consistent

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "600"))


def check_run(graph, durations):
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
        assert expected.lost_from_target.items() & expected.lost.items() <= lost.items()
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
                assert Conflicts(choices, graph.conflicts).count() == len(consistent)
            outcomes += (check_run(graph, random_durations(rng, plan)) for _ in range(3))
        except Exception as error:
            raise AssertionError(f"seed {seed}: {plan}") from error
    assert min(outcomes.count("succeeded"), outcomes.count("failed")) > PLANS // 5
