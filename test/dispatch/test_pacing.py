"""The rules on a clock where ticks and reports are never quite on time."""

import os
import random

import brute_force
import pytest
from random_plans import random_durations, random_plan
from slow_world import scaled

from drake_executive import (
    Activity,
    Constraint,
    Dispatcher,
    Plan,
    Report,
    Run,
    State,
    compile_plan,
    simulate,
)
from drake_executive.dispatch.log import Command

TOLERANCE = 100
PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "300"))


def play(graph, finish, tick=lambda: 0):
    """`finish(command, now)` gives a report's stamp and arrival, and `tick()` a wake's delay."""
    dispatcher = Dispatcher(graph, tolerance=TOLERANCE)
    log, arrivals, now, sent = [], [], 0, {}
    while dispatcher.state is State.RUNNING:
        wake = [] if dispatcher.next_wake is None else [dispatcher.next_wake + tick()]
        now = max(now, min(wake + [arrival for arrival, _ in arrivals]))
        entries = dispatcher.step(now, [report for arrival, report in arrivals if arrival <= now])
        arrivals = [pair for pair in arrivals if pair[0] > now]
        for entry in entries:
            if isinstance(entry, Command):
                assert sent.setdefault(entry.activity.name, entry) is entry
                assert 0 <= now - entry.time <= 2 * TOLERANCE
                if entry.activity.awaited:
                    stamp, arrival = finish(entry, now)
                    arrivals.append((arrival, Report(entry.activity.name, stamp)))
        log += entries
    return Run(graph.plan, log)


def chain(steps, link_high, deadline=None):
    activities = [Activity(f"s{index}", 5000, 5000) for index in range(steps)]
    ends = ["go", *(activity.end for activity in activities)]
    links = [Constraint(e, a.start, 0, link_high) for e, a in zip(ends, activities, strict=False)]
    links.append(Constraint("go", ends[-1], 0, deadline))
    return compile_plan(Plan(start="go", activities=activities, constraints=links))


def started(plan):
    dispatcher = Dispatcher(compile_plan(plan), tolerance=TOLERANCE)
    dispatcher.step(0)
    return dispatcher


@pytest.mark.parametrize("method", ["default", "search"])
def test_late_ticks_and_slow_reports_give_the_exact_run(method):
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = random_plan(rng)
        if not brute_force.scenarios(plan):
            continue
        durations = {name: time * 10_000 for name, time in random_durations(rng, plan).items()}
        graph = compile_plan(scaled(plan, 10_000), method=method)
        exact = simulate(graph, durations)
        # A real clock cannot tell in which round of an instant a report belongs.
        if any(not durations[c.activity.name] for c in commands(exact) if c.activity.awaited):
            continue

        def finish(command, now, rng=rng, durations=durations):
            stamp = command.time + durations[command.activity.name]
            return stamp, stamp + rng.randint(0, 20)

        run = play(graph, finish, lambda rng=rng: rng.randint(0, 20))
        assert (run.state, run.time) == (exact.state, exact.time), seed
        assert run.state is State.FAILED or run.schedule == exact.schedule, seed


def commands(run):
    return [entry for entry in run.log if isinstance(entry, Command)]


@pytest.mark.parametrize("method", ["default", "search"])
def test_however_bad_the_timing_a_success_meets_every_constraint(method):
    successes = 0
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = scaled(random_plan(rng, uncertain=seed % 4 == 0), 150)
        if not brute_force.scenarios(plan):
            continue

        def noise(rng=rng):
            return rng.choice([0, 0, 10, 60, 99, 140, 400])

        def finish(command, now, rng=rng, noise=noise):
            stamp = max(now, command.time + command.shortest + rng.choice([-1, 1, 1]) * noise())
            return stamp, stamp + noise()

        run = play(compile_plan(plan, method=method), finish, noise)
        if run.state is State.SUCCEEDED:
            successes += 1
            scenario, times = brute_force.Scenario(plan, run.choices), run.schedule
            assert all(times[b] - times[a] <= weight for a, b, weight in scenario.edges), seed
            assert {c.activity.name: c.time for c in commands(run)} == {
                a.name: times[a.start] for a in scenario.activities
            }, seed
    assert successes > PLANS // 10


@pytest.mark.parametrize("error", [-TOLERANCE, -30, 0, 30, TOLERANCE])
def test_a_report_within_the_tolerance_counts_as_on_the_bound(error):
    run = play(chain(50, 0), lambda command, now: (command.time + 5000 + error,) * 2)
    assert (run.state, run.time) == (State.SUCCEEDED, 50 * 5000)


@pytest.mark.parametrize("error", [-TOLERANCE - 1, TOLERANCE + 1])
def test_a_report_beyond_the_tolerance_fails(error):
    run = play(chain(2, 0), lambda command, now: (command.time + 5000 + error,) * 2)
    assert (run.state, len(commands(run))) == (State.FAILED, 1)


def test_small_delays_do_not_add_up_where_the_plan_can_wait():
    run = play(chain(200, None), lambda command, now: (now + 5020,) * 2)
    assert run.state is State.SUCCEEDED


def test_the_tolerance_does_not_stretch_a_deadline():
    run = play(chain(20, None, deadline=20 * 5000), lambda command, now: (now + 5020,) * 2)
    assert run.state is State.FAILED


@pytest.mark.parametrize(("high", "now", "when"), [(1000, 1100, 1000), (9000, 3000, 3000)])
def test_a_late_tick(high, now, when):
    dispatcher = started(
        Plan("", "s", "go", {}, [Activity("a", 1, 2)], [Constraint("go", "a.start", 1000, high)])
    )
    assert [e.time for e in dispatcher.step(now) if isinstance(e, Command)] == [when]


def test_a_stall_past_a_bound_commands_nothing():
    dispatcher = started(
        Plan("", "s", "go", {}, [Activity("a", 1, 2)], [Constraint("go", "a.start", 1000, 1000)])
    )
    entries = dispatcher.step(1101)
    assert not any(isinstance(entry, Command) for entry in entries)
    assert (dispatcher.state, entries[-1].time) == (State.FAILED, 1000)


def test_a_run_that_finished_during_a_stall_succeeds():
    activities = [Activity("a", 1000, 2000, "go")]
    dispatcher = started(Plan("", "s", "go", {}, activities, [Constraint("a.end", "done", 0, 0)]))
    dispatcher.step(9000, [Report("a", 1500)])
    assert (dispatcher.state, dispatcher.schedule["done"]) == (State.SUCCEEDED, 1500)


def ordered_pair():
    activities = [Activity(name, 1000, 9000, "go") for name in "ab"]
    return started(Plan("", "s", "go", {}, activities, [Constraint("a.end", "b.end", 1000)]))


def test_reports_that_overtake_each_other_count_at_their_stamps():
    dispatcher = ordered_pair()
    dispatcher.step(6000, [Report("b", 4000)])
    dispatcher.step(6050, [Report("a", 2000)])
    assert dispatcher.schedule == {"go": 0, "a.end": 2000, "b.end": 4000}
    assert dispatcher.state is State.SUCCEEDED


@pytest.mark.parametrize("stamp", [8000, -5000])
def test_a_stamp_that_cannot_be_true_counts_as_the_arrival(stamp):
    dispatcher = ordered_pair()
    dispatcher.step(3000, [Report("a", stamp)])
    assert dispatcher.schedule["a.end"] == 3000


def test_time_never_goes_back():
    dispatcher = ordered_pair()
    dispatcher.step(3000)
    dispatcher.step(10, [Report("a", 2500)])
    assert dispatcher.schedule["a.end"] == 2500
