import random

import pytest
import yaml

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.dispatch.log import Command, State
from drake_executive.errors import InputError
from drake_executive.formats import load, plan_from_data
from drake_executive.formats.builder import (
    activity,
    any_of,
    build_plan,
    choose,
    constraint,
    parallel,
    sequence,
)
from drake_executive.times import UNITS

S = UNITS["s"]
ROVER = """
name: rover
unit: min
bounds: [0, 100]
sequence:
  - {name: drive, duration: [30, 70]}
  - name: task
    choose:
      - {name: collect, duration: [50, 60]}
      - {name: charge, duration: [0, 50]}
"""


def read(text):
    return plan_from_data(yaml.safe_load(text))


def run(plan, **durations):
    unit = UNITS[plan.unit]
    return simulate(compile_plan(plan), {name: n * unit for name, n in durations.items()})


def starts(result):
    return {e.activity.name: e.time / S for e in result.log if isinstance(e, Command)}


def test_the_rover_lowers_to_few_events_with_readable_names():
    plan = read(ROVER)
    assert plan.events == ("start", "drive.start", "drive.end", "task.start", "task.end")
    assert plan.choices == {"task": ("collect", "charge")}
    assert [item.when for item in plan.activities] == [{}, {"task": "collect"}, {"task": "charge"}]


@pytest.mark.parametrize("drive", [45, 50, 55, 75])
def test_the_rover_in_blocks_runs_as_the_flat_one(drive):
    blocks, flat = (
        run(plan, drive=drive, collect=50, charge=20)
        for plan in (read(ROVER), load("example:rover"))
    )
    assert (blocks.state, blocks.time, blocks.choices) == (flat.state, flat.time, flat.choices)


def test_the_builder_gives_the_same_plan_as_the_file():
    task = choose("task", [activity("collect", (50, 60)), activity("charge", (0, 50))])
    body = sequence(activity("drive", (30, 70)), task, bounds=(0, 100))
    assert build_plan(body, name="rover", unit="min") == read(ROVER)


@pytest.mark.parametrize("at_top", [True, False])
def test_a_bound_on_a_choose_narrows_every_branch(at_top):
    way = choose("way", [activity("short", (1, 10)), activity("long", (11, 20))], bounds=(6, 18))
    plan = plan_from_data(way) if at_top else build_plan(way)
    allowed = {}
    for option in "short", "long":
        only = plan_from_data({**way, "choices": {"way": [option, *{"short", "long"} - {option}]}})
        command = next(entry for entry in run(only).log if isinstance(entry, Command))
        allowed[command.activity.name] = (command.shortest / S, command.longest / S)
    assert allowed == {"short": (6, 10), "long": (11, 18)}
    early = run(plan, short=4)
    assert (early.state, early.time) == (State.FAILED, 4 * S)


def test_steps_wait_unless_told_not_to():
    def plan(wait):
        steps = sequence(activity("a", (1, 9)), activity("b", 1), wait=wait)
        return build_plan(steps, constraints=[constraint("start", "b.start", (5, None))])

    assert starts(run(plan(None), a=2)) == {"a": 0, "b": 5}
    assert run(plan(False), a=2).state is State.FAILED
    assert starts(run(plan(False), a=6)) == {"a": 0, "b": 6}


def test_a_join_waits_for_the_slowest():
    both = parallel(activity("a", (1, 9)), activity("b", (1, 9)))
    plan = build_plan(sequence(both, activity("c", 1)))
    assert starts(run(plan, a=7, b=2)) == {"a": 0, "b": 0, "c": 7}


def test_everything_inside_a_branch_has_its_when():
    inner = choose("inner", {"x": [activity("a", 1), activity("b", 1)], "y": []})
    outer = choose("outer", {"on": parallel(inner, activity("c", 1), bounds=(0, 9)), "off": []})
    plan = build_plan(outer)
    assert list(plan.choices) == ["outer", "inner"]
    assert plan.activities[0].when == {"outer": "on", "inner": "x"}
    unconditional = [item.title for item in plan.constraints if "outer" not in item.when]
    assert unconditional == ["start -> outer.start"]


def test_choices_are_ordered_declared_then_blocks_then_disjunctions():
    steps = sequence(*(choose(name, [activity(f"{name}1", 1)]) for name in "ab"))
    order = any_of("order", [constraint("a.end", "b.start", 0)])
    plan = build_plan(steps, choices={"b": ["b1"]}, constraints=[order])
    assert list(plan.choices) == ["b", "a", "order"]


def test_a_constraint_on_a_step_is_in_force_only_with_it():
    plan = read(ROVER + "constraints: [{from: start, to: collect.end, bounds: [0, 90]}]")
    added = plan.constraints[-1]
    assert (added.target, added.when) == ("task.end", {"task": "collect"})
    assert added.title == "start -> collect.end"
    assert run(plan, drive=45, charge=50).choices == {"task": "charge"}


