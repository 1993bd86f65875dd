"""The written bounds that count from the moment when an activity really ends.

An end event may happen later than that, because the next command shares it and is late. The events
that are tied to it and need no command move with it. Every other bound from there must not move.
"""

from typing import NamedTuple

from drake_executive.temporal.network import Bound, Edge, Network


class Reactions(NamedTuple):
    """What must follow, or precede, the real end of one activity."""

    limits: list[tuple[Edge, Bound]]  # Edges from its end event, and the bounds behind them.
    tied: list[Edge]  # From its end event to each event that moves with it.


def reactions(network: Network, activity: int) -> Reactions:
    """The activity's own lower bound is one of the limits. Those that it starts have none."""
    end = network.index[network.items[activity].target]
    found = Reactions([], [])
    frontier = [Edge(end, end, 0, network.labels[activity])]
    reached = {end: frontier[0]}
    for _, event, distance, label in frontier:
        for (_, target, weight, other), bound in network.written_from[event]:
            united = network.choices.union(label, other)
            if united is None or (bound.upper and bound.item < len(network.plan.activities)):
                continue
            edge, known = Edge(end, target, distance + weight, united), reached.get(target)
            if known and known.weight <= edge.weight and not known.label & ~united:
                continue
            low = network.items[bound.item].low
            follows = bound.upper and low is not None and low >= 0
            # A second way to a tied event is a limit, which is stricter and keeps this linear.
            if follows and not known and target not in network.activity_events:
                reached[target] = edge
                frontier.append(edge)
                found.tied.append(edge)
            else:
                found.limits.append((edge, bound))
    return found
