"""The baseline against plain shortest paths, one scenario at a time."""

import itertools
import math
import random

import pytest

from benchmarks import enumeration
from benchmarks.enumeration import SideBySide, compile_enumeration, count_scenarios, run_enumeration
from benchmarks.structured import structured_plan
from drake_executive.errors import InfeasibleError, InputError
from drake_executive.labels.environments import bits, subsumes
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.temporal.network import Network


def tight_plan(seed):
    """Small whole bounds, so that ties, zeros and rigid components abound."""
    rng = random.Random(seed)
    events = [f"e{index}" for index in range(rng.randint(2, 6))]
    choices = {"x": ["1", "2"], "y": ["1", "2", "3"]}
    constraints = [Constraint(events[0], event) for event in events[1:]]
    for _ in range(rng.randint(2, 8)):
        low = rng.choice([-2, -1, 0, 0, 0, 1, 2])
        high = rng.choice([low, low, low + 1, low + 4, None])
        when = {name: rng.choice(choices[name]) for name in choices if rng.random() < 0.4}
        constraints.append(Constraint(*rng.sample(events, 2), low, high, when))
    return Plan(choices=choices, constraints=constraints)


def closure(size, edges):
    """All-pairs distances, or None for a negative cycle."""
    distance = [[0 if a == b else math.inf for b in range(size)] for a in range(size)]
    for source, target, weight in edges:
        distance[source][target] = min(distance[source][target], weight)
    for middle, a, b in itertools.product(range(size), repeat=3):
        distance[a][b] = min(distance[a][b], distance[a][middle] + distance[middle][b])
    return None if any(distance[a][a] < 0 for a in range(size)) else distance


def consistent_stns(plan):
    network = Network(plan)
    stns = {}
    for options in itertools.product(*map(bits, network.choices.groups)):
        mask = sum(1 << option for option in options)
        edges = [edge[:3] for edge in network.edges if subsumes(edge.label, mask)]
        if closure(network.size, edges):
            stns[mask] = edges
    return stns


def allows(size, edges, schedule, now):
    """Whether the STN has a schedule that extends `schedule`, with the rest at `now` or later."""
    history = [(event, size, -schedule.get(event, now)) for event in range(size)]
    history += [(size, event, time) for event, time in schedule.items()]
    return closure(size + 1, edges + history) is not None


PLANS = [plan for plan in map(tight_plan, range(250)) if consistent_stns(plan)]
PLANS += [structured_plan(3, options, seed) for options in (2, 3) for seed in range(3)]


@pytest.fixture(autouse=True)
def several_batches(monkeypatch):
    monkeypatch.setattr(enumeration, "BATCH", 4)


def test_each_scenario_keeps_its_distances_and_no_edge_of_a_longer_path():
    for plan in PLANS:
        compiled, stns = compile_enumeration(plan), consistent_stns(plan)
        assert compiled.scenarios.tolist() == list(stns)
        assert count_scenarios(plan) == len(stns)
        for index, edges in enumerate(stns.values()):
            columns = compiled.source, compiled.target, compiled.weight
            kept = list(zip(*(c[compiled.scenario == index] for c in columns), strict=True))
            distance = closure(compiled.size, edges)
            assert closure(compiled.size, kept) == distance
            assert all(weight == distance[a][b] for a, b, weight in kept)


def test_the_triangle_rule_prunes_a_chain_to_its_links():
    links = [Constraint(f"e{index}", f"e{index + 1}", 1, 3) for index in range(5)]
    compiled = compile_enumeration(Plan(constraints=[*links, Constraint("e0", "e5", 0, 99)]))
    assert compiled.values == 10


def test_a_rigid_component_hangs_from_its_earliest_event():
    compiled = compile_enumeration(
        Plan(constraints=[Constraint("b", "c", 2, 2), Constraint("a", "b", 1, 1)])
    )
    edges = set(zip(compiled.source, compiled.target, compiled.weight, strict=True))
    assert edges == {(2, 0, 1), (0, 2, -1), (2, 1, 3), (1, 2, -3)}


def test_a_run_is_the_earliest_schedule_of_the_first_scenario():
    for plan in PLANS:
        first = closure(len(plan.events), next(iter(consistent_stns(plan).values())))
        schedule, _ = run_enumeration(compile_enumeration(plan))
        assert schedule == {event: -min(row) for event, row in enumerate(first)}


def test_exactly_the_scenarios_that_agree_with_the_run_stay_live():
    for plan in PLANS:
        dispatcher, stns = SideBySide(compile_enumeration(plan)), consistent_stns(plan)
        now = 0
        while now is not None:
            wake = dispatcher.step(now)
            if wake is not None:
                dispatcher.advance(wake)
            later = now if wake is None else wake
            assert dispatcher.live.tolist() == [
                allows(len(plan.events), edges, dispatcher.schedule, later)
                for edges in stns.values()
            ]
            now = wake


def test_an_infeasible_plan_is_refused():
    plan = Plan(constraints=[Constraint("a", "b", 1, 2), Constraint("a", "b", 3, 4)])
    with pytest.raises(InfeasibleError):
        compile_enumeration(plan)


@pytest.mark.parametrize(
    "plan",
    [Plan(activities=[Activity("drive", 1, 2)]), Plan(constraints=[Constraint("a", "b", 2**53)])],
)
def test_plans_that_it_would_get_wrong_are_refused(plan):
    with pytest.raises(InputError):
        compile_enumeration(plan)


def test_the_generator_is_seeded_and_reaches_the_size_of_the_paper(monkeypatch):
    monkeypatch.undo()
    plan = structured_plan(11, 2, 0)
    assert plan == structured_plan(11, 2, 0)
    assert plan.constraints != structured_plan(11, 2, 1).constraints
    assert (len(plan.events), len(plan.constraints)) == (22, 44)
    assert count_scenarios(plan) > 1000
