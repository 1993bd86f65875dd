import itertools
import random
from dataclasses import replace

import pytest
from graph_checker import awkward_plan, scenario_distances, scenarios
from random_plans import random_plan
from shared_data import shared

from drake_executive.budget import Budget
from drake_executive.checking import check
from drake_executive.errors import InputError, UndecidedError
from drake_executive.explain import Change, explain, explanation
from drake_executive.formats import load_plan, parse_time, plan_from_data
from drake_executive.plan import Activity, Constraint, Plan

SECOND = 10**9
MINUTE = 60 * SECOND


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A busy machine must not make the answers rougher."""
    monkeypatch.setattr(explanation, "_STAGE_SECONDS", 60)


def rover(contact):
    collect, charge = {"task": "collect"}, {"task": "charge"}
    return plan_from_data(
        {
            "unit": "min",
            "start": "A",
            "choices": {"task": ["collect", "charge"]},
            "activities": [
                {"name": "drive", "start": "A", "end": "B", "duration": [30, 70]},
                {
                    "name": "collect",
                    "start": "B",
                    "end": "C",
                    "duration": [50, 60],
                    "when": collect,
                },
                {"name": "charge", "start": "B", "end": "C", "duration": [1, 50], "when": charge},
            ],
            "constraints": [
                {"from": "A", "to": "D", "bounds": [0, contact], "name": "contact"},
                {"from": "C", "to": "D", "bounds": 0},
            ],
        }
    )


def mission(steps, deadline):
    """Step i takes at least 20 s the slow way, or 10 s the quick way."""
    return Plan(
        start="e0",
        choices={f"s{i}": ["slow", "quick"] for i in range(steps)},
        activities=[
            Activity(f"{way}{i}", low * SECOND, None, f"e{i}", f"e{i + 1}", {f"s{i}": way})
            for i in range(steps)
            for way, low in (("slow", 20), ("quick", 10))
        ],
        constraints=[Constraint("e0", f"e{steps}", high=deadline, name="deadline")],
    )


def one_machine(jobs, deadline):
    activities = [Activity(f"j{i}", SECOND, SECOND) for i in range(jobs)]
    choices, constraints = {}, [Constraint("S", "E", high=deadline * SECOND, name="deadline")]
    for job in activities:
        constraints += Constraint("S", job.start, 0), Constraint(job.end, "E", 0)
    for pair in itertools.combinations(activities, 2):
        name = f"{pair[0].name}/{pair[1].name}"
        choices[name] = [job.name for job in pair]
        for first, second in (pair, pair[::-1]):
            constraints.append(Constraint(first.end, second.start, 0, when={name: first.name}))
    return Plan(choices=choices, activities=activities, constraints=constraints)


class Checks(Budget):
    """Runs out after being consulted so many times, whatever the machine's speed."""

    def __init__(self, count):
        super().__init__()
        self.count = count

    @property
    def seconds_left(self):
        self.count -= 1
        return self.count


def test_one_option_of_a_feasible_plan():
    plan = rover(75)
    assert explain(plan) is None
    assert explain(plan, {"task": "charge"}) is None
    found = explain(plan, {"task": "collect"})
    assert found.message.split("\n") == [
        "With task=collect: drive (at least 30 min) + collect (at least 50 min) "
        "exceed contact (at most 75 min) by 5 min.",
        "It would work with contact at most 80 min instead of 75 min.",
    ]
    assert (found.constraints, found.items) == (
        ("drive", "collect", "C -> D", "contact"),
        (0, 1, 4, 3),
    )
    assert (found.options, found.shortfall) == ((("task", "collect"),), 5 * MINUTE)
    assert found.relaxation == (Change(3, "contact", True, 75 * MINUTE, 80 * MINUTE),)


def test_a_few_failing_scenarios_are_each_shown():
    found = explain(rover(20))
    assert [line.split(" by ")[-1] for line in found.message.split("\n")] == [
        "Every scenario fails.",
        "60 min.",
        "11 min.",
        "It would work with contact at most 31 min instead of 20 min.",
    ]
    assert found.options == (("task", "collect"), ("task", "charge"))


@pytest.mark.parametrize(("deadline", "amount"), [("599.99", "0.01"), ("333", "267")])
def test_many_failing_scenarios_are_summed_up_by_the_closest(deadline, amount):
    found = explain(mission(60, parse_time(deadline)))
    summary, cycle, advice = found.message.split("\n")
    assert summary == "Every scenario fails. This one comes closest."
    assert cycle.endswith(
        f"57 more (at least 570 s in all) exceed deadline (at most {deadline} s) by {amount} s."
    )
    assert len(cycle) < 300 and len(found.items) == 61
    assert advice == f"It would work with deadline at most 600 s instead of {deadline} s."


def test_the_summary_names_what_was_required():
    message = explain(mission(9, 95 * SECOND), {"s4": "slow"}).message
    assert message.startswith("Every scenario with s4=slow fails.")


