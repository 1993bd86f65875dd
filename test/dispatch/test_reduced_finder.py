"""The reduced finder gives the general finder's runs, and is taken where it should be."""

import os
import random
from dataclasses import replace

import brute_force
import game
import pytest
from ordered_plans import ordered_plan
from random_plans import random_durations, random_plan
from tree_plans import tree_mission, tree_plan
from twin_runs import comparable, disturbed_run, general_finder, general_questions, is_reduced

from benchmarks import long_plans
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, State, simulate
from drake_executive.dispatch.log import Command, Retargeted, Safety
from drake_executive.errors import InfeasibleError
from drake_executive.formats import plan_from_data
from drake_executive.formats.importers import import_plan

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "400"))
SHAPES = {
    "blocks": lambda rng: tree_plan(rng, size=rng.choice([4, 8, 14, 24])),
    "blocks and constraints across them": lambda rng: tree_plan(
        rng, size=rng.choice([4, 8, 14]), crossings=rng.choice([1, 4])
    ),
    "missions": lambda rng: tree_mission(
        rng, size=rng.choice([2, 2, 3]), crossings=rng.choice([0, 0, 1])
    ),
    "steps that only wait for each other": ordered_plan,
    "no shape": lambda rng: random_plan(rng, uncertain=True),
}


def graphs(draw, count):
    for seed in range(count):
        rng = random.Random(seed)
        plan = draw(rng)
        try:
            if plan.uncertain:
                yield seed, rng, compile_plan(plan, method=rng.choice(["auto", "search"]))
        except InfeasibleError:
            continue


