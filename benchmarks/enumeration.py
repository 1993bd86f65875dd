"""The baseline of Tsamardinos, Pollack and Ganchev (2001): one STN for each scenario.

Every consistent scenario is compiled to its minimal dispatchable form, and all are dispatched side
by side. Each step works on a whole batch of scenarios at once in NumPy, with 64-bit times as in
the product. It takes the plans of the experiment: events and constraints, without activities.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from drake_executive.errors import InfeasibleError, InputError
from drake_executive.labels.environments import bits
from drake_executive.plan import Plan
from drake_executive.temporal.network import Network

BATCH = 256  # Scenarios compiled at once. Their matrices should stay in the processor's cache.
EXACT_BELOW = 2**53  # Floats give us infinity, and hold whole nanoseconds up to here.


@dataclass(frozen=True)
class Enumeration:
    """The consistent scenarios, most preferred first, and the edges of them all as columns.

    `together` has a row (scenario, event, leader) for each event that is zero-related to the
    leader of its rigid component.
    """

    size: int
    scenarios: np.ndarray  # Masks.
    scenario: np.ndarray  # By edge: an index into `scenarios`.
    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    together: np.ndarray

    @property
    def values(self) -> int:
        return len(self.weight)


def compile_enumeration(plan: Plan) -> Enumeration:
    """Compile every consistent scenario on its own."""
    network = _supported_network(plan)
    scenarios, edges, together = [], [], []
    count = 0
    for masks, distance in _consistent_batches(network):
        keep, (event, leader, scenario) = _minimal_form(distance)
        together.append(np.column_stack((scenario + count, event, leader)))
        source, target, scenario = np.nonzero(keep)
        edges.append((scenario + count, source, target, distance[keep]))
        scenarios.append(masks)
        count += len(masks)
    if not count:
        raise InfeasibleError("no scenario is consistent")
    scenario, source, target, weight = map(np.concatenate, zip(*edges, strict=True))
    masks, rows = np.concatenate(scenarios), np.concatenate(together)
    return Enumeration(network.size, masks, scenario, source, target, weight, rows)


def count_scenarios(plan: Plan) -> int:
    """How many scenarios are consistent."""
    return sum(len(masks) for masks, _ in _consistent_batches(_supported_network(plan)))


def _supported_network(plan: Plan) -> Network:
    network = Network(plan)
    if plan.activities or plan.start is not None or set(network.active_under) - {(0,)}:
        raise InputError("the baseline takes no activities, start or conditional events")
    if len(network.choices.options) > 62:
        raise InputError("the baseline takes at most 62 options")
    if 2 * sum(abs(edge.weight) for edge in network.edges) >= EXACT_BELOW:
        raise InputError("the bounds are too large for the baseline to add exactly")
    return network


def _consistent_batches(network: Network) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Masks and all-pairs distances, indexed [source, target, scenario], by Floyd-Warshall."""
    every = np.zeros(1, np.int64)
    for group in network.choices.groups:
        every = (every[:, None] | [1 << option for option in bits(group)]).ravel()
    events = np.arange(network.size)
    shared = np.full((network.size, network.size, 1), np.inf)
    shared[events, events] = 0
    for source, target, weight, label in network.edges:
        if not label:
            shared[source, target] = min(shared[source, target, 0], weight)
    for first in range(0, len(every), BATCH):
        masks = every[first : first + BATCH]
        distance = np.repeat(shared, len(masks), axis=2)
        for source, target, weight, label in network.edges:
            if label:
                cell = distance[source, target]
                np.minimum(cell, weight, out=cell, where=masks & label == label)
        through = np.empty_like(distance)
        for middle in events:
            np.add(distance[:, middle, None], distance[middle], out=through)
            np.minimum(distance, through, out=distance)
        consistent = (distance[events, events] >= 0).all(axis=0)
        if consistent.any():
            yield masks[consistent], distance.compress(consistent, axis=2)


