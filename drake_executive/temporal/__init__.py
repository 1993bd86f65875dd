"""Reasoning on a plan's own constraints: distances, scenario search and controllability."""
