"""Says, in the plan's own words, why a scenario of a mission is not safe."""

from collections import Counter
from functools import reduce
from operator import and_
from typing import NamedTuple

from drake_executive.labels.environments import bits
from drake_executive.plan.controls import written_name
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.outlook import Limit, Outlook
from drake_executive.temporal.paths import negative_cycle
from drake_executive.temporal.wording import join
from drake_executive.times import UNITS, format_short, rounded


class Shortfall(NamedTuple):
    """`constraints` are the titles of those that took part.

    `unfinished` says which running activity holds the rest up, if the message leaves it out.
    """

    message: str
    constraints: tuple[str, ...] = ()
    unfinished: str = ""


class _Needs(NamedTuple):
    """What the time goes on: the steps themselves, each stop, and the wait that `every` asks."""

    steps: int
    stops: list[int]
    wait: int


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
    stops, wait, unfinished = [-one.edge.weight for one in path if one.bound is None], 0, ""
    for event in (edges[index].source for index in cycle if edges[index].target == origin):
        if history.times[event] is not None:
            continue
        if floors[event] == history.not_before.get(event):
            wait += floors[event] - history.now
        elif floors[event] == outlook.stop_floors().get(event):
            stops.append(floors[event] - history.now)
        else:
            unfinished = _unfinished(history, event)
    need = remain - sum(edges[index].weight for index in cycle) - sum(stops) - wait
    steps = [limit for limit in path if limit.bound and limit.edge.weight < 0]
    steps.sort(key=lambda limit: _item(limit))
    needs = _Needs(need, [stop for stop in stops if stop], wait)
    return _sentence(network, steps, deadline, needs, remain)._replace(unfinished=unfinished)


def _unfinished(history: History, event: int) -> str:
    network = history.network
    for item in history.running.intersection(network.ending_at[event]):
        activity = network.plan.activities[item]
        began = history.times[network.index[activity.start]] or 0
        overdue = activity.estimate is not None and began + activity.estimate <= history.now
        return f"{written_name(activity.name)} is {'overdue' if overdue else 'still running'}"
    return ""


def _sentence(
    network: Network, steps: list[Limit], deadline: Limit, needs: _Needs, remain: int
) -> Shortfall:
    def time(length: int) -> str:
        unit = network.plan.unit
        length = max(length, 0)
        return format_short(length if length < UNITS[unit] else rounded(length, unit), unit)

    titles = [network.title(_item(limit)) for limit in steps]
    copies = Counter(map(written_name, titles))
    names = [name if count == 1 else f"{name} ({count} times)" for name, count in copies.items()]
    count, stopping = len(needs.stops), time(sum(needs.stops))
    extras = [f"{stopping} {'to stop' if count == 1 else f'for {count} stops'}"] * bool(count)
    extras += [f"{time(needs.wait)} to wait for `every`"] * bool(needs.wait)
    if names:
        verb = "needs" if len(names) == 1 else "need"
        message = f"{join(names)} {verb} up to {time(needs.steps)}"
        message += f", plus {join(extras)}" * bool(extras)
    else:
        message = f"it needs up to {join(extras)}" if extras else "it needs more time"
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
