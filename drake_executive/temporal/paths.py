"""Shortest paths and negative cycles in exact integers. Labels are ignored."""

from collections.abc import Iterable, Sequence

from drake_executive.temporal.network import Edge

# By event: (neighbour, weight, index of the edge).
Adjacency = list[list[tuple[int, int, int]]]


def adjacency(size: int, edges: Iterable[Edge], *, backward: bool = False) -> Adjacency:
    arcs: Adjacency = [[] for _ in range(size)]
    for index, (source, target, weight, _) in enumerate(edges):
        if backward:
            arcs[target].append((source, weight, index))
        else:
            arcs[source].append((target, weight, index))
    return arcs


def negative_cycle(size: int, edges: Sequence[Edge]) -> list[int] | None:
    """The indices, in order, of the edges of one simple negative cycle, if there is any.

    >>> sorted(negative_cycle(2, [Edge(0, 1, 3, 0), Edge(1, 0, -4, 0)]))
    [0, 1]
    """
    return relax(adjacency(size, edges), [0] * size)


def distances(
    size: int, edges: Sequence[Edge], source: int, *, backward: bool = False
) -> list[int | None]:
    """The distance from `source` to each event, or with `backward` from each event to it.

    None is unreachable. The edges must have no negative cycle.
    """
    distance: list[int | None] = [None] * size
    distance[source] = 0
    cycle = relax(adjacency(size, edges, backward=backward), distance)
    assert cycle is None, "distances are undefined round a negative cycle"
    return distance


def relax(arcs: Adjacency, distance: list[int | None]) -> list[int] | None:
    """Lower `distance` in place until no arc shortens it, or return a negative cycle.

    This is Goldberg and Radzik's Bellman-Ford: each pass scans in topological order, so that a
    long chain takes one pass rather than one per event.
    """
    parents: dict[int, tuple[int, int]] = {}
    changed = [event for event, value in enumerate(distance) if value is not None]
    while changed:
        stale: dict[int, None] = {}
        for event in _scan_order(arcs, distance, changed):
            stale.pop(event, None)
            here = distance[event]
            if here is None:
                continue
            for other, weight, index in arcs[event]:
                there = distance[other]
                if there is None or here + weight < there:
                    distance[other] = here + weight
                    parents[other] = (event, index)
                    stale[other] = None
        changed = list(stale)
        if cycle := _parent_cycle(parents, changed):
            return cycle
    return None


def _scan_order(arcs: Adjacency, distance: list[int | None], roots: list[int]) -> list[int]:
    """Reverse post-order over the arcs along which a shorter distance would travel."""
    order, seen = [], set()
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(arcs[root]))]
        while stack:
            event, remaining = stack[-1]
            here = distance[event]
            for other, weight, _ in remaining:
                if other not in seen:
                    there = distance[other]
                    if there is None or (here is not None and here + weight <= there):
                        seen.add(other)
                        stack.append((other, iter(arcs[other])))
                        break
            else:
                order.append(stack.pop()[0])
    return order[::-1]


def _parent_cycle(parents: dict[int, tuple[int, int]], roots: list[int]) -> list[int] | None:
    """A cycle of parent links, which can only be a negative one."""
    walked: dict[int, int] = {}
    for root in roots:
        event = root
        while event in parents and event not in walked:
            walked[event] = root
            event = parents[event][0]
        if walked.get(event) == root:
            cycle, other = [parents[event][1]], parents[event][0]
            while other != event:
                other, index = parents[other]
                cycle.append(index)
            return cycle[::-1]
    return None
