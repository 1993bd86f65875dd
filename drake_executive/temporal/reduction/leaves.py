"""The plan's items as parts, and what a lower bound on a block adds to it."""

import numpy as np

from drake_executive.temporal.network import Network
from drake_executive.temporal.outlook import planned_range
from drake_executive.temporal.reduction.levels import NEVER, SAFE, Profile, ramp
from drake_executive.temporal.reduction.parts import Leaf, Part, last_two


def make_leaf(network: Network, item: int, label: int) -> Leaf:
    written = network.items[item]
    events = network.index[written.source], network.index[written.target]
    if item < len(network.plan.activities):
        bounds = written.low, network.longest(item)
        return Leaf(item, events, bounds, label, _duration(network, item), activity=True)
    low, high = written.low, written.high
    if (low is None or low < 0) and (low is not None if high is None else high <= 0):
        events = events[::-1]
        low, high = None if high is None else -high, None if low is None else -low
    least = min(max(low or 0, 0), NEVER)
    return Leaf(item, events, (low, high), label, ramp(least, least, least), activity=False)


def floor_of(network: Network, core: Part, low: int) -> Profile | None:
    """The least length of a part that must take `low`, or None where one number cannot say.

    The executive meets the bound by waiting before the last activity, which may then run long.
    """
    if core.elastic:
        return ramp(low, low, low)
    *before, last = last_two(core)
    if not (before and before[0].elastic and isinstance(last, Leaf)):
        return None
    late = 0
    activity = network.plan.activities[last.item] if last.activity else None
    if activity and not activity.hold:
        late = last.least(SAFE) - activity.low
    return ramp(low, low, min(low + late, NEVER))


def _duration(network: Network, item: int) -> Profile:
    activity = network.plan.activities[item]
    if picked := planned_range(network, item):
        if activity.estimate is None:
            return ramp(activity.low, picked[1], picked[1])
        planned = ramp(0, picked[1], max(picked))
        return np.maximum(planned, activity.low) if activity.low else planned
    return ramp(activity.low, activity.low, activity.low + network.latency * activity.awaited)
