"""What the safety check reserves for a slow network.

Latency is the time that a command takes to reach the robot, plus the time that its report takes to
come back. Until an activity reports, its end event stands for the moment by which the executive has
heard of it: up to the latency after the real end. So the event comes that much later, and whatever
counts from the real end has that much less time.
"""

from collections.abc import Iterator

from drake_executive.errors import InputError
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.reactions import reactions


def with_latency(network: Network, latency: int) -> Network:
    """The network in which each awaited activity may seem to take `latency` longer.

    A plan with no uncertain duration has no safety check, and stays as it is.
    """
    if latency < 0:
        raise InputError("the latency must be 0 or more")
    if not (latency and network.plan.uncertain):
        return network
    activities = enumerate(network.plan.activities)
    slower = network.amended({i: a.high + latency for i, a in activities if a.high})
    slower.latency = latency
    return slower


def uncertain_range(network: Network, item: int) -> tuple[int, int] | None:
    """How long after its start the executive may hear of an activity, if the world picks that."""
    activity, high = network.plan.activities[item], network.longest(item)
    picked = activity.uncertain or (network.latency and activity.low == activity.high)
    if not (picked and activity.awaited) or high is None or high <= activity.low:
        return None
    return activity.low + network.latency, high


def reserved_edges(network: Network, item: int) -> Iterator[tuple[Edge, int]]:
    """The further edges that hold until an activity reports, each with the item behind it."""
    activity, latency = network.plan.activities[item], network.latency
    if not (latency and activity.awaited):
        return
    if activity.hold:  # Its end is the executive's own, so nothing counts from the real one.
        start, end = network.index[activity.start], network.index[activity.end]
        yield Edge(end, start, -activity.low - latency, network.labels[item]), item
        return
    for edge, bound in reactions(network, item).limits:
        yield edge._replace(weight=edge.weight - latency), bound.item
