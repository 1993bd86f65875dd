"""Runs an imported PDDL plan with delays, and checks it against the planner's own times."""

import itertools

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate


def check_delays(plan, planned, rng, slack=0.25, runs=5, rounding=0):
    """`planned` gives each event's time; those within `rounding` of each other may swap."""
    graph = compile_plan(plan)
    for _ in range(runs):
        shares = (-0.5, 0, slack, slack, rng.uniform(0, slack))
        durations = {a.name: a.low + int(a.low * rng.choice(shares)) for a in plan.activities}
        run = simulate(graph, durations)
        assert run.state is State.SUCCEEDED, durations
        times = run.schedule
        for first, second in itertools.permutations(planned, 2):
            if planned[first] + rounding < planned[second]:
                assert times[first] <= times[second], (first, second, durations)
        for one, other in itertools.permutations(plan.activities, 2):
            if one.awaited and planned[one.end] <= planned[other.start]:
                assert times[one.start] + durations[one.name] <= times[other.start]
