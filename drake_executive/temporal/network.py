"""A plan in numbers: events are indices, labels are masks and bounds are edges."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cache, cached_property, reduce
from operator import or_
from typing import NamedTuple

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import Choices, bits
from drake_executive.plan import Constraint, Plan
from drake_executive.temporal.structure import Structure
from drake_executive.times import format_time


class Edge(NamedTuple):
    """`target - source <= weight`, in the scenarios that `label` subsumes."""

    source: int
    target: int
    weight: int
    label: int


class Bound(NamedTuple):
    """One side of one of the user's constraints: the origin of an edge."""

    item: int  # Indexes `Network.items`.
    upper: bool


class Network:
    """The labeled distance graph of a plan (Definition 4.13).

    `edges[i]` comes from `bounds[i]`. No edge says that nothing precedes `start`: whoever reasons
    on the edges must rule out the scenarios with a negative distance from it.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.choices = Choices(plan.choices)
        self.size = len(plan.events)
        self.index = {name: index for index, name in enumerate(plan.events)}
        self.start = None if plan.start is None else self.index[plan.start]
        # Activities come first, so that an activity's index is also its item's.
        self.items: list[Constraint] = [activity.constraint for activity in plan.activities]
        self.items += plan.constraints
        # Equal labels are one object, since on a long plan each is large.
        mask = cache(lambda pairs: self.choices.mask(dict(pairs)))
        self.labels = [mask(tuple(item.when.items())) if item.when else 0 for item in self.items]
        self.edges: list[Edge] = []
        for item, label in zip(self.items, self.labels, strict=True):
            source, target = self.index[item.source], self.index[item.target]
            if item.high is not None:
                self.edges.append(Edge(source, target, item.high, label))
            if item.low is not None:
                self.edges.append(Edge(target, source, -item.low, label))
        self.latency = 0  # What the safety check reserves for each reaction.
        self.added: list[tuple[Edge, Bound]] = []  # The edges that amendments have added.
        self._longest: dict[int, int | None] = {}
        self._written: Network | None = None  # The network that this one amends.

    def amended(
        self, longest: Mapping[int, int | None], added: Iterable[tuple[Edge, Bound]] = ()
    ) -> "Network":
        """A copy with other upper bounds on some activities, and with further edges."""
        pairs = []
        for edge, bound in zip(self.edges, self.bounds, strict=True):
            if not (bound.upper and bound.item in longest):
                pairs.append((edge, bound))
            elif (high := longest[bound.item]) is not None:
                pairs.append((edge._replace(weight=high), bound))
        other = copy(self)
        added = list(added)
        other.added = self.added + added
        pairs += added
        other.edges, other.bounds = [edge for edge, _ in pairs], [bound for _, bound in pairs]
        other._longest, other._written = {**self._longest, **longest}, self._written or self
        return other

    def prepare(self) -> None:
        """Work out now what a run would otherwise work out in the middle of a decision."""
        _ = self.leading_to, self.written_from, self.activity_events, self.ending_at
        if self.plan.mission:
            _ = self.events_under, self.structure.contexts

    def longest(self, activity: int) -> int | None:
        """The activity's upper bound, as amended."""
        return self._longest.get(activity, self.items[activity].high)

    @cached_property
    def bounds(self) -> list[Bound]:
        return [
            Bound(index, upper)
            for index, item in enumerate(self.items)
            for upper, value in ((True, item.high), (False, item.low))
            if value is not None
        ]

    @cached_property
    def written_from(self) -> list[list[tuple[Edge, Bound]]]:
        """By event: the edges from it as the plan writes them, tightest first."""
        if self._written:
            return self._written.written_from
        found: list[list[tuple[Edge, Bound]]] = [[] for _ in range(self.size)]
        for pair in sorted(zip(self.edges, self.bounds, strict=True), key=lambda p: p[0].weight):
            found[pair[0].source].append(pair)
        return found

    @cached_property
    def activity_events(self) -> set[int]:
        """The events that start or end an activity."""
        return {self.index[name] for a in self.plan.activities for name in (a.start, a.end)}

    @cached_property
    def active_under(self) -> list[tuple[int, ...]]:
        """By event: the labels, any one of which makes it active."""
        found: list[set[int]] = [set() for _ in range(self.size)]
        for item, label in zip(self.items, self.labels, strict=True):
            found[self.index[item.source]].add(label)
            found[self.index[item.target]].add(label)
        return [
            (0,) if not labels or 0 in labels or event == self.start else tuple(labels)
            for event, labels in enumerate(found)
        ]

    @cached_property
    def events_under(self) -> list[list[int]]:
        """By option: the events whose being active may depend on it."""
        found: list[list[int]] = [[] for _ in self.choices.options]
        for event, labels in enumerate(self.active_under):
            for option in bits(reduce(or_, labels)):
                found[option].append(event)
        return found

    @cached_property
    def starting_at(self) -> list[list[int]]:
        """By event: the activities that it starts."""
        found: list[list[int]] = [[] for _ in range(self.size)]
        for index, activity in enumerate(self.plan.activities):
            found[self.index[activity.start]].append(index)
        return found

    @cached_property
    def ending_at(self) -> list[list[int]]:
        """By event: the awaited activities that it ends."""
        found: list[list[int]] = [[] for _ in range(self.size)]
        for index, activity in enumerate(self.plan.activities):
            if activity.awaited:
                found[self.index[activity.end]].append(index)
        return found

    @cached_property
    def leading_to(self) -> list[list[tuple[int, int]]]:
        """By event: those written before it with a low bound of 0, each with the label."""
        found: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for item, label in zip(self.items, self.labels, strict=True):
            if item.low == 0:
                found[self.index[item.target]].append((self.index[item.source], label))
        return found

    @cached_property
    def structure(self) -> Structure:
        return self._written.structure if self._written else Structure(self)

    def allowed(
        self, conflicts: Iterable[int] = (), budget: Budget | None = None
    ) -> AllowedScenarios:
        """The scenarios that a run may begin with."""
        locked = bits(self.structure.locked) if self.plan.mission else ()
        return AllowedScenarios(self.choices, [*conflicts, *(1 << at for at in locked)], budget)

    def decisions(self, scenario: int) -> dict[str, str]:
        """A scenario as choice to option. Of a mission, only what the executive has to decide."""
        if self.plan.mission:
            structure = self.structure
            scenario = structure.relevant(
                scenario & ~(structure.hidden | structure.observed_options), scenario
            )
        return self.choices.names(scenario)

    def event_title(self, event: int) -> str:
        return self.plan.event_title(self.plan.events[event])

    def title(self, item: int) -> str:
        return self.plan.title(self.items[item])

    def describe(self, bound: Bound) -> str:
        """The bound in the user's words, as in `drive (at least 30 min)`."""
        item = self.items[bound.item]
        side, value = ("at most", item.high) if bound.upper else ("at least", item.low)
        assert value is not None
        return f"{self.title(bound.item)} ({side} {format_time(value, self.plan.unit)})"
