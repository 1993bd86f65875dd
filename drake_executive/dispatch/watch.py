"""Labeled upper bounds on every event: how scenarios are seen to die (paper, section 6)."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable

from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge


class Watch:
    """Checks each edge that leaves a past event, counting future events as happening now.

    On a dispatchable graph that finds every dead scenario. A shortest path leaves the past by
    negative edges, which must all end in the past, and its other edges cannot be broken by events
    that are yet to happen.
    """

    def __init__(self, edges: Iterable[Edge], history: History, allowed: AllowedScenarios) -> None:
        self._history = history
        self._allowed = allowed
        self._leaving: dict[int, list[Edge]] = defaultdict(list)
        for edge in edges:
            self._leaving[edge.source].append(edge)
        self._deadlines: list[tuple[int, int, int]] = []  # A heap of (time, event, label).

    def record(self, event: int, time: int) -> list[int]:
        """Propagate an event that has happened. Returns the conflicts that it makes."""
        times, now, domain = self._history.times, self._history.now, self._allowed.open
        conflicts = []
        for _, target, weight, label in self._leaving[event]:
            if label & domain == label:
                then = times[target]
                if time + weight < (now if then is None else then):
                    conflicts.append(label)
                elif then is None:
                    heapq.heappush(self._deadlines, (time + weight, target, label))
        return conflicts

    def restart(self) -> None:
        """Work the deadlines out afresh from the history, whose conflicts are known."""
        self._deadlines = []
        for event, time in enumerate(self._history.times):
            if time is not None and event in self._leaving:
                self.record(event, time)

    def forget(self, events: Collection[int]) -> None:
        """Drop the deadlines of events that are to happen again."""
        if events:
            self._deadlines = [entry for entry in self._deadlines if entry[1] not in events]
            heapq.heapify(self._deadlines)

    def next_deadline(self) -> int | None:
        """The last moment of whichever open scenarios run out of time first."""
        times, domain = self._history.times, self._allowed.open
        while self._deadlines:
            time, event, label = self._deadlines[0]
            if times[event] is None and label & domain == label:
                return time
            heapq.heappop(self._deadlines)
        return None

    def expire(self, deadline: int) -> list[int]:
        """The conflicts made by letting the next deadline pass."""
        conflicts = []
        while self.next_deadline() == deadline:
            conflicts.append(heapq.heappop(self._deadlines)[2])
        return conflicts
