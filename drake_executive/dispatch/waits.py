"""Which of the target's open events may happen now, and in what order (rule 5)."""

from collections import defaultdict
from collections.abc import Iterator

from drake_executive.dispatch.agenda import Agenda
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge
from drake_executive.temporal.paths import distances


class Waits:
    """Holds back each event that may not precede an unreported end, until that report comes.

    The exception is an activity that cannot start before the event either. In a mission, only
    the written order counts for that: with no time to spare, any estimate could take none.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._network = history.network
        self._is_mission = history.network.plan.mission
        self._scenario: tuple[Agenda, int] | None = None
        self._awaited_by: dict[int, int] = {}  # By event: the activity that it waits for.
        self._waiting_for: dict[int, list[int]] = defaultdict(list)
        self.ready: set[int] = set()  # Open, and not known to wait.

    def release(self, activity: int) -> None:
        """Look again at the events that waited for this activity."""
        for event in self._waiting_for.pop(activity, ()):
            del self._awaited_by[event]
            self.ready.add(event)

    def due(self, agenda: Agenda, pinned: dict[int, int]) -> list[int]:
        """The events that may happen now, in the order that the plan writes them."""
        if self._scenario != (agenda, agenda.scenario):
            self._scenario = (agenda, agenda.scenario)
            for activity in list(self._waiting_for):
                self.release(activity)
        candidates = sorted(filter(agenda.is_open, self.ready.union(agenda.take_opened())))
        if not candidates:
            self.ready.clear()
            return []
        instant = {a for event in pinned if (a := self._awaited(agenda, event)) is not None}
        instant.difference_update(self._history.stopping)
        followers = {event: a for a in instant for event in self._followers(agenda, a)}
        self.ready, clear, clear_as_written = set(), set[int](), set[int]()
        for event in candidates:
            awaited = self._awaited(agenda, event)
            if awaited is None:
                awaited = followers.get(event)
            if awaited is None:
                awaited = self._blocker(agenda, event, clear, instant)
            if awaited is None and self._is_mission:
                awaited = self._written_blocker(agenda, event, clear_as_written)
            if awaited is None:
                self.ready.add(event)
            elif event not in self._awaited_by:
                self._awaited_by[event] = awaited
                self._waiting_for[awaited].append(event)
        return self._in_written_order(agenda.scenario)

    def _awaited(self, agenda: Agenda, event: int) -> int | None:
        """The target's activity whose report this event is still missing, or a stop."""
        for activity in self._network.ending_at[event]:
            in_force = not self._network.labels[activity] & ~agenda.scenario
            if in_force and activity not in self._history.reported:
                return activity
        return self._history.stop_before(event)

    def _blocker(self, agenda: Agenda, event: int, clear: set[int], skip: set[int]) -> int | None:
        """An activity that the event waits for. `clear` gathers events that reach no such end."""
        reached, exempt = [], False
        for other in _no_later(agenda, event, clear):
            reached.append(other)
            activity = self._awaited(agenda, other)
            if activity is None or activity in skip:
                continue
            start = self._start(activity)
            if start in self._awaited_by and self._awaited(agenda, start) is None:
                return self._awaited_by[start]  # What follows the start shares its wait.
            started = self._history.times[start] is not None
            if started or event not in _no_later(agenda, start, set()):
                return activity
            exempt = True
        if not exempt:
            clear.update(reached)
        return None

    def _written_blocker(self, agenda: Agenda, event: int, clear: set[int]) -> int | None:
        """An activity or a stop that the plan writes before the event, and not after it too."""
        reached, exempt = [], False
        for other in self._written_before(event, agenda.scenario, clear):
            reached.append(other)
            if (activity := self._awaited(agenda, other)) is None:
                continue
            if event not in self._written_before(self._start(activity), agenda.scenario, set()):
                return activity
            exempt = True
        if not exempt:
            clear.update(reached)
        return None

    def _written_before(self, event: int, scenario: int, skip: set[int]) -> Iterator[int]:
        """The event, and the future events that lead to it."""
        frontier, seen, times = [event], {event}, self._history.times
        for current in frontier:
            yield current
            for source, label in self._network.leading_to[current]:
                is_new = source not in seen and source not in skip
                if is_new and times[source] is None and not label & ~scenario:
                    seen.add(source)
                    frontier.append(source)

    def _followers(self, agenda: Agenda, activity: int) -> Iterator[int]:
        """The events that wait for an activity that must both start and end now.

        Only then can the path to its end lead through past events, which zero edges do not show.
        """
        network = self._history.network
        edges = [edge for edge in network.edges if not edge.label & ~agenda.scenario]
        if network.start is not None:
            edges += (Edge(event, network.start, 0, 0) for event in range(network.size))
        end = network.index[network.items[activity].target]
        to_end = distances(network.size, edges, end, backward=True)
        from_start = distances(network.size, edges, self._start(activity))
        for event, (after, before) in enumerate(zip(to_end, from_start, strict=True)):
            if after is not None and after <= 0 and (before is None or before > 0):
                yield event

    def _in_written_order(self, scenario: int) -> list[int]:
        """The ready events, each after those that a constraint leads to it from."""
        order, seen = [], set()
        for root in sorted(self.ready):
            stack = [root]
            while stack:
                event = stack.pop()
                if event < 0:
                    order.append(~event)
                elif event in self.ready and event not in seen:
                    seen.add(event)
                    stack.append(~event)
                    leads = self._network.leading_to[event]
                    stack += (source for source, label in leads if not label & ~scenario)
        return order

    def _start(self, activity: int) -> int:
        return self._network.index[self._network.items[activity].source]


def _no_later(agenda: Agenda, event: int, skip: set[int]) -> Iterator[int]:
    """The event, and the future events that zero edges put no later than it."""
    frontier, seen = [event], {event}
    for current in frontier:
        yield current
        for edge in agenda.zero_edges(current):
            if edge.target not in seen and edge.target not in skip:
                seen.add(edge.target)
                frontier.append(edge.target)
