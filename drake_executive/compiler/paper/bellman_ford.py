"""The labeled Bellman-Ford algorithm and its conflict extraction (Algorithm 7.2)."""

from collections.abc import Iterable, Iterator

from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.labels.environments import subsumes
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.paths import negative_cycle


def labeled_bellman_ford(graph: DistanceGraph, sources: Iterable[int]) -> list[ValueSet]:
    """By event: its distance from the nearest source. Infinite distances are left out.

    The negative cycles that the sources reach become conflicts of `graph`. Predecessors are not
    stored, since the distances imply them.
    """
    distances = [ValueSet() for _ in range(graph.size)]
    # Relaxing a value a second time changes nothing, so each round takes only the new ones.
    fresh: list[set[tuple[int, int]]] = [set() for _ in range(graph.size)]
    for source in sources:
        distances[source].add(0, 0)
        fresh[source].add((0, 0))
    held = sum(map(len, distances))

    def relaxations() -> Iterator[tuple[int, int, int]]:
        """One round over the edges: (target, distance, label) for each new way to a target."""
        for event, new in enumerate(fresh):
            if not new:
                continue
            fresh[event] = set()
            edges = graph.edges_from(event)
            for distance, label in [pair for pair in distances[event] if pair in new]:
                graph.check_budget(held)
                for _, target, weight, condition in edges:
                    if graph.possible(label | condition):
                        yield target, distance + weight, label | condition

    for _ in range(graph.size - 1):
        if not any(fresh):
            break
        for target, distance, label in relaxations():
            before = len(distances[target])
            if distances[target].add(distance, label):
                fresh[target].add((distance, label))
                held += len(distances[target]) - before

    for target, distance, label in relaxations():
        for conflict in improvements(graph, distances[target], distance, label):
            graph.add_conflict(_cycle_label(graph, conflict))
    return [ValueSet(pair for pair in values if graph.possible(pair[1])) for values in distances]


def improvements(graph: DistanceGraph, known: ValueSet, distance: int, label: int) -> Iterator[int]:
    """The environments in which the labeled distance is shorter than `known` (lines 9 to 13).

    The text pairs it with each longer value in turn. The pairing with infinity, whose label is
    empty, covers the others.
    """
    return graph.avoiding(label, [other for value, other in known if value <= distance])


def _cycle_label(graph: DistanceGraph, conflict: int) -> int:
    """The part of a conflict that its negative cycle needs.

    The rest came from the way to the cycle or from the split, and would multiply the conflicts.
    """
    edges = [edge for edge in graph.edges() if subsumes(edge.label, conflict)]
    cycle = negative_cycle(graph.size, edges)
    assert cycle is not None, "only a negative cycle shortens a distance after the last round"
    label = 0
    for index in cycle:
        label |= edges[index].label
    return label
