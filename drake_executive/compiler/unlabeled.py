"""Compiles the edges that hold in every scenario, by plain shortest paths.

With rigid components gone, a distance needs an edge only if every event on the way to it, by any
shortest path, is further off and at a distance of 0 or more (Tsamardinos, Muscettola and Morris).
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from typing import TYPE_CHECKING

from drake_executive.compiler.components import strong_components
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.rigid import Contraction
from drake_executive.compiler.vee import PlainEdge

if TYPE_CHECKING:
    from drake_executive.compiler.bulk import BulkPaths

STEPS_PER_EVENT = 4  # In a search, where an edge is one step.
IMPORT_STEPS = 2_500_000  # What importing SciPy costs.
EDGES_PER_STEP = 8  # What it scans in the time of one step.
EXACT_BELOW = 2**53  # Floats hold every integer up to here.
ROW_BYTES = 64_000_000  # For the distances that are kept.


class Row(dict[int, float]):
    """Distances by target, which are infinite where there is no path."""

    def __missing__(self, target: int) -> float:
        return math.inf


class Unlabeled:
    """Shortest paths over `edges`, which are between the leaders of `rigid`.

    `steps` is about what `minimal_edges` will cost.
    """

    def __init__(self, edges: Sequence[PlainEdge], rigid: Contraction) -> None:
        self._times = times = rigid.times
        self._leaders = leaders = rigid.leaders
        self._order = rigid.order
        self._successors: list[dict[int, int]] = [{} for _ in times]
        for source, target, weight, _ in edges:
            if source != target and weight < self._successors[source].get(target, weight + 1):
                self._successors[source][target] = weight
        self._rows: dict[int, Row | Sequence[float]] = {}
        self._room = ROW_BYTES
        self.steps = self._search_steps(len(edges))
        bulk_steps = IMPORT_STEPS + len(leaders) * (len(leaders) + len(edges) // EDGES_PER_STEP)
        self._in_bulk = bulk_steps < self.steps and self._fits_floats()
        if self._in_bulk:
            self.steps = bulk_steps

    @cached_property
    def _bulk(self) -> "BulkPaths":
        from drake_executive.compiler.bulk import BulkPaths

        return BulkPaths(self._successors, self._times, self._leaders)

    def minimal_edges(self, effort: Effort) -> list[PlainEdge]:
        """The minimal dispatchable form."""
        edges: list[PlainEdge] = []
        batches = self._bulk.minimal_edges() if self._in_bulk else self._edges_by_source()
        for batch in batches:
            edges += batch
            effort.spend(0, len(edges))
        return edges

    def distances(self, source: int) -> Row | Sequence[float]:
        """Upper bounds on the distances from `source`: exact, for as long as there is room."""
        row = self._rows.get(source)
        if row is None:
            if self._room <= 0:
                return Row()
            row = self._bulk.distances(source) if self._in_bulk else self._search(source)[0]
            self._keep(source, row)
        return row

    def _keep(self, source: int, row: Row | Sequence[float]) -> None:
        self._rows[source] = row
        self._room -= len(row) * (64 if isinstance(row, Row) else 8)

    def _edges_by_source(self) -> Iterator[list[PlainEdge]]:
        for source in self._leaders:
            row, edges = self._search(source)
            if self._room > 0:
                self._keep(source, row)
            yield edges

    def _search(self, source: int) -> tuple[Row, list[PlainEdge]]:
        """Dijkstra's algorithm, by cost: the distances from `source`, and those to keep."""
        successors, leaders, order = self._successors, self._leaders, self._order
        size = len(order)
        distance = {source: 0}
        nearest: dict[int, float] = {}  # By event in the queue: the least distance on the way.
        queue: list[int] = []
        edges: list[PlainEdge] = []
        event, here, least = source, 0, math.inf
        while True:
            for target, weight in successors[event].items():
                weight += here
                if target not in distance or weight < distance[target]:
                    distance[target] = weight
                    nearest[target] = least
                    heappush(queue, weight * size + order[target])
                elif weight == distance[target] and least < nearest[target]:
                    nearest[target] = least
            if not nearest:
                return Row(distance), edges
            while (event := leaders[heappop(queue) % size]) not in nearest:
                pass
            here, least = distance[event], nearest.pop(event)
            if here < least:
                if least >= 0:
                    edges.append((source, event, here, 0))
                least = here

    def _search_steps(self, edge_count: int) -> int:
        """About how long all the searches take. None leaves its connected part of the graph."""
        successors = self._successors
        steps = len(self._leaders) * (STEPS_PER_EVENT * len(self._leaders) + edge_count)
        if steps < IMPORT_STEPS:
            return steps
        neighbours = [list(targets) for targets in successors]
        for source, targets in enumerate(successors):
            for target in targets:
                neighbours[target].append(source)
        return sum(
            len(part) * sum(STEPS_PER_EVENT + len(successors[event]) for event in part)
            for part in strong_components(neighbours)
        )

    def _fits_floats(self) -> bool:
        longest = sum(max(map(abs, out.values()), default=0) for out in self._successors)
        return 2 * (longest + max(map(abs, self._times))) < EXACT_BELOW
