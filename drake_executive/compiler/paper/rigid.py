"""Labeled rigid components: finding them, and contracting them to their leaders (section 7.5)."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.compiler.paper.predecessors import traverse
from drake_executive.graph import ZeroRelated
from drake_executive.labels.environments import subsumes
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.network import Edge

_Members = tuple[tuple[int, int], ...]


class RigidComponent(NamedTuple):
    """Under `label`, each (offset, event) of `members` happens that long after the leader.

    Members are sorted, so the leader is first, and a tie is broken alike in every component.
    """

    members: _Members
    label: int

    @property
    def leader(self) -> int:
        return self.members[0][1]

    def edges(self) -> Iterator[Edge]:
        """What ties the others to the leader in the dispatchable form."""
        for offset, event in self.members[1:]:
            yield Edge(self.leader, event, offset, self.label)
            yield Edge(event, self.leader, -offset, self.label)

    def zero_related(self) -> Iterator[ZeroRelated]:
        for _, members in groupby(self.members, key=lambda member: member[0]):
            if len(events := tuple(event for _, event in members)) > 1:
                yield ZeroRelated(events, self.label)


def find_rigid_components(
    graph: DistanceGraph, potentials: Sequence[ValueSet]
) -> list[RigidComponent]:
    """The maximal components with minimal labels, smallest first.

    `potentials` are the distances from the added vertex. The text takes each component from one
    loop that visits no vertex more than twice, but not every component has such a loop. So they
    are grown here, one link at a time.
    """
    links = _rigid_links(graph, potentials)
    labels: dict[_Members, ValueSet] = defaultdict(ValueSet)
    queue = deque((event, 0) for event in links)
    while queue:
        graph.check_budget(len(labels) + len(queue))
        event, label = queue.popleft()
        members = _members(links, event, label)
        if labels[members].add(0, label):
            inside = {member for _, member in members}
            leaving = (link for member in inside for link in links[member])
            wider = {label | link.label for link in leaving if link.target not in inside}
            queue.extend((event, union) for union in sorted(wider) if graph.possible(union))
    return [
        RigidComponent(members, label)
        for members in sorted(labels, key=len)
        if len(members) > 1
        for _, label in labels[members]
    ]


def contract(graph: DistanceGraph, component: RigidComponent) -> None:
    """Under the component's label, move its members' edges to the leader.

    Components may overlap. Once a scenario's whole component is contracted, its leader holds every
    edge, and leads each smaller one that it is part of, so nothing moves back.
    """
    leader, rigid = component.leader, component.label
    offsets = {event: offset for offset, event in component.members[1:]}
    touched = [
        (source, target)
        for source, targets in enumerate(graph.weights)
        for target in targets
        if source in offsets or target in offsets
    ]
    for source, target in touched:
        ends = [leader if event in offsets else event for event in (source, target)]
        shift = offsets.get(source, 0) - offsets.get(target, 0)
        for weight, label in graph.remove(source, target):
            if graph.possible(label | rigid):
                graph.extend([Edge(ends[0], ends[1], weight + shift, label | rigid)])
            graph.extend(
                Edge(source, target, weight, piece) for piece in graph.avoiding(label, [rigid])
            )


def _rigid_links(graph: DistanceGraph, potentials: Sequence[ValueSet]) -> dict[int, set[Edge]]:
    """By event: `target - source == weight` for each edge that closes a loop, with its label."""
    links: dict[int, set[Edge]] = defaultdict(set)
    for root, values in enumerate(potentials):
        for value in values:
            for end, length, label in traverse(graph, potentials, root, value):
                for weight, condition in graph.weights[end].get(root, ()):
                    if length + weight == 0 and graph.possible(label | condition):
                        links[root].add(Edge(root, end, length, label | condition))
                        links[end].add(Edge(end, root, weight, label | condition))
    return dict(links)


def _members(links: dict[int, set[Edge]], event: int, environment: int) -> _Members:
    """Everything that is rigidly tied to `event` under `environment`."""
    times = {event: 0}
    stack = [event]
    while stack:
        for source, target, weight, label in links[stack.pop()]:
            if target not in times and subsumes(label, environment):
                times[target] = times[source] + weight
                stack.append(target)
    first = min(times.values())
    return tuple(sorted((time - first, member) for member, time in times.items()))
