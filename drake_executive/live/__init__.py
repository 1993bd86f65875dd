"""Runs against real clocks and real robots, without ROS: all that the dispatcher node decides.

`executive.Executive` takes the values of `inputs` and speaks through an `outputs.Link`.
"""
