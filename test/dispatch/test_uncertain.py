"""With a safe scenario, no durations within their bounds can make a run fail."""

import os
import random
from itertools import combinations, product

import brute_force
import game
import pytest
from random_plans import random_durations, random_plan

from drake_executive.budget import Budget
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.dispatch.log import Command, Safety
from drake_executive.plan import Activity, Constraint, Plan, any_of
from drake_executive.temporal.network import Network
from drake_executive.temporal.verdict import assess

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "400"))


def feasible_plans(**size):
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = random_plan(rng, uncertain=True, **size)
        if plan.uncertain and (consistent := brute_force.scenarios(plan)):
            yield rng, plan, consistent


def assert_meets_constraints(run):
    scenario, times = brute_force.Scenario(run.plan, run.choices), run.schedule
    assert all(times[b] - times[a] <= weight for a, b, weight in scenario.edges), run.plan
    commanded = [entry.activity.name for entry in run.log if isinstance(entry, Command)]
    assert sorted(commanded) == sorted(a.name for a in scenario.activities), run.plan


def test_the_first_safe_scenario_is_the_first_that_wins_the_game():
    verdicts = []
    for _, plan, consistent in feasible_plans(most_events=4, most_choices=2):
        horizon = sum(abs(weight) for scenario in consistent for *_, weight in scenario.edges)
        winners = (s.options for s in consistent if game.controllable(plan, s, min(horizon, 24)))
        network = Network(plan)
        verdict = assess(network, Budget())
        found = network.choices.names(verdict.scenario) if verdict.safe else None
        assert found == next(winners, None), plan
        assert verdict.safe or "would break" in verdict.blame
        verdicts.append(verdict.safe)
    assert min(verdicts.count(True), verdicts.count(False)) > PLANS // 20


def test_safe_plans_never_fail():
    safe = 0
    for rng, plan, _ in feasible_plans():
        if not assess(Network(plan), Budget()).safe:
            continue
        safe += 1
        graphs = [compile_plan(plan, method=method) for method in ("default", "search")]
        extremes = product(*({a.low, a.high} for a in plan.activities))
        inside = ([rng.randint(a.low, a.high) for a in plan.activities] for _ in range(4))
        for lengths in (*extremes, *inside):
            durations = {a.name: n for a, n in zip(plan.activities, lengths, strict=True)}
            compiled, searched = (simulate(graph, durations) for graph in graphs)
            assert compiled.state is State.SUCCEEDED, (plan, durations)
            assert (searched.schedule, searched.choices) == (compiled.schedule, compiled.choices)
            assert [e.safe for e in compiled.log if isinstance(e, Safety)] == [True]
            assert_meets_constraints(compiled)
    assert safe > PLANS // 10


@pytest.mark.parametrize("method", ["default", "search"])
def test_any_run_fails_only_when_no_scenario_is_live(method):
    for rng, plan, _ in feasible_plans():
        durations = random_durations(rng, plan)
        run = simulate(compile_plan(plan, method=method), durations)
        if run.state is State.SUCCEEDED:
            assert_meets_constraints(run)
            continue
        judge = brute_force.Executive(plan, durations)
        judge.now, judge.outcome.schedule = run.time, run.schedule
        for entry in run.log:
            if isinstance(entry, Command):
                judge.outcome.commands[entry.activity.name] = None
                if entry.time + durations[entry.activity.name] <= run.time:
                    judge.reported.add(entry.activity.name)
        earlier = {event for event, time in run.schedule.items() if time < run.time}
        for scenario in judge.live:
            skipped = [a for a in scenario.activities if a.name not in judge.outcome.commands]
            if not any(a.start in earlier for a in skipped) and judge.windows(scenario, run.time):
                assert judge.overdue(scenario), (plan, durations)


