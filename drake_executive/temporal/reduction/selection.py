"""The first scenario of a frontier that works at one level.

Choices are made in rank order. A segment makes all of its own at once, within the time that the
rest leaves it. Any other choice is searched, with a jump back to whatever is to blame.
"""

from collections.abc import Generator, Sequence

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import Choices, bits
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.reduction.frontier import Segment
from drake_executive.temporal.reduction.layout import Layout
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.parts import Answer, first_in_series

# A segment, or the open options of one choice.
_Slot = Segment | int
# Yields once it has decided, is sent the failure of what came after, and returns its own.
_Attempts = Generator[None, int, int]
_PATIENCE = 2_000  # Failures before the general search takes over.


class Selection:
    """Answers one question, `fits` or `first`, or both in that order. Either may give up."""

    def __init__(
        self,
        layout: Layout,
        choices: Choices,
        allowed: AllowedScenarios,
        level: int,
        budget: Budget,
    ) -> None:
        self._layout, self._table = layout, layout.table
        self._allowed, self._level, self._budget = allowed, level, budget
        self._patience = _PATIENCE
        self._chosen = self._changes = 0
        self._broken = layout.begin() is not None
        searched = {choices.choice_of[option] for option in bits(layout.options)}
        self._groups = [choices.groups[choice] & layout.open for choice in sorted(searched)]

    def fits(self) -> bool:
        """Whether any scenario works."""
        return not self._broken and self._probe(self._groups) is None

    def first(self) -> int | None:
        slots: list[_Slot] = [*self._groups, *self._layout.spare]
        if self._broken or self._decide(sorted(slots, key=_rank)) is not None:
            return None
        return self._allowed.preferred(self._allowed.open) ^ self._changes

    def _decide(self, slots: Sequence[_Slot], *, reverse: bool = False) -> int | None:
        """Decide every slot, or return the failure."""
        stack: list[_Attempts] = []
        failure = None
        while stack if failure is not None else len(stack) < len(slots):
            try:
                if failure is None:
                    slot = slots[at := len(stack)]
                    if isinstance(slot, int):
                        stack.append(self._options(slot, reverse))
                    else:
                        stack.append(self._lengths(slot, slots, at))
                    next(stack[-1])
                else:
                    stack[-1].send(failure)
                failure = None
            except StopIteration as stop:
                stack.pop()
                failure = stop.value
        return failure

    def _options(self, group: int, reverse: bool) -> _Attempts:
        """Later options tend to fit more easily, which `reverse` is for."""
        mark, chosen, changes = self._table.mark(), self._chosen, self._changes
        untried, blame = group, 0
        while untried:
            option = 1 << untried.bit_length() - 1 if reverse else untried & -untried
            untried ^= option
            self._chosen, self._changes = chosen | option, changes ^ option ^ (group & -group)
            failure = self._layout.take(option, self._chosen)
            if failure is None:
                failure = yield
            self._table.undo(mark)
            self._chosen, self._changes = chosen, changes
            if not failure & option:
                return failure
            self._spend()
            blame |= failure  # With this choice's options, which tell a segment what to try.
        return blame

    def _lengths(self, segment: Segment, slots: Sequence[_Slot], at: int) -> _Attempts:
        label = self._layout.relabel(segment.label) or 0
        if label & self._chosen != label:
            return (yield)
        table, changes, least = self._table, self._changes, segment.least(self._level)
        mark, spare = table.mark(), self._layout.spare[segment]
        own = segment.span & -segment.span  # Stands for the segment in a blame.

        def within(budget: int) -> Answer:
            return first_in_series(segment.parts, self._level, least, budget)

        def lengthen(length: int) -> int | None:
            if length == least:
                return None
            failure = table.add(spare, segment.start, least - length, own | label)
            return table.settle() if failure is None else failure

        def probe(length: int, groups: list[int]) -> int | None:
            failure = lengthen(length)
            if failure is None:
                failure = self._probe(groups)
            table.undo(mark)
            return failure

        budget = min(least + table.room(spare, segment.start), NEVER - 1)
        while True:
            answer = within(budget)
            self._changes = changes ^ answer.changes
            failure = lengthen(answer.length)
            if failure is None:
                failure = yield
            table.undo(mark)
            self._changes = changes
            if not failure & own:
                return failure
            # It took more than some later choices can spare. Bisect for how much they can.
            later = [one for one in slots[at + 1 :] if isinstance(one, int) and one & failure]
            if (failure := probe(least, later)) is not None:
                return failure
            budget, most = least, answer.length - 1
            while budget < most:
                self._spend()
                length, _, limit = within((budget + most + 1) // 2)
                if length <= budget or probe(length, later) is None:
                    budget = min(limit - 1, most)
                else:
                    most = length - 1

    def _probe(self, groups: list[int]) -> int | None:
        """The failure, if these choices cannot be made. It leaves them unmade."""
        if not groups:
            return None
        mark, chosen, changes = self._table.mark(), self._chosen, self._changes
        failure = self._decide(groups, reverse=True)
        self._table.undo(mark)
        self._chosen, self._changes = chosen, changes
        return failure

    def _spend(self) -> None:
        self._budget.check_search()
        self._patience -= 1
        if self._patience < 0:
            raise GaveUpError


def _rank(slot: _Slot) -> int:
    options = slot if isinstance(slot, int) else slot.span
    return (options & -options).bit_length()
