"""The times at which commands really went out and activities really ended, against the plan."""

import os
import random
from collections import defaultdict
from dataclasses import replace
from math import inf

import brute_force
import pytest
from random_plans import random_mission, random_plan
from slow_world import drive, drive_badly, scaled

from drake_executive import Activity, Constraint, Dispatcher, Plan, State, check, compile_plan
from drake_executive.dispatch.log import Command, Reported, Retargeted

TOLERANCE, UNIT = 100, 1000
# A report counts within one tolerance of its stamp, and a command goes out within two.
SLACK = 3 * TOLERANCE
PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "240"))


def relay(rng, uncertain=False):
    """Steps that share their events, with choices, and bounds from an end to a later start."""
    choices = {"way": ["a", "b"]}
    activities, constraints, steps = [], [], rng.randint(2, 4)
    for index in range(steps):
        here, there = f"e{index}", f"e{index + 1}"
        ways = [{"way": way} for way in "ab"] if index and rng.random() < 0.5 else [{}]
        for when in ways:
            name, low, start = f"s{index}{when.get('way', '')}", rng.randint(0, 2), here
            if index and rng.random() < 0.4:
                start, via = f"{name}.start", rng.choice([here, f"{name}.ready"])
                if via != here:
                    constraints.append(Constraint(here, via, 0, 0, when))
                constraints.append(Constraint(via, start, 0, rng.choice([0, 2, None]), when))
            high = low + rng.choice([0, 1, 3, 8]) or 1
            hold = rng.random() < 0.1
            activities.append(
                Activity(name, low, high, start, there, when, hold=hold, uncertain=uncertain)
            )
    for index in range(rng.randint(0, 2)):
        name, low = f"side{index}", rng.randint(0, 2)
        activities.append(Activity(name, 0, rng.choice([0, 4]), uncertain=uncertain))
        source, high = f"e{rng.randrange(steps)}", low + rng.randint(0, 4)
        constraints.append(Constraint(source, f"{name}.start", low, high))
    for when in ({"way": "a"}, {}):
        if rng.random() < 0.5:
            constraints.append(Constraint("e0", f"e{steps}", 0, rng.randint(4, 24), when))
    return Plan("relay", "s", "e0", choices, activities, constraints)


def plans(uncertain):
    for seed in range(PLANS):
        rng = random.Random(seed)
        picked = uncertain or seed % 3 == 0
        plan = relay(rng, picked) if seed % 2 else random_plan(rng, uncertain=picked)
        if brute_force.scenarios(plan):
            yield seed, rng, scaled(plan, UNIT)


def broken_bounds(plan, target, real, involving=None):
    """The written bounds that real times break, also by way of events that have no real time."""
    distance = defaultdict(lambda: inf)
    for one in plan.constraints:
        if one.when.items() <= target.items():
            for pair, weight in [
                ((one.source, one.target), one.high),
                ((one.target, one.source), None if one.low is None else -one.low),
            ]:
                distance[pair] = min(distance[pair], inf if weight is None else weight)
    for via in set(plan.events) - real.keys():
        for a in plan.events:
            for b in plan.events:
                distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    return [
        (a, b, later - earlier, distance[a, b])
        for a in real
        for b in real.keys() - {a}
        for earlier in real[a]
        for later in real[b]
        if later - earlier > distance[a, b] + SLACK
        and involving in (None, (a, earlier), (b, later))
    ]


def assert_bounds_were_kept(trace, seed, latency=0):
    plan, target, real = trace.run.plan, {}, defaultdict(list)
    if plan.start is not None:
        real[plan.start].append(0)
    for entry in trace.run.log:
        if isinstance(entry, Retargeted):
            target.update(entry.options)
        elif isinstance(entry, Reported) and not entry.activity.hold:
            real[entry.activity.end].append(trace.ended[entry.activity.name])
        elif isinstance(entry, Command):
            start, sent = entry.activity.start, trace.sent[entry.activity.name]
            assert 0 <= sent - entry.time <= 2 * TOLERANCE, seed
            real[start].append(sent)
            assert not broken_bounds(plan, target, real, (start, sent)), seed
    if trace.run.state is State.SUCCEEDED:
        assert not broken_bounds(plan, target, real), seed
        for activity in plan.activities:
            if activity.name in trace.ended:
                took = trace.ended[activity.name] - trace.sent[activity.name]
                assert activity.hold or took >= activity.low - SLACK, seed
                assert activity.high is None or took <= activity.high + latency + TOLERANCE, seed


@pytest.mark.parametrize("method", ["default", "search"])
def test_no_delay_or_pause_makes_a_command_break_a_written_bound(method):
    states = []
    for seed, rng, plan in plans(uncertain=False):
        dispatcher = Dispatcher(compile_plan(plan, method=method), tolerance=TOLERANCE)
        trace = drive_badly(dispatcher, rng, UNIT)
        assert_bounds_were_kept(trace, seed)
        states.append(trace.run.state)
    assert min(states.count(State.SUCCEEDED), states.count(State.FAILED)) > PLANS // 10


def delayed_by(rng, latency):
    """Durations within their bounds, and the latency split between the command and its report."""

    def finish(command, now):
        low, high = command.activity.low, command.activity.high
        total = rng.choice([latency, latency, rng.randint(0, latency)])
        outward = rng.choice([0, total, rng.randint(0, total)])
        stamp = now + outward + rng.choice([low, high, high, rng.randint(low, high)])
        return stamp, stamp + total - outward

    return finish


def missions():
    for seed in range(PLANS // 10):
        rng = random.Random(seed)
        plan = random_mission(rng)
        steps = [replace(a, high=a.low + 1, uncertain=True) for a in plan.activities]
        yield seed, rng, scaled(replace(plan, activities=steps), UNIT)


@pytest.mark.parametrize("tolerance", [0, TOLERANCE])
def test_a_plan_that_is_safe_with_a_latency_succeeds_with_delays_up_to_it(tolerance):
    safe = 0
    for seed, rng, plan in (*plans(uncertain=True), *missions()):
        result = check(plan)
        if not result.max_latency:
            continue
        safe += 1
        most = min(result.max_latency, 5 * UNIT)
        for latency in most, most, rng.randint(1, most):
            assert check(result.graph, latency=latency).safe, seed
            dispatcher = Dispatcher(result.graph, tolerance=tolerance, latency=latency)
            trace = drive(dispatcher, delayed_by(rng, latency))
            assert trace.run.state is State.SUCCEEDED, (seed, latency)
            assert_bounds_were_kept(trace, seed, latency)
    assert safe > PLANS // 10
