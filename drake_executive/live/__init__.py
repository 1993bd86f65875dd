"""A run against real clocks and a real robot, without ROS: all that the dispatcher node decides."""
