"""A run on disk: its graph and the calls made to its dispatcher, which are enough to repeat it."""

from drake_executive.journal.reading import replay

__all__ = ["replay"]
