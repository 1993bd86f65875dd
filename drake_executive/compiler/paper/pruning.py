"""Pruning dominated edges with the shortest paths from one source (section 7.4)."""

from drake_executive.compiler.paper.bellman_ford import labeled_bellman_ford
from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.compiler.paper.predecessors import Path, traverse
from drake_executive.temporal.network import Edge


def undominated_edges(graph: DistanceGraph, source: int) -> list[Edge]:
    """The dispatchable form's edges from `source`. No scenario may have a rigid component."""
    distances = labeled_bellman_ford(graph, [source])
    paths = traverse(graph, distances, source)
    del paths[Path(source, 0, 0)]
    dominated = {
        path
        for path, lowest in _lowest_on_the_way(paths).items()
        if (lowest < 0 if path.length < 0 else lowest <= path.length)  # Theorems 7.11 and 7.12.
    }
    return [
        Edge(source, target, distance, label)
        for target, values in enumerate(distances)
        for distance, label in values
        if target != source and Path(target, distance, label) not in dominated
    ]


def _lowest_on_the_way(paths: dict[Path, list[Path]]) -> dict[Path, int]:
    """By path: the smallest distance of a vertex that it passes, where it passes any."""
    lowest: dict[Path, int] = {}
    for first in sorted(paths, key=lambda path: path.length):
        stack = [first]
        while stack:
            for path in paths[stack.pop()]:
                if path not in lowest:
                    lowest[path] = first.length
                    stack.append(path)
    return lowest
