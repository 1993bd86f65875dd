"""One scenario's near end, closed for dispatch. The rest is there as lower bounds."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count

from drake_executive.budget import Budget
from drake_executive.temporal.controllability import DistanceGraph
from drake_executive.temporal.network import Bound, Edge
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.paths import adjacency, relax
from drake_executive.temporal.reduction.demands import Arc, Demands
from drake_executive.temporal.reduction.frontier import NearEnd
from drake_executive.temporal.reduction.levels import NEVER, SAFE
from drake_executive.temporal.reduction.parts import culprits_in_series
from drake_executive.temporal.reduction.reduced import Reduced, Shown


class Window:
    """The edges that the general finder dispatches on at this level, but only among `events`.

    Nothing else can happen before one of the `barriers` reports.
    """

    def __init__(
        self,
        reduced: Reduced,
        outlook_at: Callable[[int], Outlook],
        scenario: int,
        level: int,
        shown: Shown,
        added: Sequence[tuple[Edge, Bound]],
    ) -> None:
        self.scenario = scenario
        self.edges: list[Edge] = []
        self._reasons: list[int] = []
        self._outlook_at, self._level, self._added = outlook_at, level, added
        outlook = outlook_at(level)
        self._history = history = outlook.history
        self.assumed = outlook.assumed if level == SAFE else 0
        self._near = near = NearEnd(reduced, history, scenario, outlook.assumed, shown)
        self.barriers = near.barriers
        self.far = sum(segment.span for segment in near.segments)
        ends = {end for leaf in near.leaves for end in (leaf.start, leaf.end)}
        ends.update(end for segment in near.segments for end in (segment.start, segment.end))
        ends.difference_update([part.end for part in near.left_out])
        self.events = [event for event in ends | reduced.lone if history.times[event] is None]

    def close(self, budget: Budget) -> bool:
        """Work out `edges`. Returns whether the scenario works at this level."""
        history, safe = self._history, self._level == SAFE
        demands, arcs = self._arcs(SAFE if safe else 0)
        graph = DistanceGraph(history, self.events)
        for item, start, end, shortest, longest, _ in demands.links:
            activity = history.network.plan.activities[item]
            report, estimated = None if activity.hold else end, activity.estimate is not None
            graph.add_link(item, start, report, end, shortest, longest, estimated=estimated)
        for source, target, weight, _, reason in (*demands.floors * safe, *demands.paced, *arcs):
            if weight <= -NEVER and reason is not None:
                self._reasons = [reason]
                return False
            graph.add(source, target, weight, reason)
        if (reasons := graph.propagate(budget)) is not None:
            self._reasons = reasons
            return False
        self.edges = list(graph.edges())
        if not safe and history.network.plan.mission:
            self.edges += self._closings()
        return True

    def culprits(self) -> list[int]:
        """The items that `close` found could not all be guaranteed."""
        items = {reason for reason in self._reasons if reason >= 0}
        for reason in self._reasons:
            if reason < 0:
                items.update(culprits_in_series(self._near.segments[~reason].parts, self.scenario))
        return sorted(items)

    def far_starts(self) -> Iterator[int]:
        """The folded events that start one of the scenario's activities."""
        folded = (one.parts for one in self._near.segments if not one.label & ~self.scenario)
        for part in chain(self._near.left_out, *folded):
            yield from (leaf.start for leaf in part.leaves(self.scenario) if leaf.activity)

    def _arcs(self, level: int) -> tuple[Demands, list[Arc]]:
        """Those in force, with one for each segment. Its reason is the complement of its index."""
        outlook, scenario = self._outlook_at(level), self.scenario
        demands, present = (
            Demands(outlook, self._near, self._added, level),
            scenario | outlook.assumed,
        )
        arcs = [arc for arc in demands.arcs if arc[3] & present == arc[3]]
        for index, one in enumerate(self._near.segments):
            if one.label & present == one.label:
                arcs.append((one.end, one.start, -one.length(level, scenario), one.label, ~index))
        return demands, arcs

    def _closings(self) -> Iterator[Edge]:
        """A mission chooses again when an activity's end would cost the target its margin."""
        history = self._history
        places: dict[int, int] = defaultdict(count().__next__)
        edges = [Edge(places[a], places[b], w, 0) for a, b, w, *_ in self._arcs(self._level)[1]]
        latest = [history.times[event] for event in places]
        relax(adjacency(len(places), edges), latest)
        for event, last in zip(places, latest, strict=True):
            if (
                last is not None
                and history.times[event] is None
                and history.network.ending_at[event]
            ):
                yield Edge(history.origin, event, last, 0)
