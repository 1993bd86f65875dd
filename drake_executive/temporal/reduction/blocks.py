"""The parts that are made of what runs between the same two events."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from drake_executive.labels.environments import bits
from drake_executive.temporal.reduction.levels import IMPOSSIBLE, NEVER, SAFE, Profile
from drake_executive.temporal.reduction.parts import Answer, Extremes, Leaf, Part, last_two


class Parallel(Part):
    """Side by side. Each is elastic, so that the join waits for the slowest."""

    __slots__ = ()

    def _make_profile(self) -> Profile:
        return reduce(np.maximum, (child.profile() for child in self.children))

    def _first(self, level: int, budget: int) -> Answer:
        return first_side_by_side(self.children, level, budget)

    def _measure(self, level: int, scenario: int) -> int:
        return max(child.length(level, scenario) for child in self.children)

    def _least_with(self, options: int) -> int:
        return max(child.least_with(options) for child in self.children)


class Choice(Part):
    """One child for each option of `group`, which ranks before the choices inside them."""

    __slots__ = ("group", "open", "shift")

    def __init__(self, group: int, label: int, children: Sequence[Part]) -> None:
        super().__init__(children[0].start, children[0].end, label, children)
        self.group, self.span = group, self.span | group if self.span else group
        self.shift = group.bit_length() - len(children)  # The position of the first option.
        self.open: Sequence[int] = range(len(children))

    def restrict(self, domain: int, assumed: int) -> None:
        """Keep to the options of `domain`. `assumed` is that of the history."""
        self.open = self.options(domain)
        self.forget()

    def options(self, mask: int) -> list[int]:
        """Which of its options the mask has."""
        return list(bits((mask & self.group) >> self.shift))

    def option(self, scenario: int) -> int:
        """Which of its options the mask has, or -1."""
        return ((scenario & self.group) >> self.shift).bit_length() - 1

    def taken(self, scenario: int) -> Sequence[Part]:
        return (self.children[self.option(scenario)],)

    def extremes(self) -> Extremes | None:
        if self.span != self.group or not self.open:
            return None
        *better, last = map(self._profile_of, self.open)
        gap = reduce(np.minimum, better) - last if better else IMPOSSIBLE
        return Extremes(better[0] if better else last, gap, self.changed_to(self.open[-1]))

    def changed_to(self, option: int) -> int:
        first = self.open[0]
        return 0 if option == first else (1 << option | 1 << first) << self.shift

    def _make_profile(self) -> Profile:
        return reduce(np.minimum, map(self._profile_of, self.open)) if self.open else IMPOSSIBLE

    def _profile_of(self, option: int) -> Profile:
        return self.children[option].profile()

    def _first(self, level: int, budget: int) -> Answer:
        better = NEVER
        for option in self.open:
            child = self.children[option]
            if (least := child.least(level)) <= budget:
                break
            better = min(better, least)
        if not child.span:
            return Answer(least, self.changed_to(option), better)
        length, changes, limit = child.first(level, budget)
        return Answer(length, changes | self.changed_to(option), min(limit, better))

    def _measure(self, level: int, scenario: int) -> int:
        return self.children[self.option(scenario)].length(level, scenario)

    def _least_with(self, options: int) -> int:
        required = self.option(options)
        allowed = self.open if required < 0 else (required,)
        return min((self.children[one].least_with(options) for one in allowed), default=NEVER)


class Bounded(Part):
    """A part with further constraints from its start to its end.

    `floor` is None unless a lower bound can make it longer. It then has the least length by level.
    """

    __slots__ = ("bounds", "cap", "core", "floor")

    def __init__(self, core: Part, bounds: Sequence[Leaf], floor: Profile | None) -> None:
        super().__init__(core.start, core.end, core.label, (core,))
        self.core, self.bounds, self.floor = core, bounds, floor
        self.size += len(bounds)
        caps = [bound.high for bound in bounds if bound.high is not None]
        self.cap = min([*caps, NEVER - 1])
        if caps:
            self.elastic = self.stretchy = False

    def culprits(self, scenario: int) -> list[int]:
        length, found = self.core.length(SAFE, scenario), []
        if length >= NEVER:
            return self.core.culprits(scenario)
        if self._bound(SAFE, length) >= NEVER:
            found.append(next(bound.item for bound in self.bounds if bound.high == self.cap))
        if self.floor is None or self.floor.item(SAFE) <= length:
            return found + self.core.culprits(scenario)
        found.append(max(self.bounds, key=lambda bound: bound.low or 0).item)
        return found if self.core.elastic else found + last_two(self.core)[-1].culprits(scenario)

    def _bound(self, level: int, length: int) -> int:
        if self.floor is not None:
            length = max(length, self.floor.item(level))
        return length if length <= self.cap else NEVER

    def _make_profile(self) -> Profile:
        profile = self.core.profile()
        if self.floor is not None:
            profile = np.maximum(profile, self.floor)
        return np.where(profile <= self.cap, profile, NEVER)

    def _first(self, level: int, budget: int) -> Answer:
        length, changes, limit = self.core.first(level, min(budget, self.cap))
        return Answer(self._bound(level, length), changes, limit if limit <= self.cap else NEVER)

    def _measure(self, level: int, scenario: int) -> int:
        return self._bound(level, self.core.length(level, scenario))

    def _least_with(self, options: int) -> int:
        return self._bound(0, self.core.least_with(options))


def first_side_by_side(parts: Sequence[Part], level: int, budget: int) -> Answer:
    lengths, changes, limits = zip(*(part.first(level, budget) for part in parts), strict=True)
    return Answer(max(lengths), reduce(or_, changes), min(limits))
