"""The bridge's `service`, `topic` and `publish`. The test's own node is the robot."""

import time

import pytest
from drake_executive.msg import ActivityCommand
from geometry_msgs.msg import PoseStamped
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.task import Future
from ros_action_server import in_process
from ros_graph import PATIENCE, wait_until
from ros_robot import Commander
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, String
from std_srvs.srv import SetBool
from test_msgs.action import Fibonacci

from drake_executive.nodes.action_bridge.goal_mapping import read_routes
from drake_executive.nodes.action_bridge.task import Task
from drake_executive.nodes.action_bridge.topics import _Watch
from drake_executive.nodes.robot import Job

SUCCEEDED, FAILED, CANCELLED = 0, 1, 2
LATCHED = QoSProfile(depth=50, durability=DurabilityPolicy.TRANSIENT_LOCAL)
MAPPING = """
actions:
  power: {service: relay, type: std_srvs/SetBool, request: {data: $on}, results: {which: message}}
  low:
    topic: battery
    type: sensor_msgs/msg/BatteryState
    expect: {percentage: {below: 0.2}}
    results: {level: percentage}
  alive: {topic: pulse, type: std_msgs/msg/Bool, expect: {data: false}, max_silence: 0.3}
  say: {publish: speech, type: std_msgs/msg/String, message: {data: $text}}
  allow: {publish: speech, type: std_msgs/msg/String, message: {data: $min_duration $max_duration}}
  find: {topic: seen, type: geometry_msgs/msg/PoseStamped, results: {pose: .}}
  go: {publish: goal, type: geometry_msgs/msg/PoseStamped, message: $to}
  work: {server: work, type: test_msgs/action/Fibonacci}
"""


def bridge(ros, *arguments, timeout=PATIENCE):
    file = ros.folder / "map.yaml"
    file.write_text(MAPPING)
    ros.start("action_bridge", *arguments, mapping_file=file, server_timeout=timeout)
    return Commander(ros)


def results(commander, activity):
    return {pair.key: pair.value for pair in commander.reports(activity)[0].results}


def relay(request, _response):
    return SetBool.Response(success=request.data, message="left" if request.data else "stuck")


def test_a_service_is_judged_by_its_response(ros):
    ros.node.create_service(SetBool, "relay", relay)
    commander = bridge(ros)
    commander.start("a", "power", on="true")
    assert (commander.report("a"), results(commander, "a")) == ((SUCCEEDED, ""), {"which": "left"})
    commander.start("b", "power", on="false")
    assert commander.report("b") == (FAILED, "relay: success is false: stuck")


def test_two_services_of_one_name_are_not_called(ros):
    calls = []
    for _ in range(2):
        ros.node.create_service(SetBool, "relay", lambda *both: calls.append(1) or relay(*both))
    commander = bridge(ros, timeout=0.5)
    commander.start("power", on="true")
    assert "2 services are called relay, in /probe and /probe" in commander.report("power")[1]
    assert not calls


def test_a_cancel_is_confirmed_whatever_is_awaited(ros):
    calls, release = [], Future()

    async def hang(request, response):
        calls.append(request)
        await release
        return response

    commander = bridge(ros, timeout=3600)
    for action in "power", "low", "say":
        commander.start(action, on="true", text="hello")
        commander.acks.wait(lambda ack, action=action: ack.activity == action)
        commander.cancel(action)
        assert commander.report(action)[0] == CANCELLED
    wait_until(lambda: not ros.node.count_subscribers("battery"), "the watch to end")
    ros.node.create_service(SetBool, "relay", hang, callback_group=ReentrantCallbackGroup())
    commander.start("called", "power", on="false")
    wait_until(lambda: calls)
    commander.cancel("called", "power")
    assert commander.report("called")[0] == CANCELLED
    release.set_result(None)
    assert [call.data for call in calls] == [False]


