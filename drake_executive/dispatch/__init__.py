"""Runs a dispatchable graph: windows, live scenarios and activities. No clocks, ROS or files."""

from drake_executive.dispatch.dispatcher import Dispatcher, Report
from drake_executive.dispatch.log import State
from drake_executive.dispatch.simulation import Run, simulate

__all__ = ["Dispatcher", "Report", "Run", "State", "simulate"]
