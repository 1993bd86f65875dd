"""What the package's own nodes say to `--help`."""

import sys
from collections.abc import Callable, Sequence

from rclpy.node import Node

from drake_executive.nodes.printing import say
from drake_executive.nodes.spin import spin

_IN_THE_CONFIG = "config/drake_executive.yaml, in the package's share folder, lists them all."
_HELP = {
    "action_bridge": (
        "Carries out a plan's activities on a robot's own action servers, services and topics.",
        "Parameters: mapping_file (required), site_file, server_timeout and dispatcher_timeout.",
        "See docs/bridge.md.",
    ),
    "compiler": (
        "Turns each plan into a graph for the dispatcher, or says why it cannot work.",
        "Parameters: plan_file, method, latency and more.",
        _IN_THE_CONFIG,
        "See docs/ros.md.",
    ),
    "dispatcher": (
        "Runs the compiler's graph: it commands the robot, and follows its reports.",
        "Parameters: autostart, journal, tolerance, time_scale and more.",
        _IN_THE_CONFIG,
        "See docs/ros.md.",
    ),
    "monitor": (
        "Shows a live run in the terminal, until Ctrl-C. It only listens.",
        "It has no parameters of its own.",
        "See docs/ros.md.",
    ),
    "simulated_robot": (
        "Answers every command by waiting, so that a plan can be tried with no robot.",
        "Parameters: script, durations, unit, faults, actions, acknowledge and dispatcher_timeout.",
        "See docs/robots.md.",
    ),
}


def spin_or_explain(name: str, make_node: Callable[[], Node], args: Sequence[str] | None) -> int:
    """As `spin`, but a request for help is answered without starting ROS."""
    if {"-h", "--help"}.isdisjoint(sys.argv[1:] if args is None else args):
        return spin(make_node, args)
    purpose, *rest = _HELP[name]
    say(f"usage: {name} [--ros-args [-r __ns:=/NAMESPACE] [-p PARAMETER:=VALUE] ...]", "")
    say(purpose, "", *rest)
    return 0
