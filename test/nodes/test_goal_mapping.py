import pytest

from drake_executive.errors import InputError
from drake_executive.nodes.action_bridge.goal_mapping import read_routes

NESTED = "test_msgs/action/NestedMessage"


@pytest.fixture
def route(tmp_path):
    def read(goal, kind=NESTED, rest=""):
        file = tmp_path / "map.yaml"
        file.write_text(
            f"actions:\n  go:\n    server: s\n    type: {kind}\n    goal: {goal}\n{rest}"
        )
        return read_routes(str(file))["go"]

    return read


def test_text_is_converted_by_the_type_of_its_field(route):
    fields = "{bool_value: $b, byte_value: 7, float64_value: $x, int8_value: '-${n}0'}"
    goal = route(f"{{nested_field: {fields}}}").goal({"b": "True", "x": "3", "n": "12"})
    filled = goal.nested_field
    assert (filled.bool_value, filled.byte_value, filled.int8_value) == (True, b"\7", -120)
    assert repr(filled.float64_value) == "3.0"


def test_a_parameter_stays_text(route):
    goal = route("{method: $$ $m}", "drake_executive/ExecutePlan").goal({"m": "{a: $m} 007"})
    assert goal.method == "$ {a: $m} 007"


def test_a_parameter_can_name_a_message_or_a_list(route):
    values = "values: {dock: {name: $who, duration: [1, $n]}, both: [a, b]}"
    template = "{plan: {activities: [$to], events: both}}"
    found = route(template, "drake_executive/action/ExecutePlan", values)
    plan = found.goal({"to": "dock", "who": "me", "n": "2"}).plan
    assert (plan.activities[0].name, list(plan.activities[0].duration)) == ("me", [1.0, 2.0])
    assert plan.events == ["a", "b"]
    with pytest.raises(InputError, match="did you mean 'dock'"):
        found.goal({"to": "dok"})
    with pytest.raises(InputError, match="the activity has no parameter 'to'"):
        found.goal({})


@pytest.mark.parametrize(
    "field, text",
    [
        ("int8", "128"),
        ("uint64", "-1"),
        ("int32", "1.5"),
        ("float32", "1e39"),
        ("float64", "nan"),
        ("float64", "1,5"),
        ("bool", "maybe"),
        ("byte", "256"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(route, field, text):
    found = route(f"{{nested_field: {{{field}_value: $v}}}}")
    with pytest.raises(InputError, match=f"{field}_value: '{text}' is not a valid"):
        found.goal({"v": text})


@pytest.mark.parametrize(
    "goal, kind, rest, message",
    [
        ("{nested_feld: {}}", NESTED, "", r"map.yaml:5: .* did you mean 'nested_field'"),
        ("{nested_field: {int8_value: [1]}}", NESTED, "", "expected one value"),
        ("{nested_field: {int8_value: $}}", NESTED, "", r"write \$NAME"),
        ("{}", "nav9_msgs/action/Fly", "", "map.yaml:4: .* is its workspace sourced"),
        ("{}", "Fly", "", "expected PACKAGE/action/NAME"),
        ("{}", NESTED, "    server: t", "given twice"),
        ("{}", NESTED, "  stay: {server: s}", "'type' is missing"),
        ("{}", NESTED, "version: 2", "format version 2"),
        ("{", NESTED, "", "map.yaml"),
    ],
)
def test_a_mistake_in_the_file_is_found_at_start_up(route, goal, kind, rest, message):
    with pytest.raises(InputError, match=message):
        route(goal, kind, rest)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: cannot read"):
        read_routes(str(tmp_path / "absent.yaml"))
