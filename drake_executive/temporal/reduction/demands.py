"""What a frontier's near items demand of a schedule, at one level."""

from collections.abc import Sequence
from typing import NamedTuple

from drake_executive.temporal.latency import reserved_edges
from drake_executive.temporal.network import Bound, Edge
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.reduction.frontier import Frontier
from drake_executive.temporal.reduction.levels import SAFE
from drake_executive.temporal.reduction.parts import Leaf

# An `Edge`, followed by the item behind it, if there is one.
Arc = tuple[int, int, int, int, int | None]


class Link(NamedTuple):
    """An activity whose duration the world picks."""

    item: int
    start: int
    end: int
    shortest: int
    longest: int
    label: int


class Demands:
    """`links` are only there for safety. At a margin, the durations are plain lower bounds.

    `floors` are for what is under way: a running activity cannot end in this instant, whose reports
    are in, and a stop takes time. `paced` are the floors that `every` sets.
    """

    def __init__(
        self, outlook: Outlook, frontier: Frontier, added: Sequence[tuple[Edge, Bound]], level: int
    ) -> None:
        history, network = outlook.history, outlook.network
        self.arcs: list[Arc] = [(*edge, bound.item) for edge, bound in added]
        self.links: list[Link] = []
        self.floors, self.paced = (
            self._floors(outlook, floors) for floors in (outlook.stop_floors(), history.not_before)
        )
        self._outlook, self._level = outlook, level
        arcs = self.arcs
        for leaf in frontier.leaves:
            item, start, end, label = leaf.item, leaf.start, leaf.end, leaf.label
            high = network.longest(item) if leaf.activity else leaf.high
            if leaf.low is not None:
                arcs.append((end, start, -leaf.low, label, item))
            if high is not None:
                arcs.append((start, end, high, label, item))
            if leaf.activity and item not in history.reported:
                self._await(leaf)
        if level:
            stops = (
                *map(outlook.reserve_edge, frontier.alternatives),
                *map(outlook.watcher_edge, frontier.watchers),
            )
            arcs += ((*edge, None) for edge in stops if edge)

    @staticmethod
    def _floors(outlook: Outlook, floors: dict[int, int]) -> list[Arc]:
        times, origin = outlook.history.times, outlook.history.origin
        return [(e, origin, -floor, 0, None) for e, floor in floors.items() if times[e] is None]

    def _await(self, leaf: Leaf) -> None:
        outlook, item = self._outlook, leaf.item
        history, network, linked = outlook.history, outlook.network, False
        if self._level == SAFE:
            if picked := outlook.picked_range(item):
                began = history.times[leaf.start]
                # A link keeps its own end in the future. One that is overdue is no link.
                linked = began is None or began + picked[1] > history.now
                if linked:
                    self.links.append(Link(item, leaf.start, leaf.end, *picked, leaf.label))
            for edge, reason in reserved_edges(network, item) if network.latency else ():
                self.arcs.append((*edge[:3], edge.label | leaf.label, reason))
        elif self._level and (least := outlook.planned(item)) is not None:
            self.arcs.append((leaf.end, leaf.start, -least, leaf.label, item))
        if item in history.running and not linked:
            self.floors.append((leaf.end, history.origin, -history.now - 1, 0, item))
