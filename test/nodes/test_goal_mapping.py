import math
import random
from importlib.util import find_spec

import pytest
from geometry_msgs.msg import PoseStamped
from manual import ROOT, blocks, save
from rclpy.serialization import deserialize_message, serialize_message
from rosidl_parser import definition as idl
from sensor_msgs import msg as sensor_msgs
from test_msgs import msg as test_msgs

from drake_executive.errors import InputError
from drake_executive.formats import load_plan
from drake_executive.nodes.action_bridge import fields
from drake_executive.nodes.action_bridge.goal_mapping import read_routes
from drake_executive.plan.dotted import flatten

NESTED = "test_msgs/action/NestedMessage"
NAV2 = ROOT / "config" / "nav2.yaml"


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
    typed = "{bool_value: $b, byte_value: 7, float64_value: $x, int8_value: '-${n}0'}"
    goal = route(f"{{nested_field: {typed}}}").goal({"b": "True", "x": "3", "n": "12"})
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


def test_a_mapping_may_be_json(tmp_path):
    (tmp_path / "map.json").write_text(
        '{"actions": {"on": {"service": "relay", "type": "std_srvs/SetBool",'
        ' "request": {"data": true}, "expect": {"success": false}}}}'
    )
    route = read_routes(str(tmp_path / "map.json"))["on"]
    assert route.goal({}).data is True
    assert not route.verdict({}).complaints(route.heard_type(success=False))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: cannot read"):
        read_routes(str(tmp_path / "absent.yaml"))


@pytest.fixture
def publish(tmp_path):
    def read(kind, message, more="", rest=""):
        file = tmp_path / "map.yaml"
        file.write_text(
            f"actions:\n  go: {{publish: t, type: {kind}, message: {message}, {more}}}\n{rest}"
        )
        return read_routes(str(file))["go"]

    return read


@pytest.mark.parametrize(
    "text, sec, nanosec", [("1.1", 1, 10**8), ("2 min", 120, 0), ("-0.25", -1, 75 * 10**7)]
)
def test_a_duration_comes_from_seconds_and_a_stamp_from_now(publish, text, sec, nanosec):
    found = publish("test_msgs/Builtins", "{duration_value: $t, time_value: now}")
    message = found.goal({"t": text}, now=7 * 10**9 + 3)
    assert (message.duration_value.sec, message.duration_value.nanosec) == (sec, nanosec)
    assert (message.time_value.sec, message.time_value.nanosec) == (7, 3)


@pytest.mark.parametrize(
    "message, parameters",
    [
        ("$to", {"to": "lab"}),
        ("$to", {"to": {"x": 1, "y": 2, "yaw": math.pi / 3}}),
        ("{x: '${to.x}', y: 2, yaw: $yaw}", {"to": {"x": 1}, "yaw": math.pi / 3}),
        (
            "{header: {frame_id: map}, pose: {position: $at, orientation: {yaw: $yaw}}}",
            {"at": {"x": 1, "y": 2}, "yaw": math.pi / 3},
        ),
    ],
)
def test_the_ways_to_write_a_pose_agree(publish, message, parameters):
    values = f"values: {{lab: {{x: 1, y: 2, yaw: {math.pi / 3}}}}}"
    goal = publish("geometry_msgs/PoseStamped", message, rest=values).goal(flatten(parameters))
    assert goal.header.frame_id == "map"
    assert fields.plain(goal.pose.position) == {"x": 1, "y": 2, "z": 0}
    turn = {"x": 0, "y": 0, "z": 0.5, "w": 3**0.5 / 2}
    assert fields.plain(goal.pose.orientation) == pytest.approx(turn)


def test_a_list_is_rebuilt_in_order_from_places_and_poses(publish):
    found = publish("geometry_msgs/PoseArray", "{poses: $route}", rest="values: {a: {x: 0, y: 0}}")
    parameters = flatten({"route": ["a", *({"x": n, "y": 0} for n in range(1, 12))]})
    poses = found.goal(dict(sorted(parameters.items()))).poses
    assert [pose.position.x for pose in poses] == [*range(12)]
    assert found.goal(flatten({"route": []})).poses == []


