"""The dispatcher node: its topics, services, action, parameters and timers."""

from drake_executive.nodes.dispatcher.node import main

__all__ = ["main"]
