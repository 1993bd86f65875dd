"""Reads and writes plans and compiled graphs."""

from drake_executive.formats.durations import parse_time
from drake_executive.formats.graph_file import graph_from_data, graph_to_data, save_graph
from drake_executive.formats.loading import load, load_plan, load_text
from drake_executive.formats.native import plan_from_data
from drake_executive.formats.writer import plan_to_data, save_plan

__all__ = [
    "graph_from_data",
    "graph_to_data",
    "load",
    "load_plan",
    "load_text",
    "parse_time",
    "plan_from_data",
    "plan_to_data",
    "save_graph",
    "save_plan",
]
