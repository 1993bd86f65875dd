"""A negative cycle, in the words of the user's own constraints."""

from collections.abc import Sequence

from drake_executive.explain.inquiry import Cycle, Inquiry
from drake_executive.temporal.network import Network
from drake_executive.temporal.wording import join
from drake_executive.times import format_time

_MOST_TERMS = 5


def shown_options(network: Network, environment: int) -> tuple[tuple[str, str], ...]:
    return tuple(pair for pair in network.choices.pairs(environment) if network.plan.shows(pair[0]))


def describe_options(network: Network, environment: int) -> str:
    return join([f"{choice}={option}" for choice, option in shown_options(network, environment)], 4)


def own_edges(inquiry: Inquiry, cycle: Cycle) -> list[int]:
    """The cycle's edges that the user wrote, earliest first. Those of minimums run against time."""
    indices = cycle.edges[::-1]
    last = max(indices, key=lambda index: (inquiry.edges[index].weight, index))
    split = indices.index(last) + 1
    return [i for i in indices[split:] + indices[:split] if i < len(inquiry.network.edges)]


def describe_cycle(inquiry: Inquiry, cycle: Cycle) -> str:
    """As in `With task=far: drive (at least 30 s) exceeds contact (at most 25 s) by 5 s.`"""
    network, plan = inquiry.network, inquiry.network.plan
    amount = format_time(cycle.shortfall, plan.unit)
    own = own_edges(inquiry, cycle)
    minimums = [index for index in own if network.edges[index].weight < 0]
    limits = [index for index in own if network.edges[index].weight > 0]
    orders = [index for index in own if network.edges[index].weight == 0]
    if cycle.early is not None:
        text = (
            f"would put {network.event_title(cycle.early)} {amount} before the start, {plan.start}"
        )
        text += f", despite {_sum(network, limits)}" if limits else ""
    elif limits := limits or [index for index in orders if network.bounds[index].upper]:
        verb = "exceeds" if len(minimums) == 1 else "exceed"
        text = f"{verb} {_sum(network, limits)} by {amount}"
    else:
        event = network.event_title(network.edges[minimums[0]].target)
        text = f"would put {event} {amount} after itself"
    # Orderings are noise, unless the user named them or nothing else closes the cycle.
    items = (network.items[network.bounds[i].item] for i in orders if i not in limits)
    written = (
        item for item in items if (plan.shows(item.source) and plan.shows(item.target)) or item.name
    )
    given = [item.title for item in written if item.name or not limits]
    if given and (len(minimums) <= _MOST_TERMS or not limits):
        text += f", given {join(given, 3)}"
    options = describe_options(network, cycle.label)
    return f"{options and f'With {options}: '}{_sum(network, minimums)} {text}."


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
