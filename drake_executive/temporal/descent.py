"""Depth-first search for a consistent scenario: quick where choices barely interact."""

from collections import defaultdict, deque
from dataclasses import dataclass

from drake_executive.budget import Budget
from drake_executive.temporal.network import Edge
from drake_executive.temporal.paths import adjacency, relax


@dataclass
class Query:
    """Which scenario of `domain` avoids the conflicts, and has a schedule within the limits?"""

    groups: list[int]  # The choices still to make, in order, as masks of their allowed options.
    settled: int  # The other choices' options.
    edges: list[Edge]  # Here and in `conflicts`, labels hold only options of `groups`.
    conflicts: list[int]
    floors: list[int]
    ceilings: list[int | None]


class GaveUpError(Exception):
    """The search backtracked too often: the question is one for a solver."""


def descend(query: Query, budget: Budget, patience: int, *, reverse: bool = False) -> int | None:
    """The first consistent scenario, or with `reverse` the last. None if there is none.

    When every option of a choice fails, the search jumps back to the latest choice to blame.
    """
    schedule = _Schedule(query)
    if not schedule.consistent or 0 in query.conflicts:
        return None
    # An edge or conflict takes effect with the last option of its label.
    edges_at: dict[int, list[Edge]] = defaultdict(list)
    for edge in query.edges:
        edges_at[edge.label.bit_length()].append(edge)
    conflicts_at: dict[int, list[int]] = defaultdict(list)
    for conflict in query.conflicts:
        conflicts_at[conflict.bit_length()].append(conflict)

    def assume(option: int, chosen: int) -> int | None:
        for conflict in conflicts_at[option.bit_length()]:
            if conflict & chosen == conflict:
                return conflict
        for edge in edges_at[option.bit_length()]:
            if edge.label & chosen == edge.label and (found := schedule.add(edge)):
                return found
        return None

    groups = [*query.groups, 0]
    stack: list[tuple[int, int, int, tuple[int, int]]] = []
    chosen, untried, blame = 0, groups[0], 0
    while len(stack) < len(query.groups):
        budget.check_search()
        if untried:
            option = 1 << untried.bit_length() - 1 if reverse else untried & -untried
            untried ^= option
            mark = schedule.mark()
            failure = assume(option, chosen | option)
            if failure is None:
                stack.append((option, untried, blame, mark))
                chosen, untried, blame = chosen | option, groups[len(stack)], 0
                continue
        elif not blame:
            return None
        else:
            patience -= 1
            if patience < 0:
                raise GaveUpError
            failure, option = blame, 0
            conflicts_at[failure.bit_length()].append(failure)
            while not option & failure:
                option, untried, blame, mark = stack.pop()
                chosen ^= option
        schedule.undo(mark)
        blame |= failure & ~option
    return chosen | query.settled


class _Schedule:
    """The earliest schedule of the edges added so far, with the labels behind each time."""

    def __init__(self, query: Query) -> None:
        size = len(query.floors)
        certain = [edge for edge in query.edges if not edge.label]
        # By event: the events that it holds back, as (event, weight, label).
        self._followers = [
            [(event, weight, 0) for event, weight, _ in arcs]
            for arcs in adjacency(size, certain, backward=True)
        ]
        negated: list[int | None] = [-floor for floor in query.floors]
        self._latest = list(query.ceilings)
        self.consistent = relax(self._followers, negated) is None
        if self.consistent:
            relax(adjacency(size, certain), self._latest)
        self._earliest = [-time for time in negated if time is not None]
        self.consistent &= all(
            latest is None or earliest <= latest
            for earliest, latest in zip(self._earliest, self._latest, strict=True)
        )
        self._reasons = [0] * size
        self._added: list[int] = []
        self._trail: list[tuple[int, int, int]] = []

    def mark(self) -> tuple[int, int]:
        return len(self._added), len(self._trail)

    def undo(self, mark: tuple[int, int]) -> None:
        while len(self._added) > mark[0]:
            self._followers[self._added.pop()].pop()
        while len(self._trail) > mark[1]:
            event, self._earliest[event], self._reasons[event] = self._trail.pop()

    def add(self, edge: Edge) -> int:
        """Add a labeled edge. Returns a conflict if it cannot hold, and otherwise 0."""
        earliest, latest, reasons = self._earliest, self._latest, self._reasons
        followers, remember = self._followers, self._trail.append
        source, anchor, weight, label = edge
        followers[anchor].append((source, weight, label))
        self._added.append(anchor)
        pushes = deque([(source, earliest[anchor] - weight, label)])
        while pushes:
            event, time, path = pushes.popleft()
            if time <= earliest[event]:
                continue
            if event == anchor:
                return path
            reason = path | reasons[anchor]
            limit = latest[event]
            if limit is not None and time > limit:
                return reason
            remember((event, earliest[event], reasons[event]))
            earliest[event], reasons[event] = time, reason
            for other, weight, label in followers[event]:
                if time - weight > earliest[other]:
                    pushes.append((other, time - weight, path | label if label else path))
        return 0