def test_a_flat_activity_may_start_with_a_step():
    plan = read(ROVER + "activities: [{name: film, start: collect.start, duration: 5}]")
    assert (plan.activities[0].start, plan.activities[0].when) == (
        "task.start",
        {"task": "collect"},
    )


def test_a_step_keeps_the_events_that_it_names():
    plan = build_plan(choose("c", [activity("a", 2, start="A", end="B"), activity("b", 3)]))
    assert run(plan).schedule == {"start": 0, "c.start": 0, "A": 0, "B": 2 * S, "c.end": 2 * S}


def test_a_skipped_step_takes_no_time_and_keeps_the_order():
    steps = sequence(activity("a", 2), activity("b", 3, when={"x": "yes"}), activity("c", 1))
    assert starts(run(build_plan(steps, choices={"x": ["no", "yes"]}))) == {"a": 0, "c": 2}
    assert starts(run(build_plan(steps, choices={"x": ["yes", "no"]}))) == {"a": 0, "b": 2, "c": 5}


def test_an_empty_block_with_a_bound_is_a_pause():
    plan = build_plan(sequence(activity("a", 2), sequence(bounds=5), activity("b", 1)))
    assert starts(run(plan)) == {"a": 0, "b": 7}


def test_an_events_list_need_not_hold_the_events_of_steps():
    text = ROVER + "events: [noon, charge.end]\nconstraints: [{from: %s, to: task.end, bounds: 0}]"
    assert set(read(text % "noon").events) == {"noon", *read(ROVER).events}
    with pytest.raises(InputError, match="did you mean 'noon'"):
        read(text % "non")


def test_generated_names_avoid_the_users():
    plan = build_plan(sequence(parallel(activity("parallel1", 1))))
    assert {"parallel1.start", "parallel2.start"} <= set(plan.events)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sequence: [{duration: 1}]", "'name' is missing"),
        ("sequence: [{name: a, duraton: 1}]", "did you mean 'duration'"),
        ("sequence: [{paralel: []}]", "did you mean 'parallel'"),
        ("sequence: [{parallel: }]", "needs the steps"),
        ("sequence: [drive]", "expected {name: ...}"),
        ("{sequence: [], parallel: []}", "cannot share a block"),
        ("bounds: [0, 1]", "needs a sequence"),
        ("choose: [{sequence: []}]", "needs a name"),
        ("choose: {}", "at least one option"),
        ("sequence: [{name: a, duration: 1}, {name: a, parallel: []}]", "is taken"),
        ("sequence: [{when: {x: y}, parallel: [{name: a, duration: 1}]}]", "unknown choice 'x'"),
        ("{name: c, choices: {c: [a, b]}, choose: {a: []}}", "options listed under choices"),
        ("{name: c, choose: {a: {name: x, duration: 1, when: {c: b}}, b: []}}", "can never run"),
        ("sequence: [{name: c, when: {c: a}, choose: {a: []}}]", "its own choice"),
        (ROVER + "  - {name: x, duration: 1, start: charge.end}", "another name for 'task.end'"),
        (ROVER + "constraints: [{from: charge.end, to: collect.end, bounds: 0}]", "never in force"),
    ],
)
def test_one_mistake_gives_one_message(text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    (problem,) = caught.value.problems
    assert words in problem.message


def random_step(rng, depth, numbers):
    """A step, and the seconds that it takes by each choose's first option."""
    name = f"step{next(numbers)}"
    kind = rng.choice(["activity", "sequence", "parallel", "choose"] if depth else ["activity"])
    when = rng.choice([None, None, {"mode": "used"}, {"mode": "spare"}])
    if kind == "activity":
        seconds = rng.randint(0, 5)
        step = activity(name, seconds)
    else:
        inside = [random_step(rng, depth - 1, numbers) for _ in range(rng.randint(1, 3))]
        steps, times = zip(*inside, strict=True)
        step = {"name": name, kind: steps}
        seconds = {"sequence": sum(times), "parallel": max(times), "choose": times[0]}[kind]
    if when and "mode" not in str(step):
        return {**step, "when": when}, 0 if when["mode"] == "spare" else seconds
    return step, seconds


@pytest.mark.parametrize("seed", range(60))
def test_random_blocks_take_the_sum_or_the_longest_of_their_steps(seed):
    step, seconds = random_step(random.Random(seed), 3, iter(range(1000)))
    result = run(build_plan(step, choices={"mode": ["used", "spare"]}))
    assert (result.state, result.time) == (State.SUCCEEDED, seconds * S)
