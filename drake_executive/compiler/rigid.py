"""Contracts the rigid components that hold in every scenario (paper, section 7.5)."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from drake_executive.compiler.components import strong_components
from drake_executive.compiler.vee import PlainEdge
from drake_executive.graph import ZeroRelated


class Contraction:
    """Hangs each event from `leader[event]`, the earliest one rigidly tied to it.

    `times` is any schedule that meets `edges`. A rigid component is a cycle of edges that this
    schedule leaves no slack in. Such an edge between two components runs forwards in `leaders`.

    An edge's cost is `weight * len(order) + order[target] - order[source]`: its slack, with ties
    broken by that direction. It adds up along a path, and is above 0 for `edges` between leaders.
    """

    def __init__(self, edges: Sequence[PlainEdge], times: Sequence[int], start: int | None) -> None:
        tight: list[list[int]] = [[] for _ in times]
        for source, target, weight, _ in edges:
            if times[source] + weight == times[target]:
                tight[source].append(target)
        self.times = times
        self.leaders: list[int] = []
        self.leader = list(range(len(times)))
        self.order = [0] * len(times)
        self._offset = [0] * len(times)
        self._components: list[list[int]] = []
        for members in reversed(strong_components(tight)):
            if len(members) > 1:
                members.sort(key=lambda event: (times[event], event != start, event))
                self._components.append(members)
                for member in members:
                    self.leader[member] = members[0]
                    self._offset[member] = times[member] - times[members[0]]
            self.order[members[0]] = len(self.leaders) - times[members[0]] * len(times)
            self.leaders.append(members[0])

    def moved(self, edges: Sequence[PlainEdge]) -> Sequence[PlainEdge]:
        """The same constraints, between leaders."""
        if not self._components:
            return edges
        leader, offset = self.leader, self._offset
        return [
            (leader[source], leader[target], weight + offset[source] - offset[target], label)
            for source, target, weight, label in edges
        ]

    def edges(self) -> Iterator[PlainEdge]:
        """What ties each later instant of a component to its leader."""
        for event, *_ in self._instants():
            if offset := self._offset[event]:
                yield self.leader[event], event, offset, 0
                yield event, self.leader[event], -offset, 0

    def zero_related(self) -> list[ZeroRelated]:
        return [ZeroRelated(events, 0) for events in self._instants() if len(events) > 1]

    def _instants(self) -> Iterator[tuple[int, ...]]:
        for members in self._components:
            for _, events in groupby(members, self._offset.__getitem__):
                yield tuple(events)
