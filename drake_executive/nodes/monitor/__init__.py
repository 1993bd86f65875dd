"""The node that shows a live run in a terminal."""

from drake_executive.nodes.monitor.node import main

__all__ = ["main"]
