"""A frontier at one level, as labeled edges that start from the present."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.temporal.implied import weakest_bounds
from drake_executive.temporal.network import Edge
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.reduction.demands import Demands, Link
from drake_executive.temporal.reduction.frontier import Frontier, Segment
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.timetable import PRESENT, Timetable

_Edge = tuple[int, int, int, int, bool]  # An `Edge`, and whether the others imply it.


class Layout:
    """Each segment takes its least, with no margin if some options are `required`.

    Labels leave out what is certain. `spare` has, by segment with a choice, an event that
    stands just before its least, so that one more edge can make it longer.
    """

    def __init__(
        self,
        outlook: Outlook,
        allowed: AllowedScenarios,
        frontier: Frontier,
        demands: Demands,
        level: int,
        required: int,
    ) -> None:
        self.open = domain = allowed.open & ~outlook.unexpected
        self._history = history = outlook.history
        self._possible = domain | outlook.assumed
        expected = domain & history.assumed & outlook.structure.observed_options if level else 0
        self._undecided = ~(allowed.settled & domain | outlook.assumed | expected)
        self.table = Timetable()
        self.spare: dict[Segment, int] = {}
        self.options = 0  # Those in the labels.
        self._new = count(history.origin + 1)
        self._edges: list[_Edge] = []
        self._links: list[tuple[int, int, int]] = []
        self._edges_under: dict[int, list[_Edge]] = defaultdict(list)  # By option.

        for source, target, weight, label, _ in (*demands.floors, *demands.paced, *demands.arcs):
            self._put(source, target, weight, label)
        if demands.links:
            self._put_links(demands, frontier.segments)
        for segment in frontier.segments:
            if self.relabel(segment.label) is not None:
                least = segment.least_with(required) if required else segment.least(level)
                self._put_segment(segment, least)
        # What every option of a choice needs shows at once when an earlier one takes too much.
        for block in frontier.blocks:
            # Until a command settles it, an ordinary choice has all of its durations before it.
            untouched = not (history.network.plan.mission or block.group & allowed.settled)
            if untouched or history.times[block.start] is None:
                self._put_least(block.start, block.end, block.least(level), block.label, True)

    def bound_choices(self) -> None:
        """The same, for choices that are not blocks."""
        edges = [Edge(*edge[:4]) for edge in self._edges]
        choices = self._history.network.choices
        for implied in weakest_bounds(choices, edges, domain=self.open).values():
            self._edges += ((*edge, True) for edge in implied)

    def add_conflict(self, conflict: int) -> None:
        """Rule out some options that are not settled, whatever is assumed."""
        self._edges.append((PRESENT, PRESENT, -1, conflict, False))

    def relabel(self, label: int) -> int | None:
        """What a label still asks of the scenario, or None if it cannot hold."""
        return label & self._undecided if label & self._possible == label else None

    def begin(self) -> int | None:
        """Put in force what has no label. Returns a failure if that cannot hold."""
        for edge in self._edges:
            if label := edge[3]:
                self.options |= label
                for option in bits(label):
                    self._edges_under[option].append(edge)
        return self._enforce((edge for edge in self._edges if not edge[3]), 0, 0)

    def take(self, option: int, chosen: int) -> int | None:
        """Put in force what this option completes, among those `chosen`."""
        edges = self._edges_under[option.bit_length() - 1]
        return self._enforce((e for e in edges if e[3] & chosen == e[3]), option, chosen)

    def _enforce(self, edges: Iterable[_Edge], option: int, chosen: int) -> int | None:
        add = self.table.add
        for edge in edges:
            if (failure := add(*edge)) is not None:
                return failure
        for earliest, end, label in self._links:
            if label & chosen == label and label & option == option:
                self.table.add_link(earliest, end, label)
        return self.table.settle()

    def _put(
        self, source: int, target: int, weight: int, label: int, implied: bool = False
    ) -> None:
        history = self._history
        times = history.times
        if source < len(times) and (time := times[source]) is not None:
            source, weight = PRESENT, weight + time - history.now
        if target < len(times) and (time := times[target]) is not None:
            target, weight = PRESENT, weight - time + history.now
            if weight >= 0:
                return
        if label:
            if label & self._possible != label:
                return
            label &= self._undecided
        self._edges.append((source, target, weight, label, implied))

    def _put_least(
        self, start: int, end: int, least: int, label: int, implied: bool = False
    ) -> None:
        if least < NEVER:
            self._put(end, start, -least, label, implied)
        else:
            self._put(self._history.origin, self._history.origin, -1, label)

    def _put_segment(self, segment: Segment, least: int) -> None:
        start = segment.start
        if segment.span:
            self.spare[segment] = start = next(self._new)
            self._put(start, segment.start, 0, segment.label)
        self._put_least(start, segment.end, least, segment.label)

    def _put_links(self, demands: Demands, segments: list[Segment]) -> None:
        """Only an end that another edge leaves needs more than its longest duration."""
        own = {(link.end, link.item) for link in demands.links}
        left = {arc[0] for arc in (*demands.floors, *demands.arcs) if (arc[0], arc[4]) not in own}
        left.update(segment.end for segment in segments)
        activities = self._history.network.plan.activities
        for link in demands.links:
            if activities[link.item].hold or link.end not in left:
                self._put(link.end, link.start, -link.longest, link.label)
            else:
                self._put_exposed(link)

    def _put_exposed(self, link: Link) -> None:
        began, shortest = self._history.times[link.start], link.shortest
        if began is not None:
            shortest = min(max(shortest, self._history.now - began), link.longest)
        earliest = next(self._new)
        self._put(earliest, link.start, -shortest, link.label)
        self._put(link.start, earliest, shortest, link.label)
        self._put(link.end, earliest, shortest - link.longest, link.label)
        if (label := self.relabel(link.label)) is not None:
            self._links.append((earliest, link.end, label))
