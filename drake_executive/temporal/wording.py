"""Naming the user's constraints in a sentence."""

from collections.abc import Sequence

from drake_executive.temporal.network import Bound, Network
from drake_executive.times import format_time


def join(phrases: Sequence[str], most: int = 5) -> str:
    """A list in prose, cut short where it is long.

    >>> join(["a", "b", "c"]), join(["a", "b", "c", "d"], most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    if len(phrases) > most + 1:
        phrases = [*phrases[:most], f"{len(phrases) - most} more"]
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def telling(network: Network, items: Sequence[int]) -> list[int]:
    """The items without the unnamed ones that only put events in order, unless that is all."""
    details = (network.items[item] for item in items)
    kept = [i for i, d in zip(items, details, strict=True) if d.name or d.low or d.high]
    return kept or list(items)


def describe_range(network: Network, item: int) -> str:
    """The item with both of its bounds, as in `drive (30 min to 70 min)`."""
    found, unit = network.items[item], network.plan.unit
    if found.low is None or found.high is None:
        return network.describe(Bound(item, upper=found.low is None))
    ends = dict.fromkeys(format_time(time, unit) for time in (found.low, found.high))
    return f"{network.title(item)} ({' to '.join(ends)})"
