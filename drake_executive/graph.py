"""The compiled form of a plan: what every compiler makes and the dispatcher runs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from drake_executive.plan import Plan
from drake_executive.temporal.network import Edge, Network

GRAPH_METHODS = ("default", "paper", "search")


class ZeroRelated(NamedTuple):
    """Events that happen together under `label`. The first leads, and holds the others' edges."""

    events: tuple[int, ...]
    label: int


@dataclass(frozen=True)
class DispatchableGraph:
    """A feasible plan, ready to run. Indices and masks are those of `network`.

    With `method` "default" or "paper", `conflicts` rule out exactly the inconsistent scenarios.
    In every other one, each shortest distance is matched by a path of negative edges followed by
    non-negative ones, among `dispatch_edges`. With "search" there are no edges or conflicts: the
    dispatcher finds scenarios on demand. `preferred` is the first consistent scenario.
    """

    plan: Plan
    method: str
    preferred: int
    edges: tuple[Edge, ...] = ()
    conflicts: tuple[int, ...] = ()
    zero_related: tuple[ZeroRelated, ...] = ()

    @property
    def on_demand(self) -> bool:
        return self.method == "search"

    @cached_property
    def network(self) -> Network:
        return Network(self.plan)

    @cached_property
    def dispatch_edges(self) -> tuple[Edge, ...]:
        """The edges, with each zero-related set spelled out (Theorem 6.5).

        A member is tied to its leader by zero edges, and waits for all that its leader waits for.
        """
        if not self.zero_related:
            return self.edges
        waits: dict[int, list[Edge]] = {}
        for edge in self.edges:
            if edge.weight < 0:
                waits.setdefault(edge.source, []).append(edge)
        union = self.network.choices.union
        edges = list(self.edges)
        for (leader, *members), label in self.zero_related:
            for member in members:
                edges += Edge(leader, member, 0, label), Edge(member, leader, 0, label)
                edges += [
                    Edge(member, target, weight, united)
                    for _, target, weight, other in waits.get(leader, ())
                    if target != member and (united := union(label, other)) is not None
                ]
        return tuple(dict.fromkeys(edges))
