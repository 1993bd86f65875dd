"""Adds the executive, and the bridge with the Nav2 mapping, to a Nav2 stack that is running."""

from ament_index_python.packages import get_package_share_path
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription

from launch import LaunchDescription


def generate_launch_description():
    share = get_package_share_path("drake_executive")
    mapping = DeclareLaunchArgument(
        "mapping_file",
        default_value=str(share / "config" / "nav2.yaml"),
        description="Says which server carries out each action.",
    )
    executive = IncludeLaunchDescription(str(share / "launch" / "executive.launch.py"))
    return LaunchDescription([GroupAction([mapping, executive])])