def errand(deadline):
    """A drive, and then thorough or quick work, under a deadline."""
    work = [
        Activity(name, low, high, "there", "done", {"work": name}, uncertain=True)
        for name, low, high in [("thorough", 10, 20), ("quick", 4, 8)]
    ]
    return Plan(
        start="go",
        choices={"work": ["thorough", "quick"]},
        activities=[Activity("drive", 5, 15, "go", "there", uncertain=True), *work],
        constraints=[Constraint("go", "done", 0, deadline, name="deadline")],
    )


def notices(run):
    return [(entry.time, entry.safe) for entry in run.log if isinstance(entry, Safety)]


@pytest.mark.parametrize(("drive", "work"), [(10, "thorough"), (11, "quick")])
def test_a_better_option_is_taken_once_a_report_makes_it_safe(drive, work):
    run = simulate(compile_plan(errand(30)), {"drive": drive})
    assert (run.state, run.choices, notices(run)) == (State.SUCCEEDED, {"work": work}, [(0, True)])


def test_without_a_safe_scenario_the_most_margin_is_followed_until_one_is():
    run = simulate(compile_plan(errand(20)), {"drive": 6})
    assert run.choices == {"work": "quick"}
    assert notices(run) == [(0, False), (6, True)]
    blame = next(entry.message for entry in run.log if isinstance(entry, Safety))
    assert all(name in blame for name in ("drive", "quick", "deadline"))


@pytest.mark.parametrize(("drive", "when"), [(3, 3), (16, 15)])
def test_a_duration_outside_its_bounds_ends_the_guarantee(drive, when):
    run = simulate(compile_plan(errand(30)), {"drive": drive})
    assert (run.state, run.time) == (State.FAILED, when)
    assert notices(run) == [(0, True), (when, False)]


@pytest.mark.parametrize(("cook", "serve"), [(2, 2), (6, 6), (10, 7)])
def test_an_event_waits_for_a_report_only_as_long_as_safety_needs(cook, serve):
    plan = Plan(
        start="go",
        activities=[Activity("cook", 2, 10, "go", "cooked", uncertain=True)],
        constraints=[Constraint("lay table", "cooked", -1, 3)],
    )
    assert simulate(compile_plan(plan), {"cook": cook}).schedule["lay table"] == serve


def test_an_overrun_is_noticed_in_the_instant_of_another_report():
    plan = Plan(start="go", activities=[Activity(n, 1, 3, "go", uncertain=True) for n in "ab"])
    assert notices(simulate(compile_plan(plan), {"a": 3, "b": 4})) == [(0, True), (3, False)]


def crowded_machine(jobs, deadline, *, optional):
    """A drive, then jobs of 1 to 2 on one machine: hard to prove that they cannot fit."""
    when = {"work": "do"} if optional else {}
    choices = {"work": ["do", "skip"]} if optional else {}
    activities = [Activity(f"j{i}", 1, 2, when=when, uncertain=True) for i in range(jobs)]
    constraints = [Constraint("there", job.start, 0, None, when) for job in activities]
    constraints += (Constraint("go", job.end, 0, deadline, when) for job in activities)
    for a, b in combinations(activities, 2):
        either = [Constraint(x.end, y.start, 0, None, when) for x, y in ((a, b), (b, a))]
        choices[a.name + b.name], terms = any_of(a.name + b.name, either)
        constraints += terms
    drive = Activity("drive", 1, 3, "go", "there", uncertain=True)
    return compile_plan(Plan("", "s", "go", choices, [drive, *activities], constraints))


def test_a_hard_search_for_a_better_scenario_does_not_end_a_safe_run():
    run = simulate(crowded_machine(12, 26, optional=True), {"drive": 3}, search_seconds=120)
    assert (run.state, run.choices["work"], notices(run)) == (State.SUCCEEDED, "skip", [(0, True)])


def test_a_plan_whose_safety_is_hard_to_decide_still_runs():
    run = simulate(crowded_machine(10, 22, optional=False), search_seconds=120)
    assert (run.state, notices(run)) == (State.SUCCEEDED, [(0, False), (1, True)])
