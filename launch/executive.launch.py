"""The compiler, the dispatcher and the bridge, to include beside a robot stack."""

import json
from pathlib import Path
from tempfile import NamedTemporaryFile

import yaml
from ament_index_python.packages import get_package_share_path
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription

# An included file inherits its parent's arguments, so ours avoid Nav2's "autostart", and there is
# a second name for "params_file". Empty means not given.
ARGUMENTS = {
    "namespace": "Of every node.",
    "executive_params_file": "ROS parameters. The arguments below override it.",
    "params_file": "The same, for a file that is shared with other nodes.",
    "plan": "A plan to load at start-up: a file, or example:NAME.",
    "start_plan": "true runs the plan at once, with no call to the start service.",
    "use_sim_time": "true follows the /clock topic.",
    "mapping_file": "Starts the bridge, with this mapping.",
    "site_file": "More values and actions for the bridge, such as your places.",
}
FLAGS = {"true": True, "1": True, "false": False, "0": False}
NODES = ("compiler", "dispatcher", "action_bridge")


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]
    # The group keeps the arguments from launch files that come after this one.
    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=nodes)])])


def nodes(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}

    def text(argument, parameter):
        return {parameter: given[argument]} if given[argument] else {}

    def flag(argument, parameter):
        if not (value := given[argument]):
            return {}
        if value.lower() not in FLAGS:
            raise ValueError(f"{argument} must be true or false, not {value!r}")
        return {parameter: FLAGS[value.lower()]}

    clock = flag("use_sim_time", "use_sim_time")
    overrides = {
        "compiler": clock | text("plan", "plan_file"),
        "dispatcher": clock | flag("start_plan", "autostart"),
    }
    if mapping := text("mapping_file", "mapping_file"):
        overrides["action_bridge"] = clock | mapping | text("site_file", "site_file")
    files = [parameter_file(given), override_file(overrides)]
    return [
        Node(
            package="drake_executive",
            executable=name,
            name=name,
            namespace=namespace(context, given["namespace"]),
            parameters=files,
            output="screen",
        )
        for name in overrides
    ]


def namespace(context, given):
    """A parent that pushes its `namespace`, as Nav2's bringup does, also passes it on to us."""
    pushed = context.launch_configurations.get("ros_namespace", "")
    return "" if pushed.endswith(f"/{given}") else given


def override_file(overrides):
    """ROS applies sections in the order in which their names first appear, in whichever file.

    So only a section with a name of its own is sure to win, and launch_ros would use the node's.
    """
    sections = {
        f"/**/**/{name}": {"ros__parameters": one} for name, one in overrides.items() if one
    }
    with NamedTemporaryFile("w", encoding="utf-8", prefix="launch_params_", delete=False) as file:
        json.dump(sections, file, ensure_ascii=False, indent=1)  # Its quotes keep text as text.
    return file.name


def parameter_file(given):
    """The first file that is meant for these nodes. `params_file` may be another stack's."""
    for argument in "executive_params_file", "params_file":
        if file := given[argument]:
            # launch_ros would only warn, and the robot would run on the defaults.
            if not Path(file).is_file():
                raise FileNotFoundError(f"{argument} is not a file: {file}")
            if argument == "executive_params_file" or addresses_our_nodes(read(file)):
                return file
    return get_package_share_path("drake_executive") / "config" / "drake_executive.yaml"


def read(file):
    with open(file, "rb") as stream:
        return yaml.load(stream, yaml.BaseLoader)


def addresses_our_nodes(sections):
    """Whether a section is for one of them, by name or by wildcard. Namespaces may nest."""
    return isinstance(sections, dict) and any(
        name.rpartition("/")[2] in (*NODES, "*", "**") or addresses_our_nodes(inner)
        for name, inner in sections.items()
        if name != "ros__parameters"
    )
