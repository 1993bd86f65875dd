"""How long things take at every margin at once.

A level is a margin from 0 to `FULL`, or `SAFE`. A profile has a duration for each level.
"""

from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from drake_executive.temporal.safety import FULL_MARGIN

FULL = FULL_MARGIN
SAFE = FULL + 1
# The duration of what cannot be done. It is 18 years, and eight of them still fit in 64 bits.
NEVER = 1 << 59

Profile: TypeAlias = NDArray[np.int64]

_SHARES = np.array([*range(FULL + 1), FULL], dtype=np.int64)


@lru_cache(maxsize=1024)
def ramp(least: int, most: int, safe: int) -> Profile:
    """From `least` with no margin to `most` with all of it. The result is shared: never change it.

    >>> ramp(10, 20, 21)[[0, 128, FULL, SAFE]].tolist()
    [10, 15, 20, 21]
    """
    whole, rest = divmod(most - least, FULL)
    profile = least + whole * _SHARES + rest * _SHARES // FULL
    profile[SAFE] = safe
    return profile


def total(profiles: Iterable[Profile]) -> Profile:
    """The sum of at most eight."""
    first, *others = [profile for profile in profiles if profile is not NO_TIME] or [NO_TIME]
    return np.minimum(reduce(np.add, others, first), NEVER) if others else first


NO_TIME = ramp(0, 0, 0)
IMPOSSIBLE = ramp(NEVER, NEVER, NEVER)
