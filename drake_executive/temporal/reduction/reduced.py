"""A network as trees of parts around a core."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import NamedTuple

from drake_executive.labels.environments import bits
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import reserved_edges
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.outlook import stop_time
from drake_executive.temporal.reduction.blocks import Bounded, Choice, Parallel
from drake_executive.temporal.reduction.controls import Watched
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.parts import Leaf, Part, Series, choosers
from drake_executive.temporal.reduction.reducer import Reducer
from drake_executive.temporal.reduction.tail import tail_of

_MOST_SEARCHED = 64  # Choices outside the parts. More want the general search, which can call z3.
_MOST_STEPS = 100_000  # Each part of the core that has a choice may delay all of the others.


class Shown(NamedTuple):
    """Events that must not be folded away, and the parts that are opened to show them."""

    events: set[int]
    parts: set[Part]


class Reduced:
    """The parts of one run, which remember its open options and its last answers.

    `core` pairs each part with whether it is loose: nothing outside can force its end later.
    `searched` has the options of the choices that no part makes by itself. `suits` is
    whether the core is one for `selection`, which needs outer choices to rank before inner ones.
    It is `interleaved` if its parts take turns in rank.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._choices = network, network.choices
        tight = _ends_that_latency_reaches_from(network)
        pinned = tight if network.start is None else {network.start, *tight}
        structure = network.structure
        delayed = {alternative.start for alternative in structure.alternatives.values()}
        delayed.update(one.start for one in structure.rounds)
        delayed.update(watching.step_end for watching in structure.watching.values())
        parts = Reducer(network, pinned, delayed, strict=False).core()
        if not _ranked_apart(parts, parts):
            parts = [lane for part in parts for lane in _lanes(part)]
        if not _ranked_apart(parts, choosers(parts)):
            parts = Reducer(network, pinned, delayed, strict=True).core()
        self.interleaved = not _ranked_apart(parts, parts)
        loose = _loose_ends(parts, network.start) - tight - delayed
        self.core = [(part, part.end in loose) for part in parts]
        self.searched = self._choices.span(reduce(or_, (part.label for part in parts), 0))
        choosing = [part for part in parts if part.span]
        self.suits = (
            all(part.span & -part.span > part.label for part in choosing)
            and _ranked_apart(parts, choosers(parts))
            and len({self._choices.choice_of[one] for one in bits(self.searched)}) <= _MOST_SEARCHED
            and len(choosing) * len(parts) <= _MOST_STEPS
        )
        # An event that nothing mentions is in no part, and still happens.
        self.lone = set(range(network.size))
        self._open, self._assumed = self._choices.everything, structure.assumed
        self._blocks: dict[int, Choice] = {}  # By choice.
        self._inside: dict[int, Part] = {}  # By event: the part that hides it.
        for part in parts:
            self.lone -= {part.start, part.end}
            self._adopt(part)
        self.lone.difference_update(self._inside)
        self._reserved = list(_reserved_across(network, parts))
        self.tail = tail_of(parts, tight | delayed)
        self._tail_ends = {part.end for part in self.tail}
        # The alternatives and watchers of the core, each of which may need a stop.
        options = [1 << option for option in bits(self.searched)]
        self.alternatives = [
            structure.alternatives[o] for o in options if o in structure.alternatives
        ]
        self.watchers = [structure.watching[one] for one in options if one in structure.watching]

    def __reduce__(self) -> tuple[type["Reduced"], tuple[Network]]:
        """Folding again is quicker than reading it all back, and changes no answer."""
        return Reduced, (self.network,)

    def restrict(self, domain: int, assumed: int) -> None:
        """Keep to these options from now on, and to what the history assumes."""
        changed = domain ^ self._open | assumed ^ self._assumed
        self._open, self._assumed = domain, assumed
        for choice in {self._choices.choice_of[option] for option in bits(changed)}:
            if block := self._blocks.get(choice):
                block.restrict(domain, assumed)

    def showing(self, recent: Iterable[int], history: History, edges: Iterable[Edge]) -> Shown:
        """What to open for edges that are no part's own, and for `recent` events.

        Within one instant, an event may happen before those that lead to it.
        """
        shown, options = Shown(set(), set()), 0
        self.show(shown, (event for event in recent if self._is_early(event, history)))
        for edge in (*edges, *self._reserved):
            self.show(shown, (edge.target,))
            options |= edge.label
        for option in bits(options):
            _open(self._blocks.get(self._choices.choice_of[option]), shown)
        return shown

    def show(self, shown: Shown, events: Iterable[int]) -> None:
        for event in events:
            shown.events.add(event)
            _open(self._inside.get(event), shown)

    def tail_without(self, shown: Shown) -> Container[Part]:
        """The `tail`, unless any of it is shown."""
        apart = self.tail.isdisjoint(shown.parts) and self._tail_ends.isdisjoint(shown.events)
        return self.tail if apart else ()

    def _is_early(self, event: int, history: History) -> bool:
        """Whether an event before it, in the part that hides it, has yet to happen."""
        if (part := self._inside.get(event)) is None:
            return False
        for step in (part, *part.children):
            if step.start == event:
                break
            if history.times[step.start] is None:
                return True
        return False

    def _adopt(self, part: Part) -> None:
        if isinstance(part, Choice):
            self._blocks[self._choices.choice_of[part.shift]] = part
        elif isinstance(part, Series):
            self._inside.update((child.end, part) for child in part.children[:-1])
        elif isinstance(part, Watched):
            self._inside[part.watcher.end] = part.watcher
        for child in part.children:
            child.parent = part
            if child.children:
                self._adopt(child)


