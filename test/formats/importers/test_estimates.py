import random

import pytest
from foreign_samples import SECOND, read
from pddl_runs import happenings

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.formats import plan_from_data, plan_to_data

CHAIN = "0: (a) [8]\n8.001: (b) [4]\n20: (c) [1]"
APART = "(define (domain d) (:action a :effect (p)) (:action b :precondition (p)) (:action c))"


def run(text, domain=None, **seconds):
    plan = read(text, estimates=True, domain=domain)
    result = simulate(compile_plan(plan), {name: t * SECOND for name, t in seconds.items()})
    assert result.state is State.SUCCEEDED
    return {event: time / SECOND for event, time in happenings(result.schedule).items()}


def test_each_duration_becomes_an_estimate_with_no_limits():
    plan = read("0: (a) [8]\n1: (b) [4]\n9: (note)", estimates=True, slack=0)
    assert [(a.estimate, a.low, a.high, a.hold) for a in plan.activities] == [
        (8 * SECOND, 0, None, False),
        (4 * SECOND, 0, None, False),
        (None, 0, 0, False),
    ]
    assert plan_from_data(plan_to_data(plan)) == plan


@pytest.mark.parametrize(
    ("domain", "takes", "b", "c"),
    [
        (None, 800, 800.001, 812),
        (None, 2, 2.001, 20),
        (APART, 800, 800.001, 20),
        (APART, 2, 2.001, 20),
    ],
)
def test_what_follows_moves_with_the_report_but_a_planned_wait_stays(domain, takes, b, c):
    times = run(CHAIN, domain, a=takes)
    assert (times["b.start"], times["c.start"]) == (b, c)


def test_a_step_may_report_before_one_that_it_was_planned_to_outlast():
    times = run("0: (light) [8]\n0.001: (mend) [6]\n8.001: (leave) [1]", light=1, mend=50)
    assert times["mend.end"] < times["light.end"] < times["leave.start"] == 50.003


@pytest.mark.parametrize("seed", range(20))
def test_random_plans_keep_their_times_and_their_order(seed):
    rng = random.Random(seed)
    steps = [(rng.randrange(20), rng.choice([1, 2, 5, 16])) for _ in range(rng.randint(2, 7))]
    text = "\n".join(f"{t}: (a{i}) [{d}]" for i, (t, d) in enumerate(steps))
    planned = {"start": 0}
    for index, (start, duration) in enumerate(steps):
        planned |= {f"a{index}.start": start, f"a{index}.end": start + duration}
    assert run(text) == planned
    times = run(text, **{f"a{i}": rng.choice([1, 3, 100]) for i in range(len(steps))})
    assert all(times[a] < times[b] for a in planned for b in planned if planned[a] < planned[b])
