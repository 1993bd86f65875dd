"""Strongly connected components, without the cost of importing SciPy."""

from collections.abc import Iterable, Sequence


def strong_components(successors: Sequence[Iterable[int]]) -> list[list[int]]:
    """Tarjan's algorithm. A component comes after every component that it reaches."""
    size = len(successors)
    lowest = [0] * size  # 0 before the visit, and above `size` once in a component.
    found: list[list[int]] = []
    unplaced: list[int] = []
    for root in range(size):
        if lowest[root]:
            continue
        unplaced.append(root)
        lowest[root] = 1
        path = [(root, 1, iter(successors[root]))]
        while path:
            vertex, depth, remaining = path[-1]
            for successor in remaining:
                if not lowest[successor]:
                    unplaced.append(successor)
                    lowest[successor] = len(unplaced)
                    path.append((successor, len(unplaced), iter(successors[successor])))
                    break
                if lowest[successor] < lowest[vertex]:
                    lowest[vertex] = lowest[successor]
            else:
                path.pop()
                if lowest[vertex] == depth:
                    found.append(unplaced[depth - 1 :])
                    del unplaced[depth - 1 :]
                    for member in found[-1]:
                        lowest[member] = size + 1
                elif lowest[vertex] < lowest[path[-1][0]]:
                    lowest[path[-1][0]] = lowest[vertex]
    return found
