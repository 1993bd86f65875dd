"""Says, in the plan's own words, why a scenario of a mission is not safe."""

from collections import Counter
from functools import reduce
from operator import and_
from typing import NamedTuple

from drake_executive.labels.environments import bits
from drake_executive.plan.controls import written_name
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.outlook import Limit, Outlook
from drake_executive.temporal.paths import negative_cycle
from drake_executive.temporal.wording import join
from drake_executive.times import format_short


class Shortfall(NamedTuple):
    """`constraints` are the titles of those that took part."""

    message: str
    constraints: tuple[str, ...] = ()


def shortfall(outlook: Outlook, scenario: int) -> Shortfall:
    """As in "home needs up to 10 min, plus 1 min to stop, and 10.5 min remain"."""
    history, network = outlook.history, outlook.network
    limits, origin = outlook.limits(scenario), history.origin
    edges, floors = [limit.edge for limit in limits], outlook.floors()
    for event in sorted({event for edge in edges for event in edge[:2]}):
        edges.append(Edge(event, origin, -floors[event], 0))
        if history.times[event] is not None:
            edges.append(Edge(origin, event, floors[event], 0))
    cycle = negative_cycle(origin + 1, edges) or []
    path = [limits[index] for index in cycle if index < len(limits)]
    upper = [limit for limit in path if limit.edge.weight > 0 and limit.bound]
    if not upper:
        return Shortfall("no way of reacting meets every constraint, whatever the durations")
    # A deadline that is running, or else the widest bound, is the one to measure against.
    deadline = max(upper, key=lambda one: (history.times[one.edge.source] is not None, one.edge[2]))
    began = history.times[deadline.edge.source]
    remain = deadline.edge.weight - (0 if began is None else history.now - began)
    stop_floors = outlook.stop_floors()
    stops = sum(-limit.edge.weight for limit in path if limit.bound is None) + sum(
        stop_floors.get(edges[index].source, history.now) - history.now
        for index in cycle
        if edges[index].target == origin
    )
    need = remain - sum(edges[index].weight for index in cycle) - stops
    steps = [limit for limit in path if limit.bound and limit.edge.weight < 0]
    steps.sort(key=lambda limit: _item(limit))
    return _sentence(network, steps, deadline, need, stops, remain)


def _sentence(
    network: Network, steps: list[Limit], deadline: Limit, need: int, stops: int, remain: int
) -> Shortfall:
    def time(length: int) -> str:
        return format_short(max(length, 0), network.plan.unit)

    titles = [network.title(_item(limit)) for limit in steps]
    copies = Counter(map(written_name, titles))
    names = [name if count == 1 else f"{name} ({count} times)" for name, count in copies.items()]
    if names:
        message = f"{join(names)} {'needs' if len(names) == 1 else 'need'} up to {time(need)}"
        message += f", plus {time(stops)} to stop" * bool(stops)
    else:
        message = f"stopping needs up to {time(stops)}" if stops else "it needs more time"
    title = network.title(_item(deadline))
    message += f", and {time(remain)} remain" + f" for {title}" * (title != "whole plan")
    return Shortfall(message, (title, *dict.fromkeys(titles)))


def _item(limit: Limit) -> int:
    assert limit.bound is not None
    return limit.bound.item


def crosses_blocks(network: Network) -> bool:
    """Whether an alternative or an outcome's steps are tied to more than their own block's ends."""
    structure, under = network.structure, network.active_under
    ties = Counter[int]()
    options = structure.fallback_options | structure.observed_options
    within = [reduce(and_, labels) for labels in under]
    for item, label in zip(network.items, network.labels, strict=True):
        for event in (item.source, item.target) if label else ():
            if (shared := within[network.index[event]]) != label:
                for position in bits((label ^ shared) & options):
                    ties[position] += 1
    settled_by_failure = structure.on_failure | structure.on_failure >> 1
    summarised = any(
        network.plan.choices[o.choice][-1][:1] == "~" for o in network.plan.observations
    )
    return summarised or any(n > 2 and not settled_by_failure >> at & 1 for at, n in ties.items())
