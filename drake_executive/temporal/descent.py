"""Depth-first search for a consistent scenario: quick where choices barely interact."""

from collections import defaultdict
from dataclasses import dataclass

from drake_executive.budget import Budget
from drake_executive.temporal.network import Edge
from drake_executive.temporal.schedule import Mark, Schedule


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
    """A search used up its steps with no answer."""


def descend(query: Query, budget: Budget, backtracks: int, *, reverse: bool = False) -> int | None:
    """The first consistent scenario, or with `reverse` the last. None if there is none.

    When every option of a choice fails, the search jumps back to the latest choice to blame.
    """
    schedule = Schedule(query.floors, query.ceilings, [e for e in query.edges if not e.label])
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
    stack: list[tuple[int, int, int, Mark]] = []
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
            backtracks -= 1
            if backtracks < 0:
                raise GaveUpError
            failure, option = blame, 0
            conflicts_at[failure.bit_length()].append(failure)
            while not option & failure:
                option, untried, blame, mark = stack.pop()
                chosen ^= option
        schedule.undo(mark)
        blame |= failure & ~option
    return chosen | query.settled
