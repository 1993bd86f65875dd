"""Traversal of labeled predecessor graphs (section 7.3)."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.labels.values import ValueSet


class Path(NamedTuple):
    """Stands for all paths from the root with this end, length and union of edge labels."""

    end: int
    length: int
    label: int


def traverse(
    graph: DistanceGraph, distances: Sequence[ValueSet], root: int, value: tuple[int, int] = (0, 0)
) -> dict[Path, list[Path]]:
    """The valid paths that leave `root` at one of its labeled distances, with their extensions.

    A path is valid when a query under its environment gives its own length. Only its end needs
    the test, as a shorter way to an earlier vertex is a shorter way to the end. Paths never return
    to the root, and one that ties with a path of a more general label is left out.
    """
    offset, context = value
    extensions: dict[Path, list[Path]] = {}
    reached: dict[int, ValueSet] = defaultdict(ValueSet)
    queue: list[tuple[int, Path, Path | None]] = [(0, Path(root, 0, 0), None)]
    while queue:
        graph.check_budget(len(extensions) + len(queue))
        _, path, previous = heapq.heappop(queue)  # General labels first.
        if reached[path.end].add(path.length, path.label):
            extensions[path] = []
            for _, target, weight, condition in graph.edges_from(path.end):
                length, label = path.length + weight, path.label | condition
                if (
                    target != root
                    and graph.possible(label | context)
                    and _is_answer(distances[target], offset + length, label | context)
                ):
                    heapq.heappush(queue, (label.bit_count(), Path(target, length, label), path))
        if previous is not None and path in extensions:
            extensions[previous].append(path)
    return extensions


def _is_answer(values: ValueSet, value: int, environment: int) -> bool:
    """`values.query(environment) == value`, but over at the first shorter value."""
    return not values.dominates(value - 1, environment) and values.dominates(value, environment)
