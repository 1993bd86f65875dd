"""An earliest schedule that takes labeled edges one at a time, and can take them back."""

from collections import deque
from collections.abc import Iterable, Sequence

from drake_executive.temporal.network import Edge
from drake_executive.temporal.paths import adjacency, relax

Mark = tuple[int, int, int]
_Push = tuple[int, int, int]  # An event, a time that it may not precede, and the labels why.


class Schedule:
    """The earliest times under `edges` and those added since, with the labels behind each time.

    Only events that can delay an added edge are kept up to date. Any other delay matters only if
    it passes a ceiling, and the latest times under `edges` show that where the delay begins. So
    n choices in a row cost n steps, not n^2.
    """

    def __init__(
        self, floors: Sequence[int], ceilings: Sequence[int | None], edges: Sequence[Edge]
    ) -> None:
        size = len(floors)
        self._leaders = adjacency(size, edges)
        followers = adjacency(size, edges, backward=True)
        negated: list[int | None] = [-floor for floor in floors]
        self._latest = list(ceilings)
        acyclic = relax(followers, negated) is None and relax(self._leaders, self._latest) is None
        self._earliest = [-time for time in negated if time is not None]
        self.consistent = acyclic and all(
            latest is None or earliest <= latest
            for earliest, latest in zip(self._earliest, self._latest, strict=True)
        )
        # By event: those that it holds back, as (event, weight, label).
        self._followers = [[(event, weight, 0) for event, weight, _ in arcs] for arcs in followers]
        self._reasons = [0] * size
        # Events that cannot move are up to date for good.
        self._current = [a == b for a, b in zip(self._earliest, self._latest, strict=True)]
        self._added: list[int] = []
        self._tracked: list[int] = []
        self._trail: list[tuple[int, int, int]] = []

    def mark(self) -> Mark:
        return len(self._added), len(self._tracked), len(self._trail)

    def undo(self, mark: Mark) -> None:
        while len(self._added) > mark[0]:
            self._followers[self._added.pop()].pop()
        while len(self._tracked) > mark[1]:
            self._current[self._tracked.pop()] = False
        while len(self._trail) > mark[2]:
            event, self._earliest[event], self._reasons[event] = self._trail.pop()

    def add(self, edge: Edge) -> int:
        """Add a labeled edge. Returns a conflict if it cannot hold, and otherwise 0."""
        source, anchor, weight, label = edge
        for event in (anchor, source):
            if not self._current[event]:
                self._track(event)
        self._followers[anchor].append((source, weight, label))
        self._added.append(anchor)
        time = self._earliest[anchor] - weight
        if time <= self._earliest[source]:
            return 0
        return self._push([(source, time, label)], anchor, self._reasons[anchor])

    def _track(self, event: int) -> None:
        """Bring the event, and all that can delay it, up to date."""
        self._current[event] = True
        fresh, pushes = [event], []
        for follower in fresh:
            for leader, weight, _ in self._leaders[follower]:
                if not self._current[leader]:
                    self._current[leader] = True
                    fresh.append(leader)
                elif self._reasons[leader]:
                    pushes.append(
                        (follower, self._earliest[leader] - weight, self._reasons[leader])
                    )
        self._tracked += fresh
        self._push(pushes, None, 0)

    def _push(self, first: Iterable[_Push], anchor: int | None, behind: int) -> int:
        """Pass delays on. One that reaches `anchor`, where it began, has found a cycle."""
        earliest, reasons, current = self._earliest, self._reasons, self._current
        pushes = deque(first)
        while pushes:
            event, time, path = pushes.popleft()
            if time <= earliest[event]:
                continue
            if event == anchor:
                return path
            limit = self._latest[event]
            if limit is not None and time > limit:
                return path | behind
            self._trail.append((event, earliest[event], reasons[event]))
            earliest[event], reasons[event] = time, path | behind
            for other, weight, label in self._followers[event]:
                if current[other] and time - weight > earliest[other]:
                    pushes.append((other, time - weight, path | label))
        return 0