def reduce_network(network: Network) -> Reduced | None:
    """The reduced network, or None where the general search suits the plan better."""
    return reduced if fits(network) and (reduced := Reduced(network)).suits else None


def fits(network: Network) -> bool:
    """Whether every sum of the plan's durations stays within a profile's range."""
    lows = (abs(edge.weight) for edge in network.edges if edge.weight < 0)
    plan = network.plan
    highs = (max(a.high or 0, a.estimate or 0) + network.latency for a in plan.activities)
    stops = stop_time(network) * (len(plan.fallbacks) + len(plan.watchers))
    return sum(lows) + sum(highs) + stops < NEVER


def _ends_that_latency_reaches_from(network: Network) -> set[int]:
    """Latency shortens an upper bound that counts from a report, so that depends on two parts."""
    if not network.latency:
        return set()
    found = set()
    for item in network.items[len(network.plan.activities) :]:
        if item.high is not None:
            found.add(network.index[item.source])
        if item.low is not None and item.low < 0:
            found.add(network.index[item.target])
    return {event for event in found if network.ending_at[event]}


def _reserved_across(network: Network, parts: list[Part]) -> Iterator[Edge]:
    """The edges that latency adds from an end in the core, into other parts."""
    for end in {part.end for part in parts} if network.latency else ():
        for activity in network.ending_at[end]:
            start = network.index[network.items[activity].source]
            yield from (e for e, _ in reserved_edges(network, activity) if e.target != start)


def _lanes(part: Part) -> list[Part]:
    """The lanes that no constraint crosses were folded together, and may take turns with others."""
    if isinstance(part, Bounded):
        return [*_lanes(part.core), *part.bounds]
    if not isinstance(part, Parallel):
        return [part]
    return [lane for child in part.children for lane in _lanes(child)]


def _ranked_apart(core: list[Part], parts: Iterable[Part]) -> bool:
    """Whether no other choice ranks between two of one of these parts'."""
    spans = [part.span for part in parts if part.span]
    spans += (1 << option for option in bits(reduce(or_, (part.label for part in core), 0)))
    return all(first < second & -second for first, second in pairwise(sorted(spans)))


def _loose_ends(parts: list[Part], start: int | None) -> set[int]:
    arriving: dict[int, int] = defaultdict(int)
    bound = set(_bound_events(parts))
    for part in parts:
        deadline = isinstance(part, Leaf) and not part.activity and not part.low
        arriving[part.end] += not (deadline and part.start == start)
    return {event for event, count in arriving.items() if count == 1 and event not in bound}


def _bound_events(parts: list[Part]) -> Iterator[int]:
    """The events that something after them can force later."""
    for part in parts:
        if not part.stretchy:
            yield part.start
        if isinstance(part, Leaf) and not part.ordered:
            yield from (part.start, part.end)


def _open(part: Part | None, shown: Shown) -> None:
    while part and part not in shown.parts:
        shown.parts.add(part)
        part = part.parent
