"""The parts of a core that only follow others, as in a planner's schedule without deadlines."""

from collections import Counter
from collections.abc import Collection, Sequence

from drake_executive.temporal.reduction.levels import NEVER, SAFE
from drake_executive.temporal.reduction.parts import Part


def tail_of(core: Sequence[Part], excluded: Collection[int]) -> set[Part]:
    """The parts that work whenever they begin, and after which all others do too.

    They ask nothing of what comes before, so a decision can leave out those that are far.
    `core` has each part after those that lead to it, and `excluded` events may get further edges.
    """
    arriving = Counter(part.end for part in core)
    unjudged = Counter(part.start for part in core)
    demanding = set(excluded)
    for part in core:
        plain = part.ordered and not (part.label or part.span)
        if not (plain and (part.elastic or arriving[part.end] == 1) and part.least(SAFE) < NEVER):
            demanding.add(part.end)
    tail = set()
    for part in reversed(core):
        if part.end not in demanding and not unjudged[part.end]:
            tail.add(part)
            unjudged[part.start] -= 1
    return tail
