"""Reading plans that recover and react: copies, variables, the flat form and mistakes."""

import json
import warnings
from pathlib import Path

import jsonschema
import pytest
import yaml

from drake_executive import (
    InputError,
    PlanWarning,
    compile_plan,
    load,
    save_graph,
    save_plan,
    simulate,
)
from drake_executive.dispatch.log import Command
from drake_executive.formats import grammar, load_text, plan_to_data
from drake_executive.formats.builder import activity, build_plan, fallback, sequence, sleep, use
from drake_executive.formats.script import script_from_data

EVERYTHING = Path(__file__).with_name("samples") / "plan_v2.yaml"


def activities(text):
    return {a.name: (a.action, dict(a.parameters)) for a in load_text(text).activities}


def started(text, **script):
    run = simulate(compile_plan(load_text(text)), script=script_from_data(script))
    return [(e.time / 1e9, e.activity.name) for e in run.log if isinstance(e, Command)]


def test_copies_are_numbered_and_keep_the_action():
    text = "sequence: [{name: go, retry: 1, repeat: 2}, {action: go}, {name: 'go#3', action: x}]"
    assert [(name, action) for name, (action, _) in activities(text).items()] == [
        *((name, "go") for name in ("go", "go#2", "go#4", "go#5", "go#6")),
        ("go#3", "x"),
    ]


def test_variables_stand_for_values_and_their_parts():
    text = """
sequence:
  - for_each: {stop: [{at: lab, pose: {x: 1, y: [2, 3]}, time: 4}]}
    name: go_${stop.at}
    estimate: ${stop.time}
    parameters: {pose: '${stop.pose}', say: 'at ${stop.at} for $$5', y: '${stop.pose.y.1}'}
  - {name: pay, parameters: {price: $5, none: []}}
"""
    plan = load_text(text)
    pose = {"pose.x": "1", "pose.y.0": "2", "pose.y.1": "3"}
    assert activities(text) == {
        "go_lab": ("go_lab", pose | {"say": "at lab for $5", "y": "3"}),
        "pay": ("pay", {"price": "$5", "none": "[]"}),
    }
    assert [one.estimate for one in plan.activities] == [4 * 10**9, 0]


def test_a_value_is_never_expanded_again():
    text = """
define: {say: {action: speak, parameters: {text: $words}}}
sequence:
  - for_each: {outer: [$inner]}
    sequence: [{for_each: {inner: [x]}, use: say, with: {words: $outer}}]
"""
    assert activities(text) == {"say": ("speak", {"text": "$inner"})}


def test_a_sub_plan_that_names_its_own_step_can_be_used_twice():
    plan = load_text("define: {seat: {name: point}}\nsequence: [{use: seat}, {use: seat}]")
    assert [activity.name for activity in plan.activities] == ["point", "point#2"]


def test_a_use_takes_the_keys_of_a_step_and_of_its_activity():
    text = """
define:
  visit: {action: go, parameters: {to: $room}, estimate: 6}
  round: [{name: out, estimate: 1}, {name: back, estimate: 1}]
sequence:
  - {use: visit, with: {room: lab}, retry: 1, estimate: 2}
  - {use: visit, name: last, with: {room: hall}}
  - {use: round, repeat: 2}
"""
    assert started(text, visit=[{"fails": True}, {}]) == [
        *((0, "visit"), (2, "visit#2"), (4, "last")),
        *((10, "out"), (11, "back"), (12, "out#2"), (13, "back#2")),
    ]


def test_a_constraint_names_the_whole_step_even_if_it_is_skipped():
    text = """
parallel:
  - {name: go, estimate: 3, retry: 1, optional: true}
  - {name: film, estimate: 1}
constraints: [{from: go.end, to: film.start, bounds: [2, inf]}]
"""
    assert started(text, go={"fails": True}) == [(0, "go"), (3, "go#2"), (8, "film")]


def test_a_flat_activity_waits_for_the_outcome_that_it_depends_on():
    text = """
activities:
  - {name: look, estimate: 2, outcomes: [leak, fine]}
  - {name: tell, when: {look: leak}}
"""
    assert started(text) == [(0, "look"), (2, "tell")]
    assert started(text, look={"outcome": "fine"}) == [(0, "look")]


def test_uncertain_on_a_block_is_the_default_inside_it():
    text = """
sequence:
  - uncertain: true
    sequence: [{name: a, duration: [1, 2]}, {name: b, duration: [1, 2], uncertain: false}]
  - {name: c, duration: [1, 2]}
"""
    assert [one.uncertain for one in load_text(text).activities] == [True, False, False]


