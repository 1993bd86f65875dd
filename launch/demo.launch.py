"""The three nodes on a plan, sped up. They stay up afterwards, to be looked at or run again."""

from launch.actions import DeclareLaunchArgument, SetEnvironmentVariable
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

# Each argument's node, parameter, type, default and description.
ARGUMENTS = {
    "plan": ("compiler", "plan_file", str, "example:rover", "A file, or example:NAME."),
    "start_plan": ("dispatcher", "autostart", bool, "true", "False waits for the start service."),
    "time_scale": ("dispatcher", "time_scale", float, "300.0", "Times real time."),
    "tolerance": (
        "dispatcher",
        "tolerance",
        float,
        "2.0",
        "Seconds that a bound may be missed by.",
    ),
    "durations": (
        "simulated_robot",
        "durations",
        None,
        "[drive=65 min, charge=20 min]",
        "How long activities take. Others take the shortest time allowed.",
    ),
}


def generate_launch_description():
    arguments = [
        DeclareLaunchArgument(
            "namespace", default_value="demo", description="Keeps the demo apart from real robots."
        )
    ]
    parameters = {}
    for name, (node, parameter, kind, default, description) in ARGUMENTS.items():
        arguments.append(
            DeclareLaunchArgument(name, default_value=default, description=description)
        )
        value = ParameterValue(LaunchConfiguration(name), value_type=kind)
        parameters.setdefault(node, {})[parameter] = value
    nodes = [
        Node(
            package="drake_executive",
            executable=node,
            namespace=LaunchConfiguration("namespace"),
            parameters=[values],
            output="screen",
        )
        for node, values in parameters.items()
    ]
    loopback = SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    return LaunchDescription([*arguments, loopback, *nodes])
