"""The installed launch files, under the real `ros2 launch`."""

import shutil
from importlib.util import find_spec

import pytest
from drake_executive.msg import DispatchStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from ros_graph import PATIENCE, wait_until
from std_srvs.srv import Trigger

from drake_executive.nodes import qos

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs launch_ros and the ros2 command, which the ROS wheels lack",
)


def launch(ros, *arguments):
    return ros.run(["ros2", "launch", "--noninteractive", *arguments], "launch")


def parameters(ros, node, *names):
    answer = ros.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=names))
    return [parameter_value_to_python(value) for value in answer.values]


def test_the_demo_runs_the_rover_and_exits_cleanly(ros):
    statuses = ros.listen(DispatchStatus, "/demo/status", qos.STATUS)
    process = launch(ros, "drake_executive", "demo.launch.py")
    ended = statuses.wait(lambda status: status.state >= DispatchStatus.SUCCEEDED)
    assert (ended.state_name, ended.target[0].option) == ("succeeded", "charge")
    assert process.stop() == 0
    assert process.output.count("process has finished cleanly") == 3


def test_a_plan_waits_for_start_by_default(ros):
    statuses = ros.listen(DispatchStatus, "/status", qos.STATUS)
    robot = ros.start("simulated_robot")
    launch(ros, "drake_executive", "executive.launch.py", "plan:=example:rover")
    statuses.wait(lambda status: status.state == DispatchStatus.READY)
    assert ros.call(Trigger, "/start").success
    wait_until(lambda: "start drive" in robot.output)


def test_it_can_be_included_and_arguments_override_the_parameter_file(ros):
    (ros.folder / "my parameters.yaml").write_text(
        "/**: {ros__parameters: {tolerance: 0.75, autostart: true, plan_file: absent.yaml}}"
    )
    (ros.folder / "stack.launch.xml").write_text(
        f"""<launch>
          <include file="$(find-pkg-share drake_executive)/launch/executive.launch.py">
            <arg name="namespace" value="rover1"/>
            <arg name="params_file" value="{ros.folder}/my parameters.yaml"/>
            <arg name="plan" value="example:rover"/>
            <arg name="use_sim_time" value="true"/>
          </include>
        </launch>"""
    )
    launch(ros, ros.folder / "stack.launch.xml")
    found = parameters(ros, "/rover1/dispatcher", "tolerance", "autostart", "use_sim_time")
    assert found == [0.75, True, True]
    found = parameters(ros, "/rover1/compiler", "plan_file", "use_sim_time")
    assert found == ["example:rover", True]


def test_a_missing_parameter_file_is_an_error(ros):
    process = launch(ros, "drake_executive", "executive.launch.py", "params_file:=absent.yaml")
    assert process.wait(PATIENCE) != 0
    assert "absent.yaml" in process.output