@pytest.mark.parametrize("name", ["flat.yaml", "flat.json"])
def test_the_flat_form_says_all_that_the_blocks_do(tmp_path, name):
    plan = load(EVERYTHING)
    assert all([plan.fallbacks, plan.observations, plan.timeouts, plan.watchers, plan.loops])
    save_plan(plan, tmp_path / name)
    assert load(tmp_path / name) == plan
    save_graph(graph := compile_plan(plan), tmp_path / "graph")
    assert load(tmp_path / "graph") == graph


def test_the_schema_accepts_every_key_in_both_forms():
    validator = jsonschema.Draft7Validator(grammar.json_schema())
    for data in yaml.safe_load(EVERYTHING.read_text()), plan_to_data(load(EVERYTHING)):
        assert [error.message for error in validator.iter_errors(data)] == []


def test_only_a_plan_that_needs_it_is_written_as_version_2(tmp_path):
    versions = []
    for text in "sequence: [{name: a, duration: 1, repeat: 2}]", "sequence: [{name: a}]":
        save_graph(compile_plan(plan := load_text(text)), tmp_path / "graph")
        versions += (
            plan_to_data(plan)["version"],
            json.loads((tmp_path / "graph").read_text())["version"],
        )
    assert versions == [1, 1, 2, 2]


def test_a_graph_whose_controls_were_edited_is_refused(tmp_path):
    save_graph(compile_plan(load(EVERYTHING)), tmp_path / "graph")
    edited = (tmp_path / "graph").read_text().replace('"reserve":true', '"reserve":false')
    with pytest.raises(InputError, match="checksum"):
        load_text(edited)


def test_the_builder_takes_the_same_keys():
    built = build_plan(
        sequence(
            use("visit", with_={"room": "lab"}, optional=True),
            fallback(
                "enter", [activity("open", retry=1), activity("climb", estimate=9)], reserve=True
            ),
            sleep(2, while_=activity(action="blink")),
        ),
        stop_within=1,
        define={"visit": activity(action="go", parameters={"to": "$room"})},
        on_failure=activity("beep"),
    )
    assert built == load_text("""
stop_within: 1
define: {visit: {action: go, parameters: {to: $room}}}
on_failure: {name: beep}
sequence:
  - {use: visit, with: {room: lab}, optional: true}
  - {name: enter, reserve: true, fallback: [{name: open, retry: 1}, {name: climb, estimate: 9}]}
  - {sleep: 2, while: {action: blink}}
""")


