"""The node that carries out activities on a robot's own servers and topics."""

from drake_executive.nodes.action_bridge.node import main

__all__ = ["main"]
