"""What the bridge makes of a result: `expect`, `outcomes` and `results`."""

import math
from dataclasses import dataclass

import pytest
from builtin_interfaces.msg import Duration
from drake_executive.action import ExecutePlan
from drake_executive.msg import Assignment
from drake_executive.srv import Compile
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import BatteryState, Image

from drake_executive.errors import DrakeError, LimitError
from drake_executive.nodes.action_bridge.fields import summary
from drake_executive.nodes.action_bridge.goal_mapping import read_routes

Result = ExecutePlan.Result
ACTION = "server: s, type: drake_executive/ExecutePlan"
BATTERY = "topic: t, type: sensor_msgs/BatteryState"


@pytest.fixture
def verdict(tmp_path):
    def read(kind, keys="", **parameters):
        (tmp_path / "map.yaml").write_text(f"actions: {{go: {{{kind}, {keys}}}}}")
        return read_routes(str(tmp_path / "map.yaml"))["go"].verdict(parameters)

    return read


def ending(verdict, answer, aborted=False):
    """The outcome, or the failure's text."""
    try:
        return verdict.report(answer, "s", aborted=aborted)[0]
    except DrakeError as error:
        return str(error)


@pytest.mark.parametrize(
    "condition, holds_for",
    [
        ("0.2", [0.2]),
        ("{below: 0.2}", [0.1]),
        ("{above: $level}", [0.3]),
        ("{above: 0.1, below: 0.3}", [0.2]),
        ("{one_of: [0.1, $level]}", [0.1, 0.2]),
        ("{not: 0.2}", [0.1, 0.3, math.nan]),
        ("{not: {one_of: [0.1, 0.3]}}", [0.2, math.nan]),
    ],
)
def test_comparisons_take_a_float32_as_it_was_written(verdict, condition, holds_for):
    found = verdict(BATTERY, f"expect: {{percentage: {condition}}}", level="0.2")

    def holds(level):
        sent = serialize_message(BatteryState(percentage=level))
        return not found.complaints(deserialize_message(sent, BatteryState))

    assert [*filter(holds, [0.1, 0.2, 0.3, math.nan])] == holds_for


@pytest.mark.parametrize(
    "expect, complaint",
    [
        ("choices: []", "choices is [{choice: 'a', option: 'b'}], expected []"),
        ("choices: {not: []}", None),
        ("choices: [{choice: a, option: b}]", None),
        ("choices.0: {option: c}", "choices.0.option is 'b', expected 'c'"),
        ("choices.1.option: {not: c}", "choices.1.option is absent, expected not 'c'"),
        ("choices.0: {not: {choice: a, option: c}}", None),
        ("time: {below: 1.5}", "time is 1.5 s, expected below 1.5 s"),
        ("time: {sec: {one_of: [2, 3]}}", "time.sec is 1, expected one of [2, 3]"),
        ("error_code: NONE", None),
    ],
)
def test_a_failure_names_the_field_and_its_value(verdict, expect, complaint):
    choices, time = [Assignment(choice="a", option="b")], Duration(sec=1, nanosec=5 * 10**8)
    result = Result(success=True, choices=choices, time=time)
    found = ending(verdict(ACTION, f"expect: {{{expect}}}"), result)
    assert found == (f"s: {complaint}" if complaint else "")


@pytest.mark.parametrize(
    "keys, code, expected",
    [
        ("", 0, "s: success is false"),
        ("", 8, "s: success is false: error_code BUSY (8)"),
        ("", 77, "s: success is false: error_code 77"),
        ("expect: {success: false}", 0, ""),
        ("outcomes: {done: {}}", 0, "s: success is false"),
        ("outcomes: {done: {error_code: 0}}", 0, "s: success is false"),
        ("outcomes: {done: {success: true}, rest: {}}", 0, "s: success is false"),
        ("outcomes: {done: {}, refused: {success: false}}", 0, "refused"),
        ("outcomes: {done: {}, busy: {error_code: BUSY}}", 8, "busy"),
    ],
)
def test_success_must_be_true_unless_the_mapping_says_otherwise(verdict, keys, code, expected):
    assert ending(verdict(ACTION, keys), Result(success=False, error_code=code)) == expected


@pytest.mark.parametrize(
    "code, aborted, expected",
    [
        (0, False, "done"),
        (0, True, "s aborted the goal"),
        (2, True, "hard"),
        (8, True, "busy"),
        (8, False, "done"),
        (1, True, "s aborted the goal: error_code INVALID (1)"),
    ],
)
def test_an_aborted_goal_is_an_outcome_only_by_its_error_code(verdict, code, aborted, expected):
    outcomes = """outcomes: {done: {success: true}, fine: {error_code: NONE},
        busy: {error_code: BUSY}, hard: {error_code: {above: 1}}}"""
    result = Result(success=True, error_code=code)
    assert ending(verdict(ACTION, outcomes), result, aborted) == expected


def test_a_code_may_be_named_by_another_action(verdict):
    service = "service: s, type: drake_executive/Compile, codes_from: [drake_executive/ExecutePlan]"
    found = verdict(service, "outcomes: {later: {error_code: ExecutePlan.BUSY}}")
    assert ending(found, Compile.Response(error_code=8)) == "later"
    assert ending(found, Compile.Response(error_code=6)).endswith(" ExecutePlan.FAILED (6)")
    assert ending(found, Compile.Response(error_code=3)).endswith("error_code LIMIT (3)")


def test_a_failure_carries_the_servers_own_words(verdict):
    @dataclass
    class Words:
        error_msg: str = ""
        error_string: str = ""

    for words in Words(error_msg="stuck"), Words(error_string="stuck"):
        assert ending(verdict(ACTION), words, aborted=True) == "s aborted the goal: stuck"


def test_results_come_from_fields_at_any_depth(verdict):
    found = verdict(ACTION, "results: {a: choices, b: choices.0.option, c: choices.1, d: time.sec}")
    result = Result(success=True, choices=[Assignment(choice="a", option="b")])
    assert found.report(result, "s")[1] == {"a": [{"choice": "a", "option": "b"}], "b": "b", "d": 0}
    whole = verdict("topic: t, type: builtin_interfaces/Duration", "results: {all: .}")
    assert whole.report(Duration(sec=3), "t")[1] == {"all": {"sec": 3, "nanosec": 0}}


def test_a_float32_is_reported_as_it_was_written(verdict):
    sent = serialize_message(BatteryState(percentage=0.1, cell_voltage=[3.7]))
    found = verdict(BATTERY, "results: {left: percentage, cells: cell_voltage}")
    _, results = found.report(deserialize_message(sent, BatteryState), "t")
    assert results == {"left": 0.1, "cells": [3.7]}


def test_a_result_too_large_to_send_as_text_is_refused(verdict):
    found = verdict("topic: t, type: sensor_msgs/Image", "results: {picture: .}")
    with pytest.raises(LimitError, match="name a part of it"):
        found.report(Image(data=bytes(640 * 480)), "t")


def test_feedback_is_summed_up_by_its_plain_fields():
    assert summary(Image(height=2, encoding="rgb8")) == (
        "height 2, width 0, encoding 'rgb8', is_bigendian 0, step 0"
    )
