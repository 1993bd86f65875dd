"""Whole plans, through the compiler, the dispatcher and the bridge."""

import sys

import pytest
import ros_action_server as behaviour
from executive_rig import Rig, meet
from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from ros_graph import PATIENCE, wait_until
from sensor_msgs.msg import BatteryState

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
MAPPING = """
actions:
  work: {server: work, type: test_msgs/action/Fibonacci, goal: {order: $how}}
  low: {topic: battery, type: sensor_msgs/BatteryState, expect: {percentage: {below: 0.2}}}
  go: {publish: goal, type: geometry_msgs/PoseStamped, message: $to}
  look:
    topic: seen
    type: geometry_msgs/PoseStamped
    outcomes: {near: {pose.position.x: {below: 1}}, far: {}}
    results: {pose: .}
values:
  lab: {x: 1, y: 2}
"""
ENDLESS = {"name": "work", "parameters": {"how": behaviour.UNTIL_CANCELLED}, "estimate": 1}


@pytest.fixture
def server(ros):
    process = ros.run([sys.executable, behaviour.__file__])
    yield process
    process.kill()


def launch(ros, **parameters):
    file = ros.folder / "map.yaml"
    file.write_text(MAPPING)
    ros.start("action_bridge", mapping_file=file, server_timeout=PATIENCE, **parameters)
    rig = Rig(ros, robot=False)
    rig.launch()
    meet(ros, "dispatcher_presence", 1)  # Or else `start` answers before the bridge can object.
    return rig


def go(name, **parameters):
    return {"name": name, "action": "go", "parameters": parameters, "estimate": 1}


def test_a_misspelt_place_and_a_missing_parameter_are_refused_before_anything_is_sent(ros):
    goals = ros.listen(PoseStamped, "goal", 10)
    rig = launch(ros)
    assert rig.compile({"sequence": [go("a", to="lab"), go("b", to="lbb"), go("c")]}).success
    response = rig.trigger("start")
    assert not response.success
    assert "b: values has no map or list called 'lbb'; did you mean 'lab'?" in response.message
    assert "c: the activity has no parameter 'to'" in response.message
    assert not goals


def test_a_misspelt_outcome_or_result_is_refused_before_anything_is_sent(ros):
    def plan(outcomes, source):
        look = {"name": "look", "estimate": 1, "outcomes": outcomes, "retry": 2}
        return {"sequence": [go("a", to="lab"), look, {"name": "go", "inputs": {"to": source}}]}

    goals = ros.listen(PoseStamped, "goal", 10)
    rig = launch(ros)
    for outcomes, source, reason in [
        (["near", "afar"], "look.pose", "the mapping has no outcome 'afar'; did you mean 'far'?"),
        (["near"], "look.pos", "the mapping has no result 'pos'; did you mean 'pose'?"),
    ]:
        assert rig.compile(plan(outcomes, source)).success
        response = rig.trigger("start")
        assert not response.success and response.message.endswith(f"objects: look: {reason}")
    assert not goals
    rig.start(plan(["near", "far", "dark"], "look.pose.pose"))
    goals.wait()


def test_a_low_battery_stops_a_goal_and_a_pose_that_was_seen_is_the_next(ros, server):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x = "camera", 3.3
    ros.node.create_publisher(PoseStamped, "seen", LATCHED).publish(pose)
    battery = ros.node.create_publisher(BatteryState, "battery", LATCHED)
    battery.publish(BatteryState(percentage=0.5))
    goals = ros.listen(PoseStamped, "goal", 10)
    rig = launch(ros)
    approach = {"name": "go", "inputs": {"to": "look.pose"}}
    look = {"name": "look", "outcomes": {"near": [], "far": approach}}
    work = {**ENDLESS, "unless": {"name": "low"}, "optional": True}
    rig.start({"stop_within": PATIENCE, "sequence": [work, look]})
    news = {"sequence [1, 1, 2]", "percentage is 0.5, expected below 0.2"}
    rig.status(lambda status: {activity.progress for activity in status.running} == news)
    battery.publish(BatteryState(percentage=0.1))
    assert rig.ending().state_name == "succeeded"
    assert "cancelled" in server.output
    assert goals.wait() == pose


def test_a_goal_is_cancelled_once_the_dispatcher_is_silent(ros, server):
    rig = launch(ros, dispatcher_timeout=3.0)
    rig.start({"sequence": [ENDLESS]})
    wait_until(lambda: "executing" in server.output)
    rig.dispatcher.kill()
    wait_until(lambda: "cancelled" in server.output)
