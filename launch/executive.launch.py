"""The compiler and the dispatcher, to include beside a robot stack."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

DEFAULT_PARAMETERS = [FindPackageShare("drake_executive"), "config", "drake_executive.yaml"]
OPTIONAL_FLAG = ["", "true", "false", "True", "False"]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="Of both nodes."),
            DeclareLaunchArgument(
                "params_file",
                default_value=PathJoinSubstitution(DEFAULT_PARAMETERS),
                description="ROS parameters. The arguments below override it, unless left empty.",
            ),
            DeclareLaunchArgument(
                "plan",
                default_value="",
                description="A plan to load at start-up: a file, or example:NAME.",
            ),
            # Not "autostart": an included file inherits arguments, and Nav2 sets that one.
            DeclareLaunchArgument(
                "start_plan",
                default_value="",
                choices=OPTIONAL_FLAG,
                description="Run the plan at once, with no call to the start service.",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                choices=OPTIONAL_FLAG,
                description="Follow the /clock topic.",
            ),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context):
    def given(argument, parameter, kind):
        value = LaunchConfiguration(argument)
        return {parameter: ParameterValue(value, value_type=kind)} if value.perform(context) else {}

    # launch_ros would only warn, and the robot would run on the defaults.
    file = LaunchConfiguration("params_file").perform(context)
    if not Path(file).is_file():
        raise FileNotFoundError(f"params_file is not a file: {file}")
    clock = given("use_sim_time", "use_sim_time", bool)
    overrides = {
        "compiler": clock | given("plan", "plan_file", str),
        "dispatcher": clock | given("start_plan", "autostart", bool),
    }
    return [
        Node(
            package="drake_executive",
            executable=name,
            name=name,
            namespace=LaunchConfiguration("namespace"),
            parameters=[file, *filter(None, [parameters])],
            output="screen",
        )
        for name, parameters in overrides.items()
    ]
