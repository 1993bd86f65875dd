"""The first scenario of a frontier that works at one level.

Choices are made in rank order. A segment makes all of its own at once, within the time that the
rest leaves it. Any other choice is searched, with a jump back to whatever is to blame.
"""

from collections.abc import Generator, Sequence
from itertools import count

from drake_executive.budget import Budget
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import Choices, bits
from drake_executive.temporal.descent import GaveUpError
from drake_executive.temporal.reduction.layout import Layout
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.parts import choosers
from drake_executive.temporal.reduction.stretch import Stretch, Turn

# A segment's turn, or the open options of one choice.
_Slot = Turn | int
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
        # By segment: a bound on its extra time. It is replaced, so that going back can restore it.
        self._most: dict[Stretch, int] = {}
        self._broken = layout.begin() is not None
        searched = {choices.choice_of[option] for option in bits(layout.options)}
        self._groups = [choices.groups[choice] & layout.open for choice in sorted(searched)]

    def fits(self) -> bool:
        """Whether any scenario works."""
        return not self._broken and self._probe(self._groups) is None

    def first(self, *, interleaved: bool) -> int | None:
        """`interleaved`: other choices may rank between two of one segment's."""
        if self._broken:
            return None
        slots: list[_Slot] = [*self._groups]
        for segment, spare in self._layout.spare.items():
            stretch = Stretch(self._table, segment, spare, self._layout.relabel(segment.label) or 0)
            if interleaved:
                each = choosers(segment.parts)
                slots += (Turn(stretch, (part,), part.span, self._level) for part in each)
            else:
                slots.append(Turn(stretch, segment.parts, segment.span, self._level))
        if self._decide(sorted(slots, key=_rank)) is not None:
            return None
        return self._allowed.preferred(self._allowed.open) ^ self._changes

    def _decide(self, slots: Sequence[_Slot], *, reverse: bool = False) -> int | None:
        """Decide every slot, or return the failure."""
        stack: list[_Attempts] = []
        failure = None
        while stack if failure is not None else len(stack) < len(slots):
            try:
                if failure is None:
                    slot = slots[len(stack)]
                    if isinstance(slot, int):
                        stack.append(self._options(slot, reverse))
                    else:
                        stack.append(self._lengths(slot))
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
        untried, blame, most = group, 0, self._most
        while untried:
            option = 1 << untried.bit_length() - 1 if reverse else untried & -untried
            untried ^= option
            self._chosen, self._changes = chosen | option, changes ^ option ^ (group & -group)
            failure = self._layout.take(option, self._chosen)
            if failure is None:
                failure = yield
            self._table.undo(mark)
            self._chosen, self._changes, self._most = chosen, changes, most
            if not failure & option:
                return failure
            self._spend()
            blame |= failure  # With this choice's options, which tell a segment what to try.
        return blame

    def _lengths(self, turn: Turn) -> _Attempts:
        table, stretch, changes = self._table, turn.stretch, self._changes
        if stretch.label & self._chosen != stretch.label:
            return (yield)
        before, mark, measured = stretch.extra, table.mark(), stretch not in self._most
        if measured:
            self._most = {**self._most, stretch: stretch.room()}
        most = self._most
        budget = most[stretch] - before
        while True:
            extra, changed, _ = turn.within(budget)
            self._changes, table.shortfall = changes ^ changed, NEVER
            failure = stretch.set_extra(before + extra, turn.blame) if extra else None
            outdated = failure is not None and not measured
            if failure is None and extra and stretch.trouble:
                failure = self._probe(self._later(turn, stretch.trouble))
            if failure is None:
                failure = yield
            table.undo(mark)
            self._changes, self._most, stretch.extra = changes, most, before
            if not (extra and failure & turn.blame):
                return failure
            if outdated:  # Other segments have taken time since its room was measured.
                budget, measured = min(stretch.room() - before, extra - 1), True
            else:
                stretch.trouble |= failure
                budget, failure = self._most_spared(turn, extra, self._later(turn, failure))
                if failure is not None:
                    return failure
            self._most = most = {**most, stretch: before + budget}

    def _later(self, turn: Turn, failure: int) -> list[int]:
        """The choices of a failure that are still to be made."""
        return [group for group in self._groups if group & failure and _rank(group) > turn.rank]

    def _most_spared(self, turn: Turn, too_much: int, groups: list[int]) -> tuple[int, int | None]:
        """The extra time that these later choices can spare a segment, or else their failure."""
        table, stretch, mark = self._table, turn.stretch, self._table.mark()
        before, budget, most = stretch.extra, -1, too_much - 1
        # What a failure lacked is nearly always what must be given back. Bisecting makes sure.
        guess = too_much - table.shortfall
        for attempt in count():
            self._spend()
            if attempt > 3 and attempt % 2:
                guess = (budget + most + 1) // 2
            extra, _, limit = turn.within(max(min(guess, most), budget + 1))
            table.shortfall = NEVER
            failure = stretch.set_extra(before + extra, turn.blame) if extra else None
            if failure is None:
                failure = self._probe(groups)
            table.undo(mark)
            stretch.extra = before
            if failure is None:
                budget, guess = min(limit - 1, most), limit
            elif not (extra and failure & turn.blame):
                break
            else:
                most, guess = extra - 1, extra - table.shortfall
            if budget >= most:
                return budget, None
        return budget, failure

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
    return (slot & -slot).bit_length() if isinstance(slot, int) else slot.rank
