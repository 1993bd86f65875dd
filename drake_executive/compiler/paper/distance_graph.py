"""A labeled distance graph (Definition 4.11) that can be rewritten, with its known conflicts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from drake_executive.budget import Budget
from drake_executive.labels.environments import Choices, subsumes
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.network import Edge

_REMEMBERED_ENVIRONMENTS = 2**16


class DistanceGraph:
    """`weights[source][target]` is W(source, target), and `values` counts the pairs in them all.

    `possible(mask)` says whether a union of labels is an environment that no conflict subsumes
    (Definition 5.8). It remembers its answers, as section 8.2 advises.
    """

    def __init__(
        self, size: int, choices: Choices, budget: Budget, edges: Iterable[Edge] = ()
    ) -> None:
        self.size = size
        self.choices = choices
        self.conflicts: list[int] = []
        self.weights: list[dict[int, ValueSet]] = [defaultdict(ValueSet) for _ in range(size)]
        self.values = 0
        self.other_values = 0  # Held elsewhere by the compiler, and counted against the budget.
        self.possible = lru_cache(_REMEMBERED_ENVIRONMENTS)(self._possible)
        self._budget = budget
        self.extend(edges)

    def extend(self, edges: Iterable[Edge]) -> None:
        """Add the edges, but for dominated ones and loops that say nothing."""
        for source, target, weight, label in edges:
            if source != target or weight < 0:
                values = self.weights[source][target]
                before = len(values)
                values.add(weight, label)
                self.values += len(values) - before
                self.check_budget()

    def remove(self, source: int, target: int) -> ValueSet:
        """Take out W(source, target)."""
        values = self.weights[source].pop(target)
        self.values -= len(values)
        return values

    def edges_from(self, source: int) -> list[Edge]:
        return [
            Edge(source, target, weight, label)
            for target, values in self.weights[source].items()
            for weight, label in values
        ]

    def edges(self) -> list[Edge]:
        return [edge for source in range(self.size) for edge in self.edges_from(source)]

    def add_conflict(self, conflict: int) -> None:
        """Record it, keeping no conflict that another subsumes."""
        self.check_budget()
        if self.possible(conflict):
            self.conflicts = [known for known in self.conflicts if not subsumes(conflict, known)]
            self.conflicts.append(conflict)
            self.possible.cache_clear()

    def avoiding(self, label: int, unwanted: Sequence[int]) -> Iterator[int]:
        """Environments that together cover the part of `label` outside all of `unwanted`.

        Each is `label` with constituent kernels added (Definition 5.6). Conflicts recorded
        between two answers cut the search short.
        """
        stack, seen = [label], {label}
        while stack:
            self.check_budget(len(seen))
            environment = stack.pop()
            if not self.possible(environment):
                continue
            met = [other for other in unwanted if self.possible(environment | other)]
            if not met:
                yield environment
                continue
            rest = min((other & ~environment for other in met), key=int.bit_count)
            pieces = [environment | kernel for kernel in self.choices.kernels(rest)]
            stack += [piece for piece in pieces if piece not in seen]
            seen.update(pieces)

    def check_budget(self, working_values: int = 0) -> None:
        held = self.values + len(self.conflicts) + self.other_values
        self._budget.check_compile(held + working_values)

    def _possible(self, mask: int) -> bool:
        return self.choices.is_environment(mask) and not any(
            subsumes(conflict, mask) for conflict in self.conflicts
        )
