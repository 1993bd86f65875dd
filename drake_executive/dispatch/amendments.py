"""The bounds that a run has moved for single activities. A new round gets the written ones back."""

from collections.abc import Container
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from drake_executive.temporal.network import Bound, Edge, Network


class Amendment(NamedTuple):
    """`kind` is "longest", "head start" or "edges", and `value` a time or the edges with bounds."""

    activity: int
    kind: str
    value: Any


class Amendments:
    def __init__(self, written: Network) -> None:
        self._written = written
        self.made: list[Amendment] = []

    def add(self, network: Network, amendments: list[Amendment]) -> Network:
        self.made += amendments
        longest = {one.activity: one.value for one in amendments if one.kind == "longest"}
        edges = [
            (Edge(*edge), Bound(*bound))
            for one in amendments
            if one.kind == "edges"
            for edge, bound in one.value
        ]
        for one in amendments:
            if one.kind == "head start":
                network = _with_head_start(network, one.activity, one.value)
        return network.amended(longest, edges) if longest or edges else network

    def replace_all(self, amendments: list[Amendment]) -> Network:
        self.made = []
        return self.add(self._written, amendments)

    def without(self, activities: Container[int]) -> Network | None:
        """The network without these activities' amendments, if they have any."""
        kept = [one for one in self.made if one.activity not in activities]
        return self.replace_all(kept) if len(kept) < len(self.made) else None


def _with_head_start(network: Network, index: int, elapsed: int) -> Network:
    """The activity has run for `elapsed` already when it is commanded."""
    old = network.plan.activities[index]
    low = max(old.low - elapsed, 0)
    high = None if old.high is None else max(old.high - elapsed, 1)
    estimate = None if old.estimate is None else max(old.estimate - elapsed, 0)
    new = replace(old, low=low, high=high, estimate=estimate)
    other = network.amended({index: None if high is None else high + network.latency})
    other.edges = [
        edge._replace(weight=-low) if bound == (index, False) else edge
        for edge, bound in zip(other.edges, other.bounds, strict=True)
    ]
    other.items = [*network.items[:index], new.constraint, *network.items[index + 1 :]]
    other.plan = copy(network.plan)  # Not made anew, which would check it all again.
    activities = (*network.plan.activities[:index], new, *network.plan.activities[index + 1 :])
    object.__setattr__(other.plan, "activities", activities)
    return other
