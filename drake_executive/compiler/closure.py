"""Closes a labeled graph until a vee-path matches every distance in every consistent scenario.

A vee-path is negative edges followed by non-negative ones. It is enough that each non-negative
edge followed by a negative one has a vee-path as short, so that is the only sum ever formed, and
it is kept only if it has none. That also finds every conflict. Where no negative edges form a
cycle, schedule each event as early as they allow. A broken edge would have a vee-path past its
target with a broken edge that is due sooner still, so there is no first one.
"""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush

from drake_executive.compiler.cycles import add_cycle_conflicts
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.unlabeled import Unlabeled
from drake_executive.compiler.vee import Arc, PlainEdge, VeeGraph
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.network import Network

STEPS_PER_VALUE = 30  # What queueing and storing a value costs.
STEPS_PER_SUM = 5
STEPS_BETWEEN_CHECKS = 2000
# Keeping a value is always right, so searches are cut short enough to keep large plans linear.
PATIENCE = 12
SHARED_PATIENCE = 400_000


class Closure:
    """Grows from the `minimal` edges of `unlabeled`, which are closed already.

    `order` gives edges their cost, as in `Contraction`.
    `conflicts` holds labels, each with the value 0.
    """

    def __init__(
        self,
        network: Network,
        order: Sequence[int],
        minimal: Iterable[PlainEdge],
        unlabeled: Unlabeled | None,
        effort: Effort,
    ) -> None:
        self.conflicts = ValueSet()
        self._network = network
        self._order = order
        self._unlabeled = unlabeled
        self._effort = effort
        self._graph = VeeGraph(network.size, PATIENCE + SHARED_PATIENCE // len(network.edges))
        self._positive_into: list[list[Arc]] = [[] for _ in range(network.size)]
        self._values: dict[tuple[int, int], ValueSet] = {}
        self._added: list[tuple[int, PlainEdge]] = []  # With their costs.
        # Smallest labels first, then smallest costs: a path's edges come before its shortcuts.
        self._queue: list[tuple[int, int, PlainEdge]] = []
        for edge in minimal:
            self._link(*edge)

    def extend(self, edges: Iterable[PlainEdge]) -> None:
        """Add the edges, and all that follows from them."""
        for edge in edges:
            self._offer(*edge)
        queue, added, conflicts = self._queue, self._added, self.conflicts
        # Sums would go round a cycle of negative edges almost for ever, so look now and then.
        next_look = 3 * (len(queue) + self._network.size)
        while queue:
            _, cost, edge = heappop(queue)
            self._consider(cost, edge)
            if self._graph.steps > STEPS_BETWEEN_CHECKS:
                self._settle()
            if len(added) > next_look or not queue:
                negative, choices = self._graph.negative, self._network.choices
                add_cycle_conflicts(negative, conflicts, choices, self._effort)
                next_look = 2 * len(added)

    def pruned(self) -> list[PlainEdge]:
        """The added values, less those that a conflict rules out or other values make needless.

        They go one at a time, so two can never each be the reason for dropping the other.
        """
        graph, conflicts = self._graph, self.conflicts
        kept = []
        # All smaller labels came before a value, so only a later one of its own can undo it. That
        # one is cheaper, as a rule, unless a rigid constraint makes a way there and back free.
        cheapest_later: dict[int, int] = {}
        rigid = 0
        for item, label in zip(self._network.items, self._network.labels, strict=True):
            if item.low == item.high:
                rigid |= label
        for cost, edge in reversed(self._added):
            source, target, weight, label = edge
            if graph.steps > STEPS_BETWEEN_CHECKS:
                self._settle()
            graph.steps += len(conflicts)
            if conflicts and conflicts.dominates(0, label):
                continue
            later = cheapest_later.get(label)
            if later is None or cost < later:
                cheapest_later[label] = cost
            if later is not None and (later <= cost or label & rigid):
                graph.remove(*edge)
                if (weight, label) not in self._values[source, target] or graph.matches(*edge):
                    continue
                graph.add(*edge)
            kept.append(edge)
        return kept

    def _consider(self, cost: int, edge: PlainEdge) -> None:
        """Keep the value if it is needed, and offer its sums."""
        source, target, weight, label = edge
        graph, conflicts, offer = self._graph, self.conflicts, self._offer
        values = self._values.get((source, target))
        if values is None:
            values = self._values[source, target] = ValueSet()
        graph.steps += STEPS_PER_VALUE + len(conflicts) + len(values)
        if (
            (values and values.dominates(weight, label))
            or (conflicts and conflicts.dominates(0, label))
            or graph.matches(source, target, weight, label)
        ):
            return
        values.add(weight, label)
        self._effort.check_width(values)
        self._added.append((cost, edge))
        self._link(source, target, weight, label)
        rivals = self._network.choices.rivals(label)
        if weight < 0:
            arcs = self._positive_into[source]
            for first, other, before in arcs:
                if not other & rivals:
                    offer(before, target, first + weight, label | other)
        else:
            arcs = graph.negative[target]
            for second, other, after in arcs:
                if not other & rivals:
                    offer(source, after, weight + second, label | other)
        graph.steps += STEPS_PER_SUM * len(arcs)

    def _settle(self) -> None:
        steps, self._graph.steps = self._graph.steps, 0
        self._effort.spend(steps, len(self._added) + len(self._queue) + len(self.conflicts))

    def _offer(self, source: int, target: int, weight: int, label: int) -> None:
        if weight < 0 and (source == target or source == self._network.start):
            self.conflicts.add(0, label)
            self._effort.check_width(self.conflicts)
            self._graph.steps += len(self.conflicts)
        elif source != target and (
            not self._unlabeled or weight < self._unlabeled.distances(source)[target]
        ):
            order = self._order
            cost = weight * len(order) + order[target] - order[source]
            heappush(self._queue, (label.bit_count(), cost, (source, target, weight, label)))

    def _link(self, source: int, target: int, weight: int, label: int) -> None:
        self._graph.add(source, target, weight, label)
        if weight >= 0:
            self._positive_into[target].append((weight, label, source))
