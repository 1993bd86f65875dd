import random
from itertools import combinations

import pytest

from drake_executive.errors import InputError
from drake_executive.plan import Activity, Constraint, Plan, any_of, limits
from drake_executive.times import MAX_TIME

CHOICES = {"task": ["collect", "charge"]}


def mistakes(**parts):
    with pytest.raises(InputError) as caught:
        Plan(**parts)
    return caught.value.problems


@pytest.mark.parametrize(
    ("activity", "key", "words"),
    [
        (Activity("", 0, 1), "name", "is empty"),
        (Activity(" ", 0, 1), "name", "is empty"),
        (Activity(7, 0, 1), "name", "must be text"),
        (Activity("a\0", 0, 1), "name", "U+0000"),
        (Activity("a\ud800", 0, 1), "name", "U+D800"),
        (Activity("a" * 1001, 0, 1), "name", "limit of 1,000"),
        (Activity("a", -1, 1), "duration", "negative"),
        (Activity("a", None, 1), "duration", "needs a low bound"),
        (Activity("a", 2, 1), "duration", "above the high one"),
        (Activity("a", 0, 1.5), "duration", "whole nanoseconds"),
        (Activity("a", 0, True), "duration", "whole nanoseconds"),
        (Activity("a", 0, MAX_TIME + 1), "duration", "60 years"),
        (Activity("a", 0, None, uncertain=True), "duration", "finite upper bound"),
        (Activity("a", 0, 1, "x", "x"), "end", "same event"),
        (Activity("a", 0, 1, end="go"), "end", "the plan's start"),
        (Activity("a", 0, 1, start=["x"]), "start", "must be text"),
        (Activity("a", 0, 1, when={"tsak": "charge"}), "when", "did you mean 'task'?"),
        (Activity("a", 0, 1, when={"task": "Charge"}), "when", "did you mean 'charge'?"),
        (Activity("a", 0, 1, when={"task": ["charge"]}), "when", "has no option"),
        (Activity("a", 0, 1, when=None), "when", "must map"),
        (Activity("a", 0, 1, hold="yes"), "hold", "True or False"),
        (Activity("a", 0, 1, action=3), "action", "must be text"),
        (Activity("a", 0, 1, parameters={"x": 1}), "parameters", "must be text"),
        (Activity("a", 0, 1, parameters=["x"]), "parameters", "must map"),
    ],
)
def test_an_activity_with_one_mistake(activity, key, words):
    (problem,) = mistakes(start="go", choices=CHOICES, activities=[activity])
    assert problem.path[:3] == ("activities", 0, key)
    assert words in problem.message


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"name": None}, "must be text"),
        ({"unit": "mins"}, "did you mean 'min'?"),
        ({"unit": []}, "unknown unit"),
        ({"start": ""}, "is empty"),
        ({"start": "og", "events": ["go"]}, "unknown event 'og'"),
        ({"events": ["a", "a"]}, "twice"),
        ({"events": [["a"]]}, "must be text"),
        ({"events": "ab"}, "must be a list"),
        ({"choices": ["a"]}, "must map"),
        ({"choices": {"x": []}}, "at least one option"),
        ({"choices": {"x": "ab"}}, "must be a list"),
        ({"choices": {"x": {"a", "b"}}}, "must be a list"),
        ({"choices": {"x": ["a", "a"]}}, "twice"),
        ({"choices": {"x": [1]}}, "must be text"),
        ({"choices": {"": ["a"]}}, "is empty"),
        ({"activities": [{"name": "a"}]}, "not of type Activity"),
        ({"activities": [Activity("a", 0, 1), Activity("a", 0, 2)]}, "name is taken"),
        ({"constraints": None}, "must be a list"),
        ({"constraints": [Constraint("a", "", 0, 1)]}, "to is empty"),
        ({"constraints": [Constraint("a", "b", -(10**5000))]}, "60 years"),
        ({"constraints": [Constraint("a", "b", name=3)]}, "must be text"),
        ({"constraints": [Constraint("caf\xe9", "cafe\u0301")]}, "encoded differently"),
        ({"events": [str(n) for n in range(100_001)]}, "more events than the limit of 100,000"),
    ],
)
def test_a_plan_with_one_mistake(parts, words):
    (problem,) = mistakes(**parts)
    assert words in problem.message


def test_every_mistake_is_reported_at_once():
    problems = mistakes(
        unit="days",
        activities=[Activity("a", 2, 1, when={"x": "y"})],
        constraints=[Constraint("a.end", "", 5, 4)],
    )
    assert [problem.path for problem in problems] == [
        ("unit",),
        ("activities", 0, "duration"),
        ("activities", 0, "when", "x"),
        ("constraints", 0, "to"),
        ("constraints", 0, "bounds"),
    ]


def test_a_flood_of_mistakes_is_cut_short():
    events = [f"event{n}" for n in range(20_000)]
    problems = mistakes(events=events, constraints=[Constraint(e, e + "?") for e in events])
    assert len(problems) == limits.MAX_PROBLEMS + 1
    assert "did you mean 'event0'?" in problems[0].message
    assert "stopped after" in problems[-1].message


def test_an_instant_activity_is_exempt_from_the_rules_on_reports():
    plan = Plan(start="go", activities=[Activity("beep", 0, 0, "go", "go", uncertain=True)])
    assert plan.events == ("go",)
    assert not plan.uncertain


def test_an_end_is_shared_only_by_activities_that_exclude_each_other():
    choices = {name: ["1", "2", "3"] for name in "xyz"}
    verdicts = set()
    for seed in range(300):
        rng = random.Random(seed)
        labels = [
            {name: rng.choice(choices[name]) for name in rng.sample("xyz", rng.randint(1, 3))}
            for _ in range(3)
        ]
        activities = [Activity(f"a{n}", 0, 1, end="e", when=w) for n, w in enumerate(labels)]
        together = any(a | b == b | a for a, b in combinations(labels, 2))
        verdicts.add(together)
        if together:
            assert "[0, inf]" in mistakes(choices=choices, activities=activities)[0].message
        else:
            assert len(Plan(choices=choices, activities=activities).activities) == 3
    assert verdicts == {True, False}


def test_any_of_keeps_the_names_and_conditions_of_its_terms():
    terms = [Constraint("a", "b", 0, when={"x": "1"}), Constraint("b", "a", 0, name="b first")]
    assert any_of("order", terms) == (
        ["1", "2"],
        [
            Constraint("a", "b", 0, None, {"x": "1", "order": "1"}, "order"),
            Constraint("b", "a", 0, None, {"order": "2"}, "b first"),
        ],
    )
