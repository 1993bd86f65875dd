"""Environments, labeled value sets and conflicts (paper, sections 4 and 5)."""
