"""The target's execution windows, kept by local propagation on a dispatchable graph."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from drake_executive.labels.environments import bits
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge


class Agenda:
    """When each event of one scenario may and must happen. It knows nothing of activities.

    An event is enabled once every negative edge from it leads to a past event. The heaps keep
    outdated entries, which are skipped when they surface.
    """

    def __init__(
        self,
        edges: Iterable[Edge],
        history: History,
        scenario: int,
        assumed: int = 0,
        events: Iterable[int] | None = None,
    ) -> None:
        """`events` are those to keep windows for, by default all that have not happened."""
        self.scenario = scenario
        self._assumed = assumed  # Further options, whose events are there only for safety.
        self.remaining: set[int] = set()  # The scenario's events that have not happened.
        self._history = history
        self._times = history.times
        self._leaving: dict[int, list[Edge]] = defaultdict(list)
        self._entering: dict[int, list[Edge]] = defaultdict(list)
        self._touched_by: dict[int, set[int]] = defaultdict(set)  # By option: events.
        for edge in edges:
            self._leaving[edge.source].append(edge)
            self._entering[edge.target].append(edge)
            if edge.label:
                for option in bits(edge.label):
                    self._touched_by[option].update(edge[:2])
        self._blockers: dict[int, int] = {}
        self._opens: dict[int, int] = {}
        self._closes: dict[int, tuple[int, int]] = {}  # By event: a time, and its label.
        self._openings: list[tuple[int, int]] = []
        self._closings: list[tuple[int, int]] = []
        self._refresh(history.future() if events is None else events)

    def upcoming(self) -> Iterator[int]:
        """Future events of the scenario. One of them starts an activity, if any event does."""
        return iter(self.remaining)

    def retarget(self, scenario: int) -> None:
        """Follow another scenario of the same graph, revisiting only the events that differ."""
        changed = list(bits(self.scenario ^ scenario))
        self.scenario = scenario
        events = set().union(
            *(self._touched_by[option] for option in changed),
            *(self._history.network.events_under[option] for option in changed),
        )
        self._refresh(event for event in events if self._times[event] is None)

    def record(self, event: int, time: int) -> bool:
        """Propagate an event that has happened. Returns whether its edges can still hold."""
        self.remaining.discard(event)
        scenario, intact = self.scenario, True
        for source, _, weight, label in self._entering[event]:
            if weight < 0 and label & scenario == label and source in self.remaining:
                self._opens[source] = max(self._opens[source], time - weight)
                self._blockers[source] -= 1
                if not self._blockers[source]:
                    heapq.heappush(self._openings, (self._opens[source], source))
        for _, target, weight, label in self._leaving[event]:
            if label & scenario == label:
                then = self._times[target]
                intact &= time + weight >= (self._history.now if then is None else then)
                if then is None:
                    self._close_by(target, time + weight, label)
        return intact

    def next_opening(self) -> int | None:
        """When the next enabled event's window opens."""
        while self._openings:
            time, event = self._openings[0]
            if self.is_enabled(event) and self._opens[event] == time:
                return time
            heapq.heappop(self._openings)
        return None

    def take_opened(self) -> Iterator[int]:
        """The events whose windows have opened since the last call."""
        while (time := self.next_opening()) is not None and time <= self._history.now:
            yield heapq.heappop(self._openings)[1]

    def is_enabled(self, event: int) -> bool:
        return event in self.remaining and not self._blockers[event]

    def is_open(self, event: int) -> bool:
        return self.is_enabled(event) and self._opens[event] <= self._history.now

    def next_closing(self) -> tuple[int, int] | None:
        """The first window to close, as its last moment and its event."""
        while self._closings:
            time, event = self._closings[0]
            if self._closes_at(event, time):
                return time, event
            heapq.heappop(self._closings)
        return None

    def closings(self) -> dict[int, tuple[int, int] | None]:
        """By event that has not happened: its last moment, and the label that makes it so."""
        return {event: self._closes.get(event) for event in sorted(self.remaining)}

    def close_as(self, closings: Mapping[int, Sequence[int] | None]) -> None:
        """Take those of another agenda of this scenario, in place of its own."""
        for event in self.remaining.intersection(closings):
            self._closes.pop(event, None)
            if closing := closings[event]:
                self._close_by(event, *closing)

    def pinned(self) -> dict[int, int]:
        """The events whose last moment is now, each with the label that makes it so."""
        now, heap = self._history.now, self._closings
        pinned: dict[int, int] = {}
        if not heap or heap[0][0] > now:
            return pinned
        places = [0]
        while places:
            place = places.pop()
            if place < len(heap) and heap[place][0] <= now:
                places += 2 * place + 1, 2 * place + 2
                event = heap[place][1]
                if event not in pinned and self._closes_at(event, now):
                    pinned[event] = self._closes[event][1]
        frontier = list(pinned)
        for event in frontier:
            for _, target, _, label in self.zero_edges(event):
                if target not in pinned:
                    pinned[target] = pinned[event] | label
                    frontier.append(target)
        return pinned

    def zero_edges(self, event: int) -> Iterator[Edge]:
        """Edges to future events that may not come after this one."""
        for edge in self._leaving[event]:
            in_force = edge.label & self.scenario == edge.label
            if not edge.weight and in_force and self._times[edge.target] is None:
                yield edge

    def earliest(self, event: int, floor: int) -> int:
        """The first moment from `floor` at which the event can happen."""
        known: dict[int, int] = {}
        stack = [event]
        while stack:
            current = stack[-1]
            time = floor if current == event else self._history.now
            for _, target, weight, label in self._leaving[current]:
                if weight < 0 and label & self.scenario == label:
                    then = known.get(target, self._times[target])
                    if then is None:
                        stack.append(target)
                    else:
                        time = max(time, then - weight)
            if stack[-1] == current:
                known[stack.pop()] = time
        return known[event]

    def latest(self, event: int) -> int | None:
        """The last moment at which the event can happen."""
        best: int | None = None
        queue, seen = [(0, event)], set()
        while queue:
            distance, current = heapq.heappop(queue)
            if best is not None and self._history.now + distance >= best:
                break
            if current in seen:
                continue
            seen.add(current)
            if current in self._closes:
                time = self._closes[current][0] + distance
                best = time if best is None else min(best, time)
            for source, _, weight, label in self._entering[current]:
                if weight >= 0 and label & self.scenario == label and source in self.remaining:
                    heapq.heappush(queue, (distance + weight, source))
        return best

    def _refresh(self, events: Iterable[int]) -> None:
        scenario, times = self.scenario, self._times
        active_under, present = self._history.network.active_under, scenario | self._assumed
        for event in events:
            self._closes.pop(event, None)
            if not any(label & present == label for label in active_under[event]):
                self.remaining.discard(event)
                continue
            self.remaining.add(event)
            opens = blockers = 0
            for _, target, weight, label in self._leaving[event]:
                if weight < 0 and label & scenario == label:
                    then = times[target]
                    if then is None:
                        blockers += 1
                    else:
                        opens = max(opens, then - weight)
            self._opens[event], self._blockers[event] = opens, blockers
            if not blockers:
                heapq.heappush(self._openings, (opens, event))
            for source, _, weight, label in self._entering[event]:
                then = times[source]
                if then is not None and label & scenario == label:
                    self._close_by(event, then + weight, label)

    def _close_by(self, event: int, time: int, label: int) -> None:
        if event not in self._closes or time < self._closes[event][0]:
            self._closes[event] = (time, label)
            heapq.heappush(self._closings, (time, event))

    def _closes_at(self, event: int, time: int) -> bool:
        return event in self.remaining and event in self._closes and self._closes[event][0] == time