@pytest.mark.parametrize(
    "qos", [qos_profile_sensor_data, 10, LATCHED], ids=["sensor", "plain", "latched"]
)
def test_a_watch_ends_with_the_first_message_that_is_as_expected(ros, qos):
    battery = ros.node.create_publisher(BatteryState, "battery", qos)
    commander = bridge(ros)
    commander.start("low")

    def drain():
        for level in 0.5, 0.125:
            battery.publish(BatteryState(percentage=level))
        return commander.completions

    wait_until(drain)
    assert (commander.report("low")[0], results(commander, "low")) == (0, {"level": "0.125"})


def test_only_the_last_message_of_a_latched_topic_counts(ros):
    battery = ros.node.create_publisher(BatteryState, "battery", LATCHED)
    for level in [0.0625] * 30 + [0.125]:
        battery.publish(BatteryState(percentage=level))
    commander = bridge(ros)
    for name in "first", "again":
        commander.start(name, "low")
        assert results(commander, name) == {"level": "0.125"}


def test_a_slow_replay_of_a_latched_topic_is_heard_to_its_end(tmp_path):
    (tmp_path / "map.yaml").write_text(MAPPING)
    route, clock = read_routes(str(tmp_path / "map.yaml"))["low"], Clock()
    watch = _Watch(Task(Job(ActivityCommand(), clock), route, clock))
    for level in [0.0625] * 6 + [0.125]:
        time.sleep(0.05)
        watch.hear_latched(BatteryState(percentage=level))
        watch.is_met()
    wait_until(watch.is_met)
    assert watch.found.percentage == 0.125


def test_what_is_missing_or_of_another_type_is_named(ros):
    ros.node.create_publisher(Bool, "battery", 1)
    ros.listen(PoseStamped, "goal", LATCHED)
    commander = bridge(ros, timeout=0.5)
    causes = {
        "power": "there is no service relay",
        "say": "nothing subscribes to speech",
        "go": "the subscribers of goal want another type, or a latched topic",
        "low": "battery carries std_msgs/msg/Bool, not sensor_msgs/msg/BatteryState",
        "alive": "pulse was silent for 0.3 s",
    }
    for action in causes:
        commander.start(action, on="true", text="hello", to="{}")
    assert {action: commander.report(action) for action in causes} == {
        action: (FAILED, cause) for action, cause in causes.items()
    }


def test_one_message_is_published_once_somebody_listens(ros):
    commander = bridge(ros)
    commander.start("say", text="$5, {please}")
    commander.acks.wait()
    heard = ros.listen(String, "speech", 10)
    assert commander.report("say") == (SUCCEEDED, "")
    heard.wait()
    commander.start("allow", seconds=2.5)
    wait_until(lambda: len(heard) > 1)
    assert [message.data for message in heard] == ["$5, {please}", "2.5 1892160000"]


def test_a_pose_that_was_found_is_the_next_goal(ros):
    pose = PoseStamped()
    pose.header.frame_id, pose.header.stamp.sec, pose.pose.position.x = "camera", 12, 0.1 + 0.2
    ros.node.create_publisher(PoseStamped, "seen", LATCHED).publish(pose)
    goals = ros.listen(PoseStamped, "goal", 10)
    commander = bridge(ros)
    commander.start("find")
    found = results(commander, "find")
    commander.start("go", **{key.replace("pose", "to", 1): text for key, text in found.items()})
    assert goals.wait() == pose


def test_every_name_can_be_remapped(ros):
    def work(handle):
        handle.succeed()
        return Fibonacci.Result()

    ros.node.create_service(SetBool, "other/relay", relay)
    ros.node.create_publisher(BatteryState, "other/battery", LATCHED).publish(BatteryState())
    heard = ros.listen(String, "other/speech", 10)
    rules = [f"{name}:=/other/{name}" for name in ("work", "relay", "battery", "speech")]
    rules += [
        f"activity_{end}:=/activity_{end}" for end in ("command", "query", "ack", "completion")
    ]
    words = [word for rule in ["__ns:=/unused", *rules] for word in ("-r", rule)]
    with in_process(ros, ros.node, Fibonacci, "other/work", work):
        commander = bridge(ros, "--ros-args", *words, "--")
        for action in "work", "power", "low", "say":
            commander.start(action, on="true", text="hello")
            assert commander.report(action) == (SUCCEEDED, "")
    assert heard.wait().data == "hello"
