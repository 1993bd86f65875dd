"""The searches of `unlabeled`, many sources at a time, for plans worth importing SciPy for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from drake_executive.compiler.vee import PlainEdge

CELLS = 2_000_000  # In the largest array of a batch, which bounds the memory.


class BulkPaths:
    """Works on ranks in `leaders`, and on slacks: weights made non-negative by `times`."""

    def __init__(
        self, successors: Sequence[dict[int, int]], times: Sequence[int], leaders: Sequence[int]
    ) -> None:
        self._events = np.array(leaders)
        self._rank = np.zeros(len(times), np.int32)
        self._rank[self._events] = np.arange(len(leaders))
        self._times = np.array([times[event] for event in leaders], float)
        degrees = [len(successors[event]) for event in leaders]
        self._tails = np.repeat(np.arange(len(leaders)), degrees)
        self._heads = self._rank[[target for event in leaders for target in successors[event]]]
        weights = np.array([w for event in leaders for w in successors[event].values()], float)
        self._slacks = weights + self._times[self._tails] - self._times[self._heads]
        starts = np.cumsum([0, *degrees], dtype=np.int32)
        self._graph = csr_matrix((self._slacks, self._heads, starts), (len(leaders),) * 2)

    def distances(self, source: int) -> Sequence[float]:
        """The distances from one event, by event."""
        rank = self._rank[source]
        row = np.full(len(self._rank), np.inf)
        row[self._events] = dijkstra(self._graph, indices=rank) + self._times - self._times[rank]
        return row.data

    def minimal_edges(self) -> Iterator[list[PlainEdge]]:
        """The minimal dispatchable form, in batches."""
        size = len(self._events)
        batch = max(1, CELLS // max(size, len(self._slacks)))
        for first in range(0, size, batch):
            yield self._edges_from(np.arange(first, min(first + batch, size)))

    def _edges_from(self, sources: np.ndarray) -> list[PlainEdge]:
        columns = np.arange(len(sources))
        slack = dijkstra(self._graph, indices=sources)
        slack[np.isinf(slack)] = np.nan  # Equal to nothing, so on no shortest path.
        # From here on, arrays are indexed [target, source].
        order = np.argsort(slack, axis=1, kind="stable").T
        slack = np.ascontiguousarray(slack.T)
        distance = slack + self._times[:, None] - self._times[sources]
        distance[sources, columns] = np.inf  # The source is not on the way.
        nearest = self._nearest_on_the_way(slack, distance, order)
        target, column = np.nonzero((distance < nearest) & (nearest >= 0))
        found = self._events[sources[column]], self._events[target], distance[target, column]
        rows = np.column_stack(found).astype(np.int64).tolist()
        return [(source, target, weight, 0) for source, target, weight in rows]

    def _nearest_on_the_way(
        self, slack: np.ndarray, distance: np.ndarray, order: np.ndarray
    ) -> np.ndarray:
        """The least distance of an event strictly inside any shortest path."""
        size, width = slack.shape
        through = slack[self._tails]
        through += self._slacks[:, None]
        edge, column = np.divmod(np.flatnonzero(through == slack[self._heads]), width)
        tails, heads = self._tails[edge] * width + column, self._heads[edge] * width + column
        # Take every source's first event at once, then every source's second, and so on.
        turn = np.empty(slack.shape, np.min_scalar_type(size))
        turn[order, np.arange(width)] = np.arange(size)[:, None]
        turns = turn.ravel()[tails]
        by_turn = np.argsort(turns, kind="stable")
        tails, heads = tails[by_turn], heads[by_turn]
        nearest = np.full(slack.size, np.inf)
        np.minimum.at(nearest, heads, distance.ravel()[tails])
        for first, last in pairwise([0, *np.cumsum(np.bincount(turns)).tolist()]):
            np.minimum.at(nearest, heads[first:last], nearest[tails[first:last]])
        return nearest.reshape(slack.shape)