def test_a_local_clash_among_many_choices_is_named():
    plan = mission(20, None)
    pins = [
        Constraint("P", "Q", time * SECOND, time * SECOND, {choice: option}, choice)
        for choice, times in {"x": (1, 2, 3, 4), "y": (5, 7, 3, 9), "z": (2, 4, 6, 8)}.items()
        for option, time in zip("abcd", times, strict=True)
    ]
    plan = replace(
        plan,
        events=(),
        constraints=pins,
        choices={**plan.choices, **dict.fromkeys("xyz", tuple("abcd"))},
    )
    assert explain(plan).message.startswith(
        "Every scenario fails: there is no way to choose y and z."
    )


@pytest.mark.parametrize(
    ("constraints", "sentence"),
    [
        (
            [Constraint("B", "A", low=2 * SECOND, name="warm up")],
            "warm up (at least 2 s) would put B 2 s before the start, A.",
        ),
        (
            [Constraint("B", "C", low=2 * SECOND), Constraint("C", "B", low=0)],
            "B -> C (at least 2 s) would put B 2 s after itself, given C -> B.",
        ),
        (
            [
                Constraint("B", "C", high=-2 * SECOND, name="lead"),
                Constraint("C", "B", high=0, name="sync"),
            ],
            "lead (at least 2 s from C to B) exceeds sync (at most 0 s) by 2 s.",
        ),
    ],
)
def test_cycles_without_a_deadline(constraints, sentence):
    assert explain(Plan(start="A", constraints=constraints)).message.split("\n")[0] == sentence


def test_an_unknown_option_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'collect'"):
        explain(rover(75), {"task": "colect"})


def test_a_relaxation_works_as_it_is_printed():
    plan = Plan(
        unit="min",
        activities=[Activity("a", MINUTE + 1, None, "A", "B")],
        constraints=[Constraint("A", "B", high=MINUTE)],
    )
    found = explain(plan)
    assert "at most 1.000001 min" in found.message
    assert found.relaxation[0].new == parse_time("1.000001", "min")


def test_less_time_gives_a_rougher_answer_but_never_a_wrong_one():
    plan, outcomes = one_machine(3, 1), []
    for count in range(120):
        try:
            found = explain(plan, budget=Checks(count))
        except UndecidedError:
            assert not outcomes, "more time cannot undo a verdict"
            continue
        outcomes.append(found)
        assert found.shortfall > 0
        assert not found.relaxation or explain(found.relaxed(plan)) is None
    assert "This is one of the conflicts" in outcomes[0].message
    assert [change.new for change in outcomes[-1].relaxation] == [3 * SECOND]


def test_a_plain_conflict_needs_no_time():
    budget = Budget()
    budget.cancel()
    plan = rover(75)
    plan = replace(plan, constraints=[*plan.constraints, plan.constraints[0]])
    found = explain(plan, {"task": "collect"}, budget)
    assert (found.shortfall, found.relaxation) == (5 * MINUTE, ())
    assert found.message.endswith("no time left to find a change that works.")


def works(plan, require):
    return any(
        require.items() <= scenario.items() and scenario_distances(plan, scenario) is not None
        for scenario in scenarios(plan)
    )


def in_seconds(plan):
    def scale(item):
        return replace(
            item, low=item.low and item.low * SECOND, high=item.high and item.high * SECOND
        )

    return replace(
        plan, activities=[*map(scale, plan.activities)], constraints=[*map(scale, plan.constraints)]
    )


@pytest.mark.parametrize("draw", [awkward_plan, random_plan])
def test_random_plans_against_brute_force(draw):
    rng, explained = random.Random(1), 0
    for _ in range(1000):
        plan = in_seconds(draw(rng))
        require = {c: rng.choice(names) for c, names in plan.choices.items() if rng.random() < 0.3}
        found = explain(plan, require)
        assert (found is None) == works(plan, require)
        if found is None:
            continue
        explained += 1
        assert works(found.relaxed(plan), require)
        items = [activity.constraint for activity in plan.activities] + list(plan.constraints)
        blamed = replace(plan, activities=(), constraints=[items[item] for item in found.items])
        summarised = "This " in found.message
        assert not works(blamed, {**require, **dict(found.options)} if summarised else require)
        for index, change in enumerate(found.relaxation):
            less = list(found.relaxation)
            less[index] = replace(change, new=change.new + (-1 if change.upper else 1))
            assert not works(replace(found, relaxation=less).relaxed(plan), require)
    assert explained > 100


@pytest.mark.filterwarnings("ignore::drake_executive.errors.PlanWarning")
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("mers_tpn/Zipcar-1.tpn", 1),
        ("mers_tpn/Zipcar-3.tpn", 1),
        ("mers_tpn/Zipcar-7.tpn", 1),
        ("mers_cctp/AUV-3.cctp", 1),
        ("mers_cctp/bus-1.cctp", 3),
        ("mers_cctp/bus-4.cctp", 2),
        ("mers_cctp/Route1_2_1.cctp", 2),
    ],
)
def test_over_constrained_mers_plans_get_a_relaxation_that_works(name, changes):
    plan = load_plan(shared(f"outside/tpn/{name}"))
    found = explain(plan)
    assert len(found.relaxation) == changes
    assert found.message.count("\n") <= 4
    assert check(found.relaxed(plan), safety=False).feasible
