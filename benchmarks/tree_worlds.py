"""The seeded worlds in which plans and behaviour trees run. Times are whole seconds."""

import random
from collections import Counter
from typing import NamedTuple

MINUTE = 60
STOP_WITHIN = 15
FAILURE_RATE, HANG_RATE, LEAK_RATE = 0.15, 0.04, 0.25
SIGMA = 0.3  # Of the logarithm of a duration, whose median is the estimate.

# In minutes. The first kind may be slow, fail or hang. The second keeps to its bounds.
ESTIMATES = {
    **{"go": 6, "back_up": 1, "look": 2, "report": 1},
    **{"grip_front": 1, "grip_side": 2, "carry": 3},
    **{"hand_over": 4, "collect": 5},
}
BOUNDS = {"dock": (4, 10), "park": (2, 5), "drive": (5, 10), "locker": (1, 2), "home": (5, 9)}


class Fate(NamedTuple):
    """What one command meets. It hangs if `after` is None."""

    after: int | None
    fails: bool
    outcome: str
    stops_after: int


class Success(NamedTuple):
    action: str
    place: str
    outcome: str
    time: int


class World:
    """The nth try of an action at a place meets the same fate, whoever commands it and when."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._tries: Counter[tuple[str, str]] = Counter()

    def fate(self, action: str, place: str) -> Fate:
        self._tries[action, place] += 1
        draw = random.Random(f"{self._seed} {action} {place} {self._tries[action, place]}")
        stop = draw.randint(1, STOP_WITHIN)
        if action in BOUNDS:
            low, high = BOUNDS[action]
            return Fate(draw.randint(low * MINUTE, high * MINUTE), False, "", stop)
        after = round(ESTIMATES[action] * MINUTE * draw.lognormvariate(0, SIGMA))
        luck = draw.random()
        if luck < HANG_RATE:
            return Fate(None, False, "", stop)
        if luck < HANG_RATE + FAILURE_RATE:
            return Fate(draw.randint(1, after), True, "", stop)
        outcome = "leak" if draw.random() < LEAK_RATE else "fine"
        return Fate(after, False, outcome if action == "look" else "", stop)