def _minimal_form(distance: np.ndarray) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """Which distances to keep as edges, and where an event is zero-related to its leader.

    A rigid component hangs from its earliest event. The triangle rule (Theorem 7.1) then runs
    on these leaders alone, so that no two edges dominate each other.
    """
    events = np.arange(len(distance))
    rigid = distance + distance.transpose(1, 0, 2) == 0
    leader = np.where(rigid, distance, np.inf).argmin(axis=1)
    leads = leader == events[:, None]
    between = np.where(leads[:, None] & leads, distance, np.inf)
    between[events, events] = np.inf
    negative = between < 0
    non_negative = ~negative
    lower, upper, tight = np.zeros((3, *distance.shape), bool)
    through = np.empty_like(between)
    for middle in events:
        np.add(between[:, middle, None], between[middle], out=through)
        np.equal(through, between, out=tight)
        lower |= tight & negative[:, middle, None]
        upper |= tight & non_negative[middle]
    keep = (negative & ~lower) | (non_negative & ~upper & (between < np.inf))
    member, scenario = np.nonzero(~leads)
    head = leader[member, scenario]
    keep[member, head, scenario] = keep[head, member, scenario] = True
    zero = distance[member, head, scenario] == 0
    return keep, (member[zero], head[zero], scenario[zero])


class SideBySide:
    """Keeps an execution window for every event in every scenario, and follows the first live one.

    Windows are indexed [event, scenario]. Edges hold flat indices into them.
    """

    def __init__(self, compiled: Enumeration) -> None:
        count = len(compiled.scenarios)
        scenario, source, target, weight = _spell_out(compiled)
        self.live = np.ones(count, bool)
        self.schedule: dict[int, int] = {}
        self._pending = np.ones(compiled.size, bool)
        self._lower = np.zeros((compiled.size, count))
        self._upper = np.full((compiled.size, count), np.inf)
        self._waits = np.zeros((compiled.size, count), np.int32)
        np.add.at(self._waits, (source[weight < 0], scenario[weight < 0]), 1)
        self._outgoing, self._incoming = [], []
        for event in range(compiled.size):
            # The other halves of these edges only bound events that have already happened.
            out, into = (source == event) & (weight >= 0), (target == event) & (weight < 0)
            self._outgoing.append((target[out] * count + scenario[out], weight[out]))
            self._incoming.append((source[into] * count + scenario[into], weight[into]))

    def execute(self, event: int, now: int) -> None:
        """Drop the scenarios that forbid `event` now, and propagate it in all."""
        self.live &= (self._waits[event] == 0) & (self._lower[event] <= now)
        self.schedule[event] = now
        self._pending[event] = False
        lower, upper = self._lower.ravel(), self._upper.ravel()
        cells, weight = self._outgoing[event]
        upper[cells] = np.minimum(upper[cells], now + weight)
        cells, weight = self._incoming[event]
        lower[cells] = np.maximum(lower[cells], now - weight)
        self._waits.ravel()[cells] -= 1

    def advance(self, now: int) -> None:
        """Drop the scenarios that have missed an upper bound (Theorem 6.6)."""
        self.live &= self._upper[self._pending].min(axis=0, initial=np.inf) >= now

    def step(self, now: int) -> int | None:
        """Execute what the first live scenario has due. Returns the time of the next step."""
        self.advance(now)
        for event in np.flatnonzero(self._earliest() <= now):
            self.execute(int(event), now)
        wake = self._earliest().min(initial=np.inf)
        return None if wake == math.inf else int(wake)

    def _earliest(self) -> np.ndarray:
        target = self.live.argmax()
        if not self.live[target]:
            raise InfeasibleError("no scenario is live")
        enabled = self._pending & (self._waits[:, target] == 0)
        return np.where(enabled, self._lower[:, target], np.inf)


def _spell_out(compiled: Enumeration) -> list[np.ndarray]:
    """The edge columns, with a leader's negative edges copied to the events that go with it."""
    columns = [compiled.scenario, compiled.source, compiled.target, compiled.weight]
    parts = [columns]
    for event, leader in np.unique(compiled.together[:, 1:], axis=0):
        where = compiled.together[(compiled.together[:, 1:] == (event, leader)).all(axis=1), 0]
        copied = (compiled.source == leader) & (compiled.weight < 0)
        copied &= np.isin(compiled.scenario, where)
        scenario, source, target, weight = (column[copied] for column in columns)
        parts.append([scenario, np.full_like(source, event), target, weight])
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def run_enumeration(compiled: Enumeration) -> tuple[dict[int, int], float]:
    """Dispatch on a virtual clock. Returns the schedule and the slowest decision in seconds."""
    dispatcher = SideBySide(compiled)
    slowest = 0.0
    now: int | None = 0
    while now is not None:
        began = perf_counter()
        now = dispatcher.step(now)
        slowest = max(slowest, perf_counter() - began)
    return dispatcher.schedule, slowest
