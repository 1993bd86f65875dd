"""Removes the labeled values that other edges make needless."""

from collections.abc import Iterable, Sequence

from drake_executive.compiler.cycles import Arc
from drake_executive.compiler.effort import Effort
from drake_executive.temporal.network import Edge

MOST_STEPS = 1000  # For one value. Keeping it is always right, and keeps large plans linear.


def prune(size: int, edges: Iterable[Edge], effort: Effort) -> list[Edge]:
    """Drop each labeled value of a closed graph that another vee-path matches under its label.

    Values go one at a time, so two can never each be the reason for dropping the other.
    """
    negative: list[list[Arc]] = [[] for _ in range(size)]
    positive: list[list[Arc]] = [[] for _ in range(size)]
    for source, target, weight, label in edges:
        (negative if weight < 0 else positive)[source].append((weight, label, target))
    for arcs in positive:
        arcs.sort()
    kept = []
    for source in range(size):
        for arcs in negative[source], positive[source]:
            for index in reversed(range(len(arcs))):
                weight, label, target = arc = arcs[index]
                if label:
                    del arcs[index]
                    if _is_matched(negative, positive, source, arc):
                        continue
                    arcs.insert(index, arc)
                kept.append(Edge(source, target, weight, label))
        effort.spend(0)
    return kept


def _is_matched(
    negative: Sequence[Sequence[Arc]], positive: Sequence[Sequence[Arc]], source: int, arc: Arc
) -> bool:
    limit, environment, goal = arc
    outside = ~environment
    distance = {source: 0}
    steps = 0
    reached = [source]
    for event in reached:
        here = distance[event]
        for weight, label, target in negative[event]:
            if not label & outside and here + weight < distance.get(target, 0):
                distance[target] = here + weight
                reached.append(target)
        steps += len(negative[event])
        if steps > MOST_STEPS:
            break
    beyond = limit + 1
    if distance.get(goal, beyond) <= limit:
        return True
    reached = list(distance)
    for event in reached:
        here = distance[event]
        for weight, label, target in positive[event]:
            weight += here
            if weight > limit:
                break
            if not label & outside and weight < distance.get(target, beyond):
                if target == goal:
                    return True
                distance[target] = weight
                reached.append(target)
        steps += len(positive[event])
        if steps > 2 * MOST_STEPS:
            break
    return False
