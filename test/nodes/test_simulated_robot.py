import signal

import pytest
from drake_executive.msg import ActivityCompletion
from rclpy.qos import QoSProfile
from ros_graph import PATIENCE, wait_until
from ros_robot import Commander
from rosgraph_msgs.msg import Clock

from drake_executive.nodes.messages import time_from_message, time_to_message


def test_activities_are_timed_exactly_from_the_commands_stamp(ros):
    ros.start("simulated_robot", unit="min", durations=["a=b=2", "c=30 s"])
    commander = Commander(ros)
    for name, nanoseconds in ("a=b", 200_000_000), ("c", 50_000_000), ("other", 123_456_789):
        command = commander.command(name, seconds="0.123456789")
        command.time_scale = 600.0
        commander.commands.publish(command)
        (report,) = commander.reports(name)
        assert time_from_message(report.stamp) - time_from_message(command.stamp) == nanoseconds
        assert ros.node.get_clock().now().nanoseconds >= time_from_message(report.stamp)


def test_faults(ros):
    faults = ["a=fail", "b=silent", "c=deaf", "d=repeat", "e=ignore_cancel"]
    robot = ros.start("simulated_robot", faults=faults)
    commander = Commander(ros)
    for name in "abcd":
        commander.start(name)
    commander.start("e", seconds=1)
    commander.cancel("e")
    assert commander.report("a") == (ActivityCompletion.FAILED, "simulated fault")
    assert len(commander.reports("d", 2)) == 2
    assert commander.report("e") == (ActivityCompletion.SUCCEEDED, "")
    commander.cancel("b")
    assert commander.report("b")[0] == ActivityCompletion.CANCELLED
    assert "start c" not in robot.output
    assert "c" not in {message.activity for message in commander.acks + commander.completions}


def test_it_follows_simulated_time_and_distrusts_queries_from_before_its_clock(ros):
    robot = ros.start("simulated_robot", use_sim_time=True, actions="drive", acknowledge=False)
    commander = Commander(ros)
    clock = ros.publisher(Clock, "/clock", QoSProfile(depth=1))
    old, new = (commander.command(name, "drive", seconds=3600) for name in ("old", "new"))
    old.stamp = new.stamp = time_to_message(10**9)
    commander.queries.publish(old)
    assert commander.report("old")[0] == ActivityCompletion.FAILED
    commander.commands.publish(new)
    wait_until(lambda: "start new" in robot.output)
    later = Clock(clock=time_to_message(4000 * 10**9))
    wait_until(lambda: clock.publish(later) or len(commander.completions) == 2)
    assert commander.reports("new")[0].stamp.sec == 3601
    assert commander.acks == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_and_reports_what_is_running(ros, how):
    robot = ros.start("simulated_robot")
    commander = Commander(ros)
    commander.completions.matched()
    commander.start("drive", seconds=3600)
    wait_until(lambda: "start drive" in robot.output)
    assert robot.stop(how) == 0
    assert commander.report("drive") == (ActivityCompletion.CANCELLED, "the robot shut down")


@pytest.mark.parametrize(
    "parameters, cause",
    [
        ({"durations": ["drive"]}, "NAME=TIME"),
        ({"durations": ["drive=-1"]}, "0 or more"),
        ({"durations": [1, 2]}, "list of text"),
        ({"faults": ["drive=melt"]}, "unknown fault 'melt'"),
    ],
)
def test_bad_parameters_are_named(ros, parameters, cause):
    robot = ros.start("simulated_robot", **parameters)
    assert robot.wait(PATIENCE) == 2
    assert cause in robot.output
