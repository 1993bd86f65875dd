"""The events that only mark something as over, and so happen before any choice is made."""

from collections.abc import Iterator

from drake_executive.temporal.history import History
from drake_executive.temporal.network import Network


class Joins:
    """A join starts nothing and no bound counts from it, so nothing is gained by its waiting."""

    def __init__(self, network: Network) -> None:
        structure, size = network.structure, network.size
        self._entering: list[list[tuple[int, int, int]]] = [[] for _ in range(size)]
        starts = {
            *(one.start for one in structure.rounds),
            *(one.start for one in structure.timed),
            *(one.start for one in structure.alternatives.values()),
        }
        others = {event for event in range(size) if network.starting_at[event]} | starts
        pairs = [(network.index[item.source], network.index[item.target]) for item in network.items]
        for (source, target), item, label in zip(pairs, network.items, network.labels, strict=True):
            if item.high is not None:
                others.add(source)
            if item.low is not None and item.low < 0:
                others.add(target)
            elif item.low is not None:
                self._entering[target].append((source, item.low, label))
        self._is_join = [bool(self._entering[e]) and e not in others for e in range(size)]
        self._following: list[list[int]] = [[] for _ in range(size)]
        for source, target in pairs:
            if self._is_join[target]:
                self._following[source].append(target)

    def after(self, event: int) -> list[int]:
        return self._following[event]

    def is_due(self, event: int, history: History, possible: int, taken: int) -> bool:
        """Whether all that may lead to it has happened, under options that the run has `taken`."""
        times, labels = history.times, history.network.labels
        if (
            not self._is_join[event]
            or times[event] is not None
            or history.stop_before(event) is not None
        ):
            return False
        for activity in history.network.ending_at[event]:
            if not labels[activity] & ~possible and activity not in history.reported:
                return False
        found = False
        for source, low, label in self._in_force(event, possible):
            then = times[source]
            if label & ~taken or then is None or then + low > history.now:
                return False
            found = True
        return found

    def is_overtaking(self, event: int, history: History, scenario: int) -> bool:
        """Whether an event that leads to it has yet to happen."""
        return any(history.times[one[0]] is None for one in self._in_force(event, scenario))

    def _in_force(self, event: int, options: int) -> Iterator[tuple[int, int, int]]:
        return (entry for entry in self._entering[event] if not entry[2] & ~options)
