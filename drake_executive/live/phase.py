"""The phases of a run."""

from enum import Enum


class Phase(Enum):
    """A run goes down this list. It may skip phases, and a stall leads back to RECOVERING."""

    PREPARING = "preparing"  # Searching for a first scenario.
    RESTORING = "restoring"  # Replaying the journal, so whether the run has ended is not yet known.
    WAITING = "waiting"  # For the clock, the robots, or earlier runs to stop.
    RECOVERING = "recovering"  # For the robots to say what happened during a crash or a stall.
    RUNNING = "running"
    DELIVERING = "delivering"  # The plan is done, but for commands of duration 0 on their way.
    ENDED = "ended"
