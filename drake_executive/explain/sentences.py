"""A negative cycle, in the words of the user's own constraints."""

from collections.abc import Sequence

from drake_executive.explain.inquiry import Cycle, Inquiry
from drake_executive.temporal.network import Network
from drake_executive.temporal.wording import join
from drake_executive.times import format_time

_MOST_TERMS = 5


def describe_options(network: Network, environment: int) -> str:
    return join([f"{choice}={option}" for choice, option in network.choices.pairs(environment)], 4)


def in_time_order(inquiry: Inquiry, cycle: Cycle) -> list[int]:
    """The cycle's edges from its earliest event on. Edges for minimums run against time."""
    indices = cycle.edges[::-1]
    last = max(indices, key=lambda index: (inquiry.edges[index].weight, index))
    split = indices.index(last) + 1
    return indices[split:] + indices[:split]


def describe_cycle(inquiry: Inquiry, cycle: Cycle) -> str:
    """As in `drive (at least 30 s) exceeds contact (at most 25 s) by 5 s`."""
    network, edges = inquiry.network, inquiry.edges
    amount = format_time(cycle.shortfall, network.plan.unit)
    ordered = in_time_order(inquiry, cycle)
    own = [index for index in ordered if index < len(network.edges)]
    minimums = [index for index in own if edges[index].weight < 0]
    limits = [index for index in own if edges[index].weight > 0]
    orders = [index for index in own if edges[index].weight == 0]
    needs = _sum(network, minimums)
    if len(own) < len(ordered):
        early, start, *_ = edges[max(ordered)]
        names = network.plan.events
        despite = f", despite {_sum(network, limits)}" if limits else ""
        text = (
            f"{needs} would put {names[early]} {amount} before the start, {names[start]}{despite}"
        )
    else:
        if not limits:  # A limit of 0 is then what is exceeded.
            limits = [index for index in orders if network.bounds[index].upper]
        if limits:
            verb = "exceeds" if len(minimums) == 1 else "exceed"
            text = f"{needs} {verb} {_sum(network, limits)} by {amount}"
        else:
            event = network.plan.events[edges[minimums[0]].target]
            text = f"{needs} would put {event} {amount} after itself"
            return text + _given(network, orders)
    named = (i for i in set(orders) - set(limits) if network.items[network.bounds[i].item].name)
    return text + _given(network, sorted(named))


def _given(network: Network, indices: Sequence[int]) -> str:
    titles = [network.items[network.bounds[index].item].title for index in indices]
    return f", given {join(titles, 3)}" if titles else ""


def _sum(network: Network, indices: Sequence[int]) -> str:
    """Terms of one sign. Of many, the largest are named and the rest are added up."""
    if len(indices) <= _MOST_TERMS:
        return " + ".join(_term(network, index) for index in indices)
    weights = {index: network.edges[index].weight for index in indices}
    largest = sorted(indices, key=lambda index: -abs(weights[index]))[:3]
    rest = sum(weight for index, weight in weights.items() if index not in largest)
    terms = [_term(network, index) for index in indices if index in largest]
    return " + ".join([*terms, f"{len(indices) - 3} more ({_size(network, rest)} in all)"])


def _term(network: Network, index: int) -> str:
    bound, weight = network.bounds[index], network.edges[index].weight
    if bound.upper == (weight >= 0):
        return network.describe(bound)
    # A negative bound reads better from its other end.
    item = network.items[bound.item]
    return f"{item.title} ({_size(network, weight)} from {item.target} to {item.source})"


def _size(network: Network, weight: int) -> str:
    side = "at least" if weight < 0 else "at most"
    return f"{side} {format_time(abs(weight), network.plan.unit)}"
