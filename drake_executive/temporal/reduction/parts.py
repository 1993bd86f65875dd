"""Pieces of a network that touch the rest only at their start and their end.

If nothing outside can force its end later, such a part is no more than a lower bound: the least
time that the executive can promise for it. That holds for safety and for each margin.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from drake_executive.temporal.reduction.levels import NEVER, SAFE, Profile, total

# Children of one series. A longer one is a series of series, so that a change stays local.
WIDTH = 8


class Answer(NamedTuple):
    """The first scenario within a budget. It is the answer from `length` to just below `limit`.

    `changes` flips the bits in which it differs from each choice's first open option.
    """

    length: int
    changes: int
    limit: int


class Extremes(NamedTuple):
    """The two answers that most of a long row has, at every level, so that none is worked out.

    The first open options take `first`. The `last` ones are the answer while less than `gap` is
    left over the least.
    """

    first: Profile
    gap: Profile
    last: int


class Part:
    """In force under `label`. `span` has every option of the choices that are made inside.

    `ordered`: the end cannot come first. `elastic`: it can wait for as long as anything else needs.
    `stretchy`: so can something on every way through. `size` counts the items inside.
    """

    __slots__ = (
        *("start", "end", "label", "children", "parent", "span", "size", "depth"),
        *("ordered", "only_orders", "elastic", "stretchy", "_profile", "_answer", "_lengths"),
    )

    def __init__(self, start: int, end: int, label: int, children: Sequence["Part"]) -> None:
        self.start, self.end, self.label, self.children = start, end, label, children
        self.parent: Part | None = None
        self.span: int = reduce(or_, (child.span for child in children if child.span), 0)
        self.size: int = sum(child.size for child in children)
        self.depth: int = 1 + max((child.depth for child in children), default=0)
        self.ordered, self.only_orders = True, False
        self.elastic: bool = all(child.elastic for child in children)
        self.stretchy: bool = all(child.stretchy for child in children)
        self._profile: Profile | None = None
        self._answer: tuple[int, Answer] | None = None  # The last one, with its level.
        # The last level, scenario and length: with a margin, and without.
        self._lengths = [(-1, 0, 0)] * 2

    def profile(self) -> Profile:
        """By level: the least length of any open scenario."""
        if self._profile is None:
            self._profile = self._make_profile()
        return self._profile

    def least(self, level: int) -> int:
        profile = self._profile
        return (self.profile() if profile is None else profile).item(level)

    def first(self, level: int, budget: int) -> Answer:
        """The first scenario that takes at most `budget`, which is no less than the least."""
        if not self.span:
            return Answer(self.least(level), 0, NEVER)
        if self._answer:
            known, answer = self._answer
            if known == level and answer.length <= budget < answer.limit:
                return answer
        answer = self._first(level, budget)
        self._answer = level, answer
        return answer

    def length(self, level: int, scenario: int) -> int:
        """The least length in one scenario."""
        if not self.span:
            return self.least(level)
        scenario &= self.span
        known, same, length = self._lengths[not level]
        if known != level or same != scenario:
            length = self._measure(level, scenario)
            self._lengths[not level] = level, scenario, length
        return length

    def least_with(self, options: int) -> int:
        """The least length with no margin, if these options are taken."""
        return self._least_with(options) if self.span & options else self.least(0)

    def extremes(self) -> Extremes | None:
        """Known for a row of plain choices."""
        return None

    def forget_lengths(self) -> None:
        """Drop the lengths of this part and those around it, after a change in what is assumed."""
        self._lengths = [(-1, 0, 0)] * 2
        if self.parent:
            self.parent.forget_lengths()

    def forget(self) -> None:
        """Drop what is known of this part and those around it, whose options have changed."""
        if self._profile is not None:  # Otherwise nothing that is known around it rests on it.
            self._profile = self._answer = None
            if self.parent:
                self.parent.forget()

    def taken(self, scenario: int) -> Sequence["Part"]:
        """The children that the scenario runs."""
        return self.children

    def leaves(self, scenario: int) -> Iterator["Leaf"]:
        for child in self.taken(scenario):
            yield from child.leaves(scenario)

    def culprits(self, scenario: int) -> list[int]:
        """The items that set its safe length, or that leave it none."""
        longest = max(self.taken(scenario), key=lambda child: child.length(SAFE, scenario))
        return longest.culprits(scenario)

    def _make_profile(self) -> Profile:
        raise NotImplementedError

    def _first(self, level: int, budget: int) -> Answer:
        raise NotImplementedError

    def _measure(self, level: int, scenario: int) -> int:
        raise NotImplementedError

    def _least_with(self, options: int) -> int:
        raise NotImplementedError


class Leaf(Part):
    """One item, turned to run forward in time."""

    __slots__ = ("activity", "high", "item", "low")

    def __init__(
        self,
        item: int,
        events: tuple[int, int],
        bounds: tuple[int | None, int | None],
        label: int,
        profile: Profile,
        *,
        activity: bool,
    ) -> None:
        # There are so many leaves that the general constructor would double the time to get ready.
        self.start, self.end = events
        self.low, self.high = bounds
        self.item, self.label, self.activity, self._profile = item, label, activity, profile
        self.children, self.parent, self.span, self.size, self.depth = (), None, 0, 1, 1
        self.ordered = self.low is not None and self.low >= 0 and self.start != self.end
        self.elastic = self.stretchy = self.high is None and not activity
        self.only_orders = self.elastic and not self.low

    def leaves(self, scenario: int) -> Iterator["Leaf"]:
        yield self

    def culprits(self, scenario: int) -> list[int]:
        return [self.item]


class Series(Part):
    """One after another. Their choices rank in that order."""

    __slots__ = ("_extremes", "last_stretchy")

    def __init__(self, children: Sequence[Part]) -> None:
        super().__init__(children[0].start, children[-1].end, children[0].label, children)
        self.last_stretchy = max((n for n, one in enumerate(children) if one.stretchy), default=-1)
        self.elastic, self.stretchy = children[-1].elastic, self.last_stretchy >= 0
        self._extremes: list[Extremes | None] = []  # Empty until it is worked out.

    def extremes(self) -> Extremes | None:
        if not self._extremes:
            rows = [one for child in self.children if child.span and (one := child.extremes())]
            fixed = [child.profile() for child in self.children if not child.span]
            self._extremes.append(None)
            if len(rows) + len(fixed) == len(self.children):
                firsts, gaps, lasts = zip(*rows, strict=True)
                gap = reduce(np.minimum, gaps)
                self._extremes[0] = Extremes(total([*firsts, *fixed]), gap, reduce(or_, lasts))
        return self._extremes[0]

    def forget(self) -> None:
        self._extremes.clear()
        super().forget()

    def culprits(self, scenario: int) -> list[int]:
        return culprits_in_series(self.children, scenario)

    def _make_profile(self) -> Profile:
        return total([child.profile() for child in self.children])

    def _first(self, level: int, budget: int) -> Answer:
        least = self.least(level)
        if extremes := self.extremes():
            if (first := extremes.first.item(level)) <= budget:
                return Answer(first, 0, NEVER)
            if budget < (limit := least + extremes.gap.item(level)):
                return Answer(least, extremes.last, limit)
        return first_in_series(self.children, level, least, budget)

    def _measure(self, level: int, scenario: int) -> int:
        return min(sum([child.length(level, scenario) for child in self.children]), NEVER)

    def _least_with(self, options: int) -> int:
        return min(sum(child.least_with(options) for child in self.children), NEVER)


def in_series(parts: Sequence[Part]) -> Part:
    """The parts as one, in a tree of series."""
    while len(parts) > 1:
        groups = (parts[at : at + WIDTH] for at in range(0, len(parts), WIDTH))
        parts = [Series(group) if len(group) > 1 else group[0] for group in groups]
    return parts[0]


def choosers(parts: Sequence[Part]) -> Iterator[Part]:
    """The steps of a series that have choices, however they are grouped."""
    for part in parts:
        if type(part) is Series and part.span:
            yield from choosers(part.children)
        elif part.span:
            yield part


def last_two(part: Part) -> list[Part]:
    """The last steps of a series, however it is grouped."""
    if not isinstance(part, Series):
        return [part]
    return [*last_two(part.children[-2]), *last_two(part.children[-1])][-2:]


def first_in_series(parts: Sequence[Part], level: int, least: int, budget: int) -> Answer:
    """Each part in turn takes its best scenario that leaves the others their least."""
    length, changes, limit = least, 0, NEVER
    for part in parts:
        if part.span:
            others = length - part.least(level)
            own, changed, better = part.first(level, budget - others)
            length = others + own
            if changed:
                changes |= changed
            if others + better < limit:
                limit = others + better
    return Answer(length, changes, limit)


def culprits_in_series(parts: Sequence[Part], scenario: int) -> list[int]:
    for part in parts:
        if part.length(SAFE, scenario) >= NEVER:
            return part.culprits(scenario)
    return [item for part in parts for item in part.culprits(scenario)]
