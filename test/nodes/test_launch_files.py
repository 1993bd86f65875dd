"""The installed launch files, under the real `ros2 launch`."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest
from drake_executive.msg import DispatchStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from ros2_command import interrupt_once, needs_ros2  # noqa: F401
from ros_graph import PATIENCE, wait_until
from std_srvs.srv import Trigger

from drake_executive.nodes import qos
from drake_executive.nodes.waiting import wait_for

pytestmark = needs_ros2


def launch(ros, *arguments):
    return ros.run(["ros2", "launch", "--noninteractive", *arguments], "launch")


def parameters(ros, node, *names):
    def ask():  # Again if need be: a node drops its answer to a client that it has yet to discover.
        request = GetParameters.Request(names=names)
        future = ros.call_async(GetParameters, f"{node}/get_parameters", request)
        return wait_for(future.done, 5) and future.result()

    return [parameter_value_to_python(value) for value in wait_until(ask).values]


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


def include(file, **arguments):
    given = "".join(f'<arg name="{name}" value="{value}"/>' for name, value in arguments.items())
    return f'<include file="{file}">{given}</include>'


def ours(name, **arguments):
    return include(f"$(find-pkg-share drake_executive)/launch/{name}.launch.py", **arguments)


def other_stack(ros):
    """Declares the arguments that Nav2's files do, and prints what it was left with."""
    (ros.folder / "theirs.yaml").write_text("amcl: {ros__parameters: {dispatcher: 1}}")
    (ros.folder / "other.launch.xml").write_text(
        f"""<launch>
          <arg name="namespace" default=""/>
          <arg name="params_file" default="{ros.folder}/theirs.yaml"/>
          <arg name="use_sim_time" default="False"/>
          <arg name="autostart" default="true"/>
          <log message="has [$(var namespace)] $(var params_file) $(var use_sim_time)"/>
          <log message="plan $(var plan unset), peers $(env ROS_STATIC_PEERS unset)"/>
        </launch>"""
    )
    return include(ros.folder / "other.launch.xml")


def launch_together(ros, *includes):
    (ros.folder / "stack.launch.xml").write_text(f"<launch>{''.join(includes)}</launch>")
    return launch(ros, ros.folder / "stack.launch.xml")


def dispatcher_process(process):
    started = r"dispatcher-\d\]: process started with pid \[(\d+)"
    return Path("/proc", wait_until(lambda: re.search(started, process.output))[1])


@pytest.mark.parametrize("name", ["executive", "demo", "nav2"])
def test_nothing_leaks_into_a_later_file(ros, monkeypatch, name):
    if name == "nav2" and not find_spec("nav2_msgs"):
        pytest.skip("needs nav2_msgs")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    process = launch_together(ros, ours(name), other_stack(ros))
    wait_until(lambda: "peers" in process.output)
    assert f"has [] {ros.folder}/theirs.yaml False" in process.output
    assert "plan unset, peers 127.0.0.1" in process.output
    ros.call(Trigger, "/demo/abort" if name == "demo" else "/abort")  # Stop it only once it is up.


def test_an_earlier_file_does_not_give_us_its_parameters_or_start_the_plan(ros):
    process = launch_together(ros, other_stack(ros), ours("executive"))
    assert parameters(ros, "/dispatcher", "autostart", "use_sim_time") == [False, False]
    command = (dispatcher_process(process) / "cmdline").read_text()
    assert "drake_executive.yaml" in command
    assert "theirs.yaml" not in command


def test_our_own_parameter_file_does_not_reach_a_later_file(ros):
    (ros.folder / "ours.yaml").write_text("/**: {ros__parameters: {tolerance: 0.75}}")
    executive = ours("executive", executive_params_file=ros.folder / "ours.yaml")
    process = launch_together(ros, executive, other_stack(ros))
    assert parameters(ros, "/dispatcher", "tolerance") == [0.75]
    assert f"has [] {ros.folder}/theirs.yaml" in process.output


@pytest.mark.parametrize("pushed, full", [("rover1", "/rover1"), ("fleet", "/fleet/rover1")])
def test_a_namespace_that_is_both_pushed_and_inherited_counts_once(ros, pushed, full):
    push = f'<let name="namespace" value="rover1"/><push_ros_namespace namespace="{pushed}"/>'
    launch_together(ros, push, ours("executive"))

    def dispatchers():
        nodes = ros.node.get_node_names_and_namespaces()
        return [namespace for name, namespace in nodes if name == "dispatcher"]

    assert wait_until(dispatchers) == [full]
    ros.call(Trigger, f"{full}/abort")


@pytest.mark.parametrize("sections", [("/**", "/dispatcher"), ("/dispatcher", "/**")])
def test_an_argument_overrides_every_section_of_the_parameter_file(ros, sections):
    file = ros.folder / "ours.yaml"
    file.write_text("".join(f"{s}: {{ros__parameters: {{autostart: true}}}}\n" for s in sections))
    launch_together(ros, ours("executive", executive_params_file=file, start_plan="false"))
    assert parameters(ros, "/dispatcher", "autostart") == [False]


def test_the_demo_keeps_to_itself_whatever_it_inherits(ros, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    process = launch_together(ros, other_stack(ros), ours("demo"))
    assert parameters(ros, "/demo/dispatcher", "autostart") == [True]
    environment = (dispatcher_process(process) / "environ").read_text().split("\0")
    assert "ROS_STATIC_PEERS=127.0.0.1" not in environment


def test_the_demo_refuses_zenoh(ros):
    zenoh = '<set_env name="RMW_IMPLEMENTATION" value="rmw_zenoh_cpp"/>'
    process = launch_together(ros, zenoh, ours("demo"))
    assert process.wait(PATIENCE) != 0
    assert "cannot keep ROS on this machine" in process.output
    assert "process started" not in process.output
