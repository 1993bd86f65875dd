"""Closes a labeled graph until a vee-path matches every distance in every consistent scenario.

A vee-path is negative edges followed by non-negative ones. It is enough that each non-negative
edge followed by a negative one has a vee-path as short, so that is the only sum ever formed.
"""

from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush

from drake_executive.compiler.cycles import Arc, add_cycle_conflicts
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.unlabeled import Unlabeled
from drake_executive.labels.environments import Choices
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.network import Edge

STEPS_PER_VALUE = 30  # What queueing and storing a value costs.


class Closure:
    """Grows from the compiled unlabeled `edges`, which are closed already.

    `conflicts` holds labels, each with the value 0. Nothing may precede `start`.
    """

    def __init__(
        self,
        size: int,
        edges: Iterable[Edge],
        unlabeled: Unlabeled,
        choices: Choices,
        start: int | None,
        effort: Effort,
    ) -> None:
        self.conflicts = ValueSet()
        self._distances = unlabeled.distances
        self._choices = choices
        self._start = start
        self._effort = effort
        # Each pair's value set is filed under both of its ends.
        self._out: list[dict[int, ValueSet]] = [{} for _ in range(size)]
        self._into: list[dict[int, ValueSet]] = [{} for _ in range(size)]
        self._negative_out: list[list[Arc]] = [[] for _ in range(size)]
        self._positive_into: list[list[Arc]] = [[] for _ in range(size)]
        self._count = 0
        # Smallest labels first, then smallest weights: little that is stored is dominated later.
        self._queue: list[tuple[int, int, int, int, int]] = []
        for edge in edges:
            self._store(*edge)

    def extend(self, edges: Iterable[Edge]) -> None:
        """Add labeled edges, and all that follows from them."""
        for edge in edges:
            self._offer(*edge)
        queue, conflicts, offer = self._queue, self.conflicts, self._offer
        # Sums would go round a cycle of negative edges almost for ever, so look now and then.
        next_look = 3 * (self._count + len(queue) + len(self._out))
        while queue:
            _, weight, label, source, target = heappop(queue)
            steps = STEPS_PER_VALUE + len(conflicts)
            if not (conflicts and conflicts.dominates(0, label)):
                matched, tried = self._is_matched(source, target, weight, label)
                steps += tried
                if not matched:
                    self._store(source, target, weight, label)
                    rivals = self._choices.rivals(label)
                    if weight < 0:
                        arcs = self._positive_into[source]
                        for first, other, before in arcs:
                            if not other & rivals:
                                offer(before, target, first + weight, label | other)
                    else:
                        arcs = self._negative_out[target]
                        for second, other, after in arcs:
                            if not other & rivals:
                                offer(source, after, weight + second, label | other)
                    steps += 5 * len(arcs)
            self._effort.spend(steps, self._count + len(queue) + len(conflicts))
            if self._count > next_look or not queue:
                add_cycle_conflicts(self._negative_out, conflicts, self._choices, self._effort)
                next_look = 2 * self._count

    def edges(self) -> Iterator[Edge]:
        for source, out in enumerate(self._out):
            for target, values in out.items():
                for weight, label in values:
                    yield Edge(source, target, weight, label)

    def _offer(self, source: int, target: int, weight: int, label: int) -> None:
        if weight < 0 and (source == target or source == self._start):
            self.conflicts.add(0, label)
        elif source != target and weight < self._distances(source)[target]:
            heappush(self._queue, (label.bit_count(), weight, label, source, target))

    def _store(self, source: int, target: int, weight: int, label: int) -> None:
        values = self._out[source].get(target)
        if values is None:
            self._out[source][target] = self._into[target][source] = ValueSet(((weight, label),))
        else:
            values.add(weight, label)
        if weight < 0:
            self._negative_out[source].append((weight, label, target))
        else:
            self._positive_into[target].append((weight, label, source))
        self._count += 1

    def _is_matched(self, source: int, target: int, weight: int, label: int) -> tuple[bool, int]:
        """Whether a vee-path of one or two edges is as short, and the steps it took to tell."""
        out, into = self._out[source], self._into[target]
        steps = 0
        if target in out:
            steps = len(out[target])
            if out[target].dominates(weight, label):
                return True, steps
        for middle in out.keys() & into.keys():
            steps += len(out[middle])
            for first, general in out[middle]:
                if general & label == general:
                    rest = weight - first
                    steps += len(into[middle])
                    for second, general in into[middle]:
                        if second <= rest and general & label == general:
                            if first < 0 or second >= 0:
                                return True, steps
        return False, steps
