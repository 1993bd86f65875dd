"""How a segment takes more than its least, one turn at a time."""

from collections.abc import Sequence

from drake_executive.temporal.reduction.frontier import Segment
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.parts import Answer, Part, first_in_series
from drake_executive.temporal.reduction.timetable import Timetable


class Stretch:
    """The `extra` time of one segment. `spare` is the event that stands just before its least."""

    def __init__(self, table: Timetable, segment: Segment, spare: int, label: int) -> None:
        self.segment, self.label = segment, label
        self.extra = 0
        self.trouble = 0  # The options in the failures that it has been to blame for.
        self._table, self._spare = table, spare

    def room(self) -> int:
        """The most extra time that the decisions so far might leave it."""
        return min(self._table.room(self._spare, self.segment.start), NEVER - 1)

    def set_extra(self, extra: int, blame: int) -> int | None:
        """Returns a failure if that cannot be."""
        self.extra = extra
        failure = self._table.add(self._spare, self.segment.start, -extra, blame | self.label)
        return self._table.settle() if failure is None else failure


class Turn:
    """Parts of a segment whose choices rank together. That is all of them, unless lanes take turns.

    `blame` stands for the segment in a failure.
    """

    __slots__ = ("blame", "least", "level", "parts", "rank", "stretch")

    def __init__(self, stretch: Stretch, parts: Sequence[Part], span: int, level: int) -> None:
        self.stretch, self.parts, self.level = stretch, parts, level
        self.least = sum([part.least(level) for part in parts])
        self.rank = (span & -span).bit_length()
        self.blame = stretch.segment.span & -stretch.segment.span

    def within(self, extra: int) -> Answer:
        """The first answer within this much over the least. Its figures are over the least too."""
        least = self.least
        budget = min(least + extra, NEVER - 1)
        length, changes, limit = first_in_series(self.parts, self.level, least, budget)
        return Answer(length - least, changes, limit - least)
