"""Executes temporal plans with choice, after Conrad and Williams' Drake."""

__version__ = "0.1.0"
