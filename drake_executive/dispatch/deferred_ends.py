"""Keeps the written bounds from an end event that happens after its activity really ended."""

from typing import NamedTuple

from drake_executive.dispatch.log import Cause
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Bound, Edge
from drake_executive.temporal.reactions import reactions
from drake_executive.times import format_time


class Limits(NamedTuple):
    edges: list[tuple[Edge, Bound]]  # Last moments for events that have not happened.
    broken: list[tuple[int, Cause]]  # The labels of the bounds that the past already breaks.


def limits_from_real_end(history: History, index: int, time: int) -> Limits:
    """What follows from the activity having really ended at `time`."""
    network = history.network
    activity = network.plan.activities[index]
    start = network.index[activity.start]
    began, found = history.times[start], Limits([], [])
    assert began is not None
    for edge, bound in reactions(network, index).limits:
        then, last = history.times[edge.target], time + edge.weight
        if then is None:
            # The start is in the past, so an edge from there sets a time that cannot move.
            found.edges.append((edge._replace(source=start, weight=last - began), bound))
        elif then > last:
            at, title = format_time(time, network.plan.unit), network.items[bound.item].title
            message = f"{activity.name} finished at {at}, too early for {network.describe(bound)}"
            found.broken.append((edge.label, Cause("report", message, (title,))))
    return found
