"""Runs an imported PDDL plan with delays, and checks it against the planner's own times."""

import itertools
from fractions import Fraction

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate


def happenings(schedule):
    """Without the events at which a held step's own work is over."""
    return {event: time for event, time in schedule.items() if not event.endswith(".done")}


def check_delays(plan, planned, rng, slack=0.25, runs=5, rounding=0):
    """`planned` gives each event's time; those within `rounding` of each other may swap."""
    graph = compile_plan(plan)
    for _ in range(runs):
        shares = (-0.5, 0, slack, slack, rng.uniform(0, slack))
        durations = {a.name: a.low + int(a.low * rng.choice(shares)) for a in plan.activities}
        run = simulate(graph, durations)
        assert run.state is State.SUCCEEDED, durations
        times = run.schedule
        for first, second in itertools.permutations(happenings(planned), 2):
            if planned[first] + rounding < planned[second]:
                assert times[first] <= times[second], (first, second, durations)
        for one, other in itertools.permutations(plan.activities, 2):
            if one.awaited and planned[f"{one.name}.end"] <= planned[other.start]:
                assert times[one.start] + durations[one.name] <= times[other.start]


def delayed_runs(plan, rng, count):
    """Schedules for `pddl_validator`. The plan must put no limit on its durations."""
    graph = compile_plan(plan)
    for _ in range(count):
        factors = [rng.choice((0.3, 1, 1, 2, rng.uniform(1, 9))) for _ in plan.activities]
        durations = {
            a.name: int((planned_duration(a) or 10**9) * factor)
            for a, factor in zip(plan.activities, factors, strict=True)
        }
        run = simulate(graph, durations)
        assert run.state is State.SUCCEEDED, durations
        yield [
            (
                (a.action, *a.parameters.values()),
                run.schedule[a.start],
                run.schedule[f"{a.name}.end"],
                Fraction(planned_duration(a), 10**9),
            )
            for a in plan.activities
        ]


def planned_duration(activity):
    return activity.estimate or activity.low