LOOK = "{name: look, outcomes: [fine, leak]}"
MANY = {"n": [*range(300)]}
DOUBLING = "".join(f"  d{n}: [{{use: d{n + 1}}}, {{use: d{n + 1}}}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("{name: a, recover: {name: b}}", "recover needs retry"),
        ("{name: a, every: 3}", "every needs repeat or retry"),
        ("{sequence: [], reserve: true}", "reserve needs a fallback"),
        ("{name: a, while: {name: b, then: {name: c}}}", "then needs to be inside"),
        ("{name: a, while: []}", "while needs something to run"),
        ("{name: a, while: }", "the value of 'while' is missing"),
        ("{while: {name: lamp}}", "a step needs a name, an action, or"),
        ("{name: a, retry: -1}", "a count cannot be negative"),
        ("{name: a, repeat: 1.5}", "expected a whole number or forever"),
        ("{name: a, timeout: -1}", "a time cannot be negative"),
        ("{name: a, retries: 2}", "did you mean 'retry'"),
        ("{name: a, optinal: true}", "did you mean 'optional'"),
        ("{name: a, falback: [{name: b}]}", "did you mean 'fallback'"),
        ("{fallback: []}", "at least one alternative"),
        ("{fallback: [{sequence: []}]}", "a step of a fallback needs a name"),
        ("{name: a, estimate: 9, duration: [1, 2]}", "lies outside its duration"),
        ("{name: a, duration: 0, outcomes: [x]}", "reports no outcome"),
        ("{name: a, outcomes: [x, x]}", "lists an outcome twice"),
        ("{name: a, start: here, retry: 1}", "cannot name its own start"),
        ("{name: a, retry: 1000000000}", "the limit is 50,000"),
        ("{repeat: 1000, sequence: [{name: a, repeat: 1000}]}", "the limit is 50,000"),
        (f"{{for_each: {MANY}, sequence: [{{for_each: {MANY}, name: x}}]}}", "the limit is 50,000"),
        ("{for_each: {room: [lab]}, name: a, parameters: {to: $rom}}", "did you mean 'room'"),
        ("{for_each: {room: [lab]}, name: '${room.x}'}", "has no part 'x'"),
        ("{for_each: {room: [[1]]}, name: go_$room}", "cannot be part of a text"),
        ("{for_each: {steps: [[{name: x}]]}, sequence: $steps}", "expected a list"),
        ("{for_each: {a: [1], b: [2]}, name: x}", "expected one variable"),
        ("{use: nothing}", "nothing is defined as 'nothing'"),
        ("{name: a, inputs: {p: lok.x}}", "did you mean 'look'"),
        ("{name: a, inputs: {p: a.x}}", "cannot have run"),
        ("{sequence: [{name: a, inputs: {p: b.x}}, {name: b}]}", "cannot have run"),
        ("{name: c, choose: [{name: a}, {name: b, inputs: {p: a.x}}]}", "cannot have run"),
        (
            "{name: a, inputs: {p: look.x}, parameters: {p: {x: 1}}}",
            "both an input and a parameter",
        ),
        ("{name: a, when: {look: laek}}", "did you mean 'leak'"),
        (
            "{sequence: [{name: a, when: {b.optional: do}}, {name: b, optional: true}]}",
            "not settled",
        ),
        ("{name: a, repeat: {until: {look: leak}}}", "no activity of this loop"),
        ("{name: a, outcomes: [x], repeat: {until: {a: y}}}", "has no outcome 'y'"),
    ],
)
def test_a_mistake_is_refused_once_with_its_line(step, expected):
    with pytest.raises(InputError) as caught:
        load_text(f"sequence:\n  - {LOOK}\n  - {step}\n")
    [problem] = caught.value.problems
    assert expected in problem.message
    assert problem.line == 3


@pytest.mark.parametrize(
    ("text", "line", "expected"),
    [
        ("define:\n  a: {use: b}\n  b: [{use: a}]\nsequence: [{use: a}]", 3, "a -> b -> a"),
        ("define:\n  a: {name: x, estimate: $t}\nsequence: [{use: a}]", 2, "unknown variable 't'"),
        ("define:\n  a: {name: x, retri: 1}\nsequence: [{use: a, repeat: 9}]", 2, "'retry'"),
        ("define:\n  unused: {use: unused}\nsequence: [{name: a}]", 2, "uses itself"),
        (f"define:\n{DOUBLING}  d30: {{name: x}}\nsequence: [{{use: d0}}]", 17, "the limit is"),
        (
            "sequence: [{name: all, repeat: forever, sequence: [{name: a}]}]\n"
            "constraints: [{from: all.start, to: a.end, bounds: [0, 9]}]",
            2,
            "reaches into an open-ended loop",
        ),
        ("name: a\nwhile: {name: lamp}", 2, "while needs a sequence"),
        (f"sequence: [{LOOK}]\non_failure: {{name: a, when: {{look: leak}}}}", 2, "cannot depend"),
        (
            "activities: [{name: a}]\nfallbacks: [{choice: c, starts: [], ends: []}]",
            2,
            "unknown choice",
        ),
    ],
    ids=range(9),
)
def test_mistakes_outside_the_steps(text, line, expected):
    with pytest.raises(InputError) as caught:
        load_text(text)
    [problem] = caught.value.problems
    assert expected in problem.message
    assert problem.line == line


@pytest.mark.parametrize(
    ("around", "options", "beaten"),
    [
        ("", "[{name: a, duration: 9}, {name: b, duration: 1}]", "'b'"),
        ("bounds: [0, 9], ", "[{name: a, duration: 9}, {name: b, duration: 1}]", None),
        ("bounds: [0, 9], ", "[{name: a, duration: 1}, {name: b, duration: 9}]", "'b'"),
        ("bounds: [5, 9], ", "[{name: a, duration: 1}, {name: b, duration: 9}]", None),
    ],
)
def test_a_choose_whose_options_cannot_be_taken_is_warned_of(around, options, beaten):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PlanWarning)
        load_text(f"{{{around}sequence: [{{name: c, choose: {options}}}]}}")
    assert [f"never takes {beaten} " in str(one.message) for one in caught] == [True] * bool(beaten)
