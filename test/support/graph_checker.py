"""Checks a compiled graph against Floyd-Warshall on every scenario, sharing no compiler code."""

import itertools
import math

import pytest

from drake_executive.compiler import compile_plan
from drake_executive.errors import InfeasibleError
from drake_executive.plan import Activity, Constraint, Plan


def awkward_plan(rng, most_events=7, most_choices=3):
    """A small plan, full of zero, rigid and conditional constraints. Many are infeasible."""
    events = [f"e{index}" for index in range(rng.randint(2, most_events))]
    choices = {
        f"c{index}": ["a", "b", "c"][: rng.choice([1, 2, 2, 2, 3])]
        for index in range(rng.randint(0, most_choices))
    }
    hidden = {event: rng.choice([0, 0, 1, 2, 3, 5, 8]) for event in events}
    noise, rigidity, labeled = rng.choice([0, 0.1, 0.4]), rng.random() / 2, rng.random()
    constraints = []
    for _ in range(rng.randint(1, 2 * len(events) + len(choices))):
        source, target = rng.sample(events, 2)
        when = {}
        if choices and rng.random() < labeled:
            names = rng.sample(list(choices), min(len(choices), rng.choice([1, 1, 1, 2])))
            when = {name: rng.choice(choices[name]) for name in names}
        low = high = hidden[target] - hidden[source]
        if rng.random() < (2 * noise if when else noise / 4):
            low = high = rng.randint(-4, 4)
        if rng.random() > rigidity:
            low = rng.choice([None, low, low - 1, low - 3, min(low, 0)])
            high = rng.choice([None, high, high + 1, high + 3, max(high, 0)])
        constraints.append(Constraint(source, target, low, high, when))
    start = rng.choice([None, None, min(events, key=hidden.get), rng.choice(events)])
    return Plan(start=start, choices=choices, constraints=constraints, events=events)


def scenarios(plan):
    """Every scenario as a mapping, most preferred first."""
    for options in itertools.product(*plan.choices.values()):
        yield dict(zip(plan.choices, options, strict=True))


def scenario_distances(plan, scenario):
    """The matrix of distances between `plan.events`, or None if the scenario is inconsistent."""
    index = plan.events.index
    edges = []
    for item in (*plan.activities, *plan.constraints):
        item = item.constraint if isinstance(item, Activity) else item
        if item.when.items() <= scenario.items():
            if item.high is not None:
                edges.append((index(item.source), index(item.target), item.high))
            if item.low is not None:
                edges.append((index(item.target), index(item.source), -item.low))
    distance = floyd_warshall(len(plan.events), edges)
    if any(row[event] < 0 for event, row in enumerate(distance)):
        return None
    if plan.start is not None and min(distance[index(plan.start)]) < 0:
        return None
    return distance


def floyd_warshall(size, edges):
    distance = [[0 if i == j else math.inf for j in range(size)] for i in range(size)]
    for source, target, weight in edges:
        distance[source][target] = min(distance[source][target], weight)
    for middle, through in enumerate(distance):
        for row in distance:
            first = row[middle]
            if first < math.inf:
                row[:] = [min(old, first + rest) for old, rest in zip(row, through, strict=True)]
    return distance


def vee_distances(size, edges):
    """The shortest paths made of negative edges and then non-negative ones."""
    down = floyd_warshall(size, [edge for edge in edges if edge[2] < 0])
    up = floyd_warshall(size, [edge for edge in edges if edge[2] >= 0])
    events = range(size)
    return [[min(down[i][k] + up[k][j] for k in events) for j in events] for i in events]


def check_compiled(plan, method, every=1):
    """Compile, and assert all that `DispatchableGraph` promises. None for an infeasible plan.

    `every` thins out the scenarios of a plan that is known to be feasible.
    """
    expected = [
        (scenario, scenario_distances(plan, scenario))
        for scenario in itertools.islice(scenarios(plan), 0, None, every)
    ]
    consistent = [scenario for scenario, distance in expected if distance is not None]
    if every == 1 and not consistent:
        with pytest.raises(InfeasibleError):
            compile_plan(plan, method=method)
        return None
    graph = compile_plan(plan, method=method)
    choices = graph.network.choices
    if every == 1:
        assert choices.names(graph.preferred) == consistent[0]
    for scenario, distance in expected:
        mask = choices.mask(scenario)
        ruled_out = any(conflict & mask == conflict for conflict in graph.conflicts)
        assert ruled_out == (distance is None), scenario
        if distance is not None:
            edges = [edge[:3] for edge in graph.dispatch_edges if edge.label & mask == edge.label]
            assert floyd_warshall(len(plan.events), edges) == distance, scenario
            assert vee_distances(len(plan.events), edges) == distance, scenario
    return graph
