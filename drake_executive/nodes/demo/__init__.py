"""The program that runs a plan through all three nodes."""

from drake_executive.nodes.demo.node import main

__all__ = ["main"]
