"""An earliest schedule that takes edges one at a time, can take them back, and stays controllable.

Every uncertain duration is at its longest. Whatever must precede such an end must also precede its
shortest, which adds edges: this is Morris's forward propagation (CP 2006), made incremental.
"""

import heapq
from collections import defaultdict, deque

from drake_executive.temporal.reduction.levels import NEVER

PRESENT = -1  # Every event is at or after it, and it cannot move.

_Arc = tuple[int, int, int]  # The other event, a weight and a blame.
Mark = tuple[int, int, dict[tuple[int, int, int], dict[int, int]]]


class Timetable:
    """A blame is the options behind an edge. A failure is that of a whole cycle, and may be 0."""

    def __init__(self) -> None:
        self._times: dict[int, int] = defaultdict(int)
        self._blames: dict[int, int] = defaultdict(int)  # By event: why it cannot be earlier.
        self._followers: dict[int, list[_Arc]] = defaultdict(list)
        self._leaving: dict[int, list[_Arc]] = defaultdict(list)
        self._added: list[tuple[int, int]] = []
        self._trail: list[tuple[int, int, int]] = []
        # By link: the distance from its end to each event met on the way to a negative one.
        self._links: dict[tuple[int, int, int], dict[int, int]] = {}
        self.shortfall = NEVER  # The least that any failure has lacked, since this was last set.
        self._settled = 0  # The edges that the links have been shown.

    def mark(self) -> Mark:
        """A state to go back to. It must be settled."""
        return len(self._added), len(self._trail), dict(self._links)

    def undo(self, mark: Mark) -> None:
        while len(self._added) > mark[0]:
            source, target = self._added.pop()
            self._leaving[source].pop()
            self._followers[target].pop()
        while len(self._trail) > mark[1]:
            event, self._times[event], self._blames[event] = self._trail.pop()
        self._links, self._settled = dict(mark[2]), mark[0]

    def add(
        self, source: int, target: int, weight: int, blame: int, implied: bool = False
    ) -> int | None:
        """`target - source <= weight`. Returns a failure if that cannot hold.

        An `implied` edge may rest on a link's own longest duration, so no link follows it.
        """
        if source == target:
            return blame if weight < 0 else None
        times, followers = self._times, self._followers
        followers[target].append((source, weight, blame))
        filed = PRESENT if implied else source
        self._leaving[filed].append((target, weight, blame))
        self._added.append((filed, target))
        time = times[target] - weight
        if time <= times[source]:
            return None
        # The longest delay goes first, so that each event moves once.
        blames, trail = self._blames, self._trail
        behind, pushes = blames[target], [(times[source] - time, source, time, blame)]
        while pushes:
            early, event, time, path = heapq.heappop(pushes)
            if time <= times[event]:
                continue
            if event in (target, PRESENT):
                self.shortfall = min(self.shortfall, -early)
                return path if event == target else path | behind
            trail.append((event, times[event], blames[event]))
            times[event], blames[event] = time, path | behind
            for other, length, label in followers[event]:
                if (early := times[other] - time + length) < 0:
                    heapq.heappush(pushes, (early, other, time - length, path | label))
        return None

    def add_link(self, earliest: int, end: int, blame: int) -> None:
        """The world may put `end` as early as the event `earliest`, which nothing else touches."""
        self._links[earliest, end, blame] = {}

    def settle(self) -> int | None:
        """Add what the links make of the new edges. Returns a failure if they cannot hold."""
        while self._links:
            fresh = {source for source, _ in self._added[self._settled :]}
            self._settled = len(self._added)
            stale = [
                link
                for link, met in self._links.items()
                if not met or any(met[event] >= 0 for event in met.keys() & fresh)
            ]
            if not stale:
                break
            for link in stale:
                if (failure := self._follow(link)) is not None:
                    return failure
        self._settled = len(self._added)
        return None

    def room(self, later: int, earlier: int) -> int:
        """The most time that an edge could put between these two, leaving the links aside."""
        times, followers = self._times, self._followers
        queue, seen = [(0, later)], set()
        while queue:
            delay, event = heapq.heappop(queue)
            if event in (earlier, PRESENT):
                return times[later] - times[earlier] + delay
            if event not in seen:
                seen.add(event)
                delay -= times[event]
                for other, weight, _ in followers[event]:
                    if other not in seen:
                        heapq.heappush(queue, (delay + weight + times[other], other))
        return NEVER

    def _follow(self, link: tuple[int, int, int]) -> int | None:
        """Go forward from the link's end, to the events that must come before it."""
        earliest, end, blame = link
        met, blames, waiting = {end: 0}, {end: blame}, deque([end])
        while waiting:
            event = waiting.popleft()
            distance = met[event]
            # Nothing comes before the present, so no way through it turns negative.
            if distance < 0 or event == PRESENT:
                continue
            for other, weight, label in self._leaving[event]:
                if other != earliest and distance + weight < met.get(other, NEVER):
                    met[other], blames[other] = distance + weight, blames[event] | label
                    waiting.append(other)
        known, self._links[link] = self._links[link], met
        for event, distance in met.items():
            if distance < min(known.get(event, 0), 0):
                failure = self.add(earliest, event, distance, blames[event])
                if failure is not None:
                    return failure
        return None