def random_value(kind, rng):
    if fields.is_message(kind):
        return kind(**{name: random_value(k, rng) for name, k in fields.field_types(kind).items()})
    if fields.is_list(kind):
        count = getattr(kind, "size", rng.randint(0, 2))
        return [random_value(fields.type_of(kind.value_type), rng) for _ in range(count)]
    if isinstance(kind, idl.AbstractGenericString):
        return rng.choice(["", "[]", "{}", "$to", "now", " é ", "nan"])
    if kind.typename in ("boolean", "octet"):
        return rng.choice([True, False] if kind.typename == "boolean" else [b"\0", b"\xff"])
    if "int" in kind.typename:
        bits = int(kind.typename.partition("int")[2])
        return rng.getrandbits(bits) - (0 if kind.typename[0] == "u" else 2 ** (bits - 1))
    return rng.uniform(-1, 1) * 10.0 ** rng.randint(-30, 30)


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    "kind",
    [
        *(PoseStamped, sensor_msgs.BatteryState, sensor_msgs.Image, sensor_msgs.Imu),
        *(test_msgs.Arrays, test_msgs.BoundedSequences, test_msgs.UnboundedSequences),
        *(test_msgs.Builtins, test_msgs.Empty, test_msgs.Strings, test_msgs.WStrings),
    ],
)
def test_a_whole_message_goes_from_a_result_into_a_goal(publish, kind):
    found = publish(f"{kind.__module__.partition('.')[0]}/{kind.__name__}", "$it")
    for seed in range(5):
        message = over_the_wire(random_value(kind, random.Random(seed)))
        assert over_the_wire(found.goal(flatten({"it": fields.plain(message)}))) == message


def test_a_reading_that_was_not_measured_passes_but_not_as_a_position(publish):
    scan = publish("sensor_msgs/LaserScan", "$it").goal(flatten({"it": {"ranges": [math.inf]}}))
    assert list(scan.ranges) == [math.inf]
    for pose in {"x": math.nan, "y": 0}, {"x": 0, "y": 0, "yaw": math.inf}:
        with pytest.raises(InputError, match=r"(nan|inf) is no"):
            publish("geometry_msgs/Pose", "$it").goal(flatten({"it": pose}))


def test_a_constant_stands_for_its_number(publish):
    found = publish("sensor_msgs/Range", "{radiation_type: $kind}")
    assert found.goal({"kind": "INFRARED"}).radiation_type == 1
    with pytest.raises(InputError, match="did you mean 'INFRARED'"):
        found.goal({"kind": "INFRA_RED"})


def test_a_default_gives_way_whole_and_hides_no_misspelling(publish):
    found = publish("geometry_msgs/Twist", "{linear: $speed}", "defaults: {speed: {x: 1, y: 2}}")
    assert fields.plain(found.goal({}).linear) == {"x": 1, "y": 2, "z": 0}
    assert fields.plain(found.goal({"speed.x": "3"}).linear) == {"x": 3, "y": 0, "z": 0}
    with pytest.raises(InputError, match="no parameter 'sped'; did you mean 'speed'"):
        found.check({"sped.x": "3"})


@pytest.mark.parametrize(
    "parameters, cause",
    [
        ({"route": None}, None),
        ({"route.0": None, "route.1.x": None, "route.1.y": "2"}, None),
        ({"route.0": None, "route.1": "lbb"}, r"poses\.1: .* did you mean 'lab'"),
        ({"route.0.x": None}, "'y' is missing"),
        ({"route.0.x": None, "route.0.y": "far"}, "'far' is not a valid double"),
        ({"route.0.x": "1", "route.0.y": "1", "route.0.theta": "1"}, "theta: unknown key"),
        ({"route.1": "lab"}, "expected a list"),
        ({"rout": None}, "no parameter 'route', only 'rout'"),
        ({"route" + ".a" * 5000: "1"}, "nested more than"),
    ],
)
def test_a_check_finds_all_that_does_not_wait_for_a_result(publish, parameters, cause):
    template = "{header: {frame_id: $activity, stamp: $max_duration}, poses: $route}"
    found = publish("geometry_msgs/PoseArray", template, rest="values: {lab: {x: 0, y: 0}}")
    if cause is None:
        assert found.check(parameters) is None
    else:
        with pytest.raises(InputError, match=cause):
            found.check(parameters)


