"""What folds into one part, what stays in the core, and what `check` says of it."""

import random
from dataclasses import replace

import pytest
from tree_plans import tree_plan

from benchmarks import long_plans
from drake_executive.budget import Budget
from drake_executive.formats import plan_from_data
from drake_executive.formats.importers import import_plan
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.temporal.controllability import close
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Network
from drake_executive.temporal.reduction.levels import FULL, SAFE
from drake_executive.temporal.reduction.reduced import Reduced, reduce_network
from drake_executive.temporal.reduction.search import ReducedSearch
from drake_executive.temporal.reduction.slowness import why_slow
from drake_executive.times import to_nanoseconds


def network(**document):
    return Network(plan_from_data({"uncertain": True, **document}))


def step(name, low, high, **keys):
    return {"name": name, "duration": [low, high], **keys}


def lengths(**document):
    """With no margin, with all of it, and for safety. None if the plan is not one part."""
    (part, _), *others = Reduced(network(**document)).core
    return None if others else [part.least(level) / 10**9 for level in (0, FULL, SAFE)]


A, B = step("a", 1, 4), step("b", 2, 3)


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"sequence": [A, B]}, [3, 7, 7]),
        ({"parallel": [A, B]}, [2, 4, 4]),
        ({"choose": [A, B]}, [1, 3, 3]),
        ({"sequence": [A, B], "bounds": [0, 7]}, [3, 7, 7]),
        # b must start by 5 to be sure of lasting until 7, and may then take 3.
        ({"sequence": [A, B], "bounds": [7, None]}, [7, 7, 8]),
        ({"parallel": [A, B], "bounds": [6, 9]}, [6, 6, 6]),
        ({"parallel": [A, B], "wait": False}, None),
        ({"choose": [A, B], "bounds": [2, 9]}, None),
    ],
)
def test_blocks_fold_into_their_least_lengths(document, expected):
    assert lengths(**document) == expected


def test_a_constraint_across_lanes_leaves_a_small_core():
    assert len(Reduced(network(**long_plans.crossed_lanes(1, 50))).core) < 10


def test_durations_too_long_to_add_up_are_left_to_the_general_search():
    year = to_nanoseconds(365 * 24, "h")
    plan = Plan(activities=[Activity(name, 0, 10 * year, uncertain=True) for name in "ab"])
    assert reduce_network(Network(plan)) is None


def test_the_items_that_are_blamed_are_unsafe_by_themselves():
    blamed = 0
    for seed in range(100):
        rng = random.Random(seed)
        plan = tree_plan(rng, crossings=rng.choice([0, 2]))
        whole = Network(plan)
        if (reduced := reduce_network(whole)) is None:
            continue
        allowed = AllowedScenarios(whole.choices)
        search = ReducedSearch(reduced, History.begin(whole), allowed, Budget())
        found = search.best()
        if found is None or found[1] == SAFE:
            continue
        window = search.window(found[0], SAFE)
        assert not window.close(Budget())
        culprits = window.culprits()
        count = len(plan.activities)
        # Links that only order are left out of a blame, as they are of its sentence.
        kept = [
            item
            for index, item in enumerate(plan.constraints, count)
            if index in culprits or (item.low, item.high) in ((0, None), (None, 0))
        ]
        activities = [plan.activities[index] for index in culprits if index < count]
        part = Network(replace(plan, activities=activities, constraints=kept))
        assert close(History.begin(part), found[0], Budget(), uncertain=True).culprits, seed
        blamed += 1
    assert blamed > 20


def test_a_long_plan_that_folds_is_not_called_slow():
    assert why_slow(network(**long_plans.crossed_lanes(20, 40))) == ""


def test_the_constraints_that_make_a_plan_slow_are_named():
    message = why_slow(network(**long_plans.crossed_lanes(90, 100)))
    assert message.startswith("decisions will be slow, because handover ")
    assert message.endswith("87 more reach across its blocks")


def test_choices_out_of_order_are_named():
    plan = network(**long_plans.lanes_of_choices(1, 300, 1.0)).plan
    backwards = replace(plan, choices=dict(reversed(plan.choices.items())))
    assert "in the order they come: r0s" in why_slow(Network(backwards))


def test_a_planners_schedule_is_only_slow_under_a_deadline():
    plan = import_plan(long_plans.overlapping_steps(150), "steps.plan", estimates=True)
    assert why_slow(Network(plan)) == ""
    deadline = Constraint(plan.start, plan.activities[-1].end, 0, 10**13)
    assert why_slow(Network(replace(plan, constraints=[*plan.constraints, deadline])))
