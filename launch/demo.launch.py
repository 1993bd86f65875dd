"""The three nodes on a plan, sped up. They stay up afterwards, to be looked at or run again."""

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from drake_executive.nodes.isolation import confine
from launch import LaunchDescription

NAMESPACE = "demo"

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
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (*_, default, description) in ARGUMENTS.items()
    ]
    namespace = DeclareLaunchArgument(
        "namespace", default_value=NAMESPACE, description="Keeps the demo apart from real robots."
    )
    # The group keeps the arguments and the environment from launch files that come after this one.
    return LaunchDescription([GroupAction([namespace, *arguments, OpaqueFunction(function=nodes)])])


def nodes(context):
    confine(context.environment)
    parameters = {}
    for name, (node, parameter, kind, *_) in ARGUMENTS.items():
        value = ParameterValue(LaunchConfiguration(name), value_type=kind)
        parameters.setdefault(node, {})[parameter] = value
    # An empty one is inherited from a robot's launch file, and would let the demo command it.
    namespace = LaunchConfiguration("namespace").perform(context) or NAMESPACE
    return [
        Node(
            package="drake_executive",
            executable=node,
            namespace=namespace,
            parameters=[values],
            output="screen",
        )
        for node, values in parameters.items()
    ]