@pytest.mark.parametrize(
    "entry, cause",
    [
        ("type: std_msgs/Bool", "exactly one of 'server', 'service', 'topic' or 'publish'"),
        ("topic: t, publish: t, type: std_msgs/Bool", "exactly one of"),
        ("publish: t, type: std_msgs/Bool, expect: {data: true}", "expect: unknown key"),
        ("service: s, type: std_srvs/SetBool, goal: {}", "goal: unknown key"),
        ("service: s, type: std_msgs/msg/Bool", "expected PACKAGE/srv/NAME"),
        ("topic: t, type: std_msgs/Bool, results: {a: dta}", "did you mean 'data'"),
        ("topic: t, type: std_msgs/Bool, expect: {dta: true}", "did you mean 'data'"),
        ("topic: t, type: std_msgs/Bool, expect: {data: {below: 1}}", "only a number"),
        ("topic: t, type: std_msgs/Int8, expect: {data: {belwo: 1}}", "did you mean 'below'"),
        ("topic: t, type: std_msgs/Int8, expect: {data: {one_of: []}}", "never hold"),
        ("topic: t, type: std_msgs/Int8, outcomes: {a: {data: x}}", "not a valid int8"),
        ("topic: t, type: std_msgs/Int8, max_silence: 0", "above 0"),
    ],
)
def test_a_mistake_in_any_kind_of_entry_has_its_line(tmp_path, entry, cause):
    (tmp_path / "map.yaml").write_text(f"actions:\n  go: {{{entry}}}")
    with pytest.raises(InputError, match=f"map.yaml:2: .*{cause}"):
        read_routes(str(tmp_path / "map.yaml"))


def test_a_site_file_adds_to_the_shipped_mapping_and_takes_from_it(tmp_path):
    needing_nav2 = "navigate waypoints spin back_up wait dock undock clear_{}_costmap"
    names = [*needing_nav2.format("local").split(), "clear_global_costmap"]
    (tmp_path / "site.yaml").write_text(
        "values: {lab: {x: 4, y: 0}}\nactions:\n"
        "  show: {publish: t, type: geometry_msgs/Pose, message: lab}\n"
        + "".join(f"  {name}: null\n" for name in names)
    )
    routes = read_routes(str(NAV2), str(tmp_path / "site.yaml"))
    assert set(routes) == {"battery_low", "battery_charged", "show"}
    assert routes["show"].goal({}).position.x == 4
    low = routes["battery_low"].verdict({})
    assert not low.complaints(sensor_msgs.BatteryState(percentage=0.1))
    assert low.complaints(sensor_msgs.BatteryState(percentage=0.3))


@pytest.mark.skipif(not find_spec("nav2_msgs"), reason="needs nav2_msgs, which has no wheel")
def test_the_shipped_mapping_and_the_manual_fit_nav2(tmp_path):
    for page in "bridge.md", "nav2.md":
        for _, text in blocks(ROOT / "docs" / page):
            save(text, tmp_path)
    assert len(read_routes(str(tmp_path / "bridge.yaml"))) == 4
    routes = read_routes(str(NAV2), str(tmp_path / "site.yaml"))
    for activity in load_plan(tmp_path / "patrol.yaml").activities:
        if activity.action:
            routes[activity.action].check(activity.parameters)
    assert routes["navigate"].goal({"to.x": "1", "to.y": "2"}).pose.pose.position.y == 2
    assert routes["back_up"].goal({}).time_allowance.sec == 10


def test_only_a_result_that_no_answer_could_give_is_refused(route):
    results = "    results: {what: schedule, when.ended: time, all: .}"
    go = route("{}", "drake_executive/ExecutePlan", results)
    for wanted in "what", "what.7.time.sec", "when", "when.ended.sec", "all.choices.0":
        go.check_result(wanted)
    for wanted, words in [
        ("wha", "no result 'wha'; did you mean 'what'"),
        ("when.end", "no result 'when.end'; did you mean 'when.ended'"),
        ("what.0.evnt", "there is no field 'evnt'; did you mean 'event'"),
    ]:
        with pytest.raises(InputError, match=words):
            go.check_result(wanted)
    with pytest.raises(InputError, match="no outcome 'found'; it gives this action no outcomes"):
        go.check_outcomes(["found"])