@pytest.mark.parametrize("shape", SHAPES)
def test_runs_are_those_of_the_general_finder(shape):
    reduced = total = 0
    for seed, rng, graph in graphs(SHAPES[shape], max(PLANS // 8, 20)):
        options = {
            "trouble": rng.choice([0, 0, 0.05, 0.15]),
            "latency": rng.choice([0, 0, 0, 1]),
            "tolerance": rng.choice([0, 0, 0, 1]),
        }
        with general_finder():
            expected = disturbed_run(graph, seed, **options)
        with general_questions() as passed_on:
            assert disturbed_run(graph, seed, **options) == expected, seed
        total += 1
        reduced += is_reduced(Dispatcher(graph)) and not passed_on
    assert reduced > 0.6 * total > 3


def test_the_first_target_is_the_first_scenario_that_wins_the_game():
    verdicts = []
    for seed, _, graph in graphs(lambda rng: tree_plan(rng, size=3), PLANS // 4):
        plan = graph.plan
        if len(plan.events) > 7 or not all(a.uncertain for a in plan.activities):
            continue
        winners = (s for s in brute_force.scenarios(plan) if game.controllable(plan, s, 26))
        status, winner = Dispatcher(graph).status(), next(winners, None)
        assert (status.target if status.safe else None) == (winner and winner.options), seed
        verdicts.append(status.safe)
    assert min(verdicts.count(True), verdicts.count(False)) >= PLANS // 100


def test_with_nothing_left_to_chance_runs_are_those_of_brute_force():
    """An uncertain duration with no range calls for the finder, and changes no rule."""
    compared = 0
    for seed, rng, graph in graphs(lambda rng: tree_plan(rng, size=5, crossings=1), PLANS // 4):
        fixed = [replace(a, high=a.low) if a.uncertain else a for a in graph.plan.activities]
        plan = replace(graph.plan, activities=fixed)
        if not (plan.uncertain and brute_force.scenarios(plan)):
            continue
        durations = random_durations(rng, plan)
        expected = brute_force.Executive(plan, durations).run()
        run = simulate(compile_plan(plan), durations)
        commands = {e.activity.name: e.time for e in run.log if isinstance(e, Command)}
        assert (run.state.value, run.time) == (expected.state, expected.time), seed
        assert commands == {name: window[0] for name, window in expected.commands.items()}, seed
        compared += 1
    assert compared > PLANS // 16


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 8])
def test_crossed_lanes_whose_choices_take_turns(seed):
    rng = random.Random(seed)
    document = long_plans.lanes_of_choices(3, 5, rng.uniform(0.6, 1.6))

    def event(lane):
        step = f"r{lane}s{rng.randrange(1, 4)}{rng.choice(['', '', '_thorough'])}"
        return f"{step}.{rng.choice(['start', 'end'])}"

    document["constraints"] = [
        {"from": event(lane), "to": event(lane + 1), "bounds": rng.choice([[0, None], [None, 70]])}
        for lane in (0, 1, rng.randrange(2))
    ]
    plan = plan_from_data(document)
    by_step = sorted(plan.choices.items(), key=lambda pair: pair[0][3:] * (seed % 4 > 0))
    assert_same_runs(compile_plan(replace(plan, choices=dict(by_step)), method="search"))


LONG = {
    "lanes of choices": long_plans.lanes_of_choices(4, 9, 0.75),
    "a row of choices": long_plans.lanes_of_choices(1, 40, 0.66),
    "bounded legs": long_plans.bounded_legs(12),
    "short steps": long_plans.lanes_of_short_steps(3, 10),
    "optional steps": long_plans.optional_steps(10),
    "crossed lanes": long_plans.crossed_lanes(6, 8),
}


@pytest.mark.parametrize("name", LONG)
def test_the_benchmarks_plans_never_need_the_general_finder(name):
    assert assert_same_runs(compile_plan(plan_from_data(LONG[name]))) is State.SUCCEEDED


def assert_same_runs(graph):
    def run():
        rng = random.Random(0)
        log = simulate(graph, pick=lambda c: rng.randint(c.activity.low, c.activity.high - 10**9))
        return log.state, [(e.time, e.safe) if isinstance(e, Safety) else e for e in log.log]

    with general_finder():
        expected = run()
    with general_questions() as passed_on:
        assert run() == expected
    assert is_reduced(Dispatcher(graph)) and not passed_on
    return expected[0]


@pytest.mark.parametrize("pause", [150, 480])
@pytest.mark.parametrize(
    "document", [long_plans.lanes_of_choices(2, 20, 2.0), long_plans.optional_steps(12)]
)
def test_after_a_long_pause_only_targets_that_did_nothing_are_skipped(document, pause):
    graph = compile_plan(plan_from_data(document), method="search")

    def resumed():
        dispatcher = Dispatcher(graph)
        running = [entry.activity for entry in dispatcher.step(0) if isinstance(entry, Command)]
        dispatcher.pause(0)
        for activity in sorted(running, key=lambda activity: activity.low):
            dispatcher.step(activity.low, [Report(activity.name, activity.low)])
        log = dispatcher.resume(pause * 10**9) + dispatcher.step(pause * 10**9)
        others = [comparable(entry) for entry in log if not isinstance(entry, Retargeted)]
        return len(log) - len(others), others, dispatcher.status().target

    with general_finder():
        every, *expected = resumed()
    fewer, *found = resumed()
    assert found == expected
    assert fewer <= every and (every < 40 or fewer < every / 2 or "sequence" in document)


def test_the_agenda_holds_only_the_near_events_of_a_long_plan():
    graph = compile_plan(plan_from_data(long_plans.lanes_of_choices(4, 100, 1.2)), method="search")
    dispatcher = Dispatcher(graph)
    dispatcher.step(0)
    assert len(dispatcher._run.scenarios.agenda.remaining) < 16


def test_the_agenda_holds_only_the_near_events_of_a_planners_schedule():
    plan = import_plan(long_plans.overlapping_steps(60), "steps.plan", estimates=True)
    dispatcher = Dispatcher(compile_plan(plan))
    dispatcher.step(0)
    assert len(dispatcher._run.scenarios.agenda.remaining) < 16


def test_a_step_that_starts_before_those_that_lead_to_it_is_not_folded_away():
    """At its deadline a whole row starts in one instant, and then its last step overruns."""
    rng = random.Random(56)
    graph = compile_plan(SHAPES["blocks and constraints across them"](rng))
    options = {"trouble": 0.15, "tolerance": 1, "search_seconds": 2}
    with general_finder():
        expected = disturbed_run(graph, 56, **options)
    assert "s12 had not finished" in str(expected)
    assert disturbed_run(graph, 56, **options) == expected
