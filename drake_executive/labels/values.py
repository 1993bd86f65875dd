"""Labeled value sets (paper, Definition 4.9): upper bounds, each holding under an environment."""

from collections.abc import Iterable

from drake_executive.labels.environments import Choices, subsumes


class ValueSet(list[tuple[int, int]]):
    """(value, label) pairs, of which none dominates another. Smaller values are tighter.

    >>> values = ValueSet.of([(5, 0b00), (3, 0b01), (6, 0b10)])
    >>> values, values.query(0b01), values.query(0b10)
    ([(5, 0), (3, 1)], 3, 5)
    """

    __slots__ = ()

    @classmethod
    def of(cls, pairs: Iterable[tuple[int, int]]) -> "ValueSet":
        """The pairs that no other dominates."""
        values = cls()
        for value, label in pairs:
            values.add(value, label)
        return values

    def dominates(self, value: int, label: int) -> bool:
        """Whether some pair is as tight, under a label that subsumes `label` (Definition 4.7)."""
        for held, general in self:  # noqa: SIM110 (a generator is too slow here)
            if held <= value and general & label == general:
                return True
        return False

    def add(self, value: int, label: int) -> bool:
        """Add the pair and drop those it dominates. False if it is dominated itself."""
        if self.dominates(value, label):
            return False
        if self:
            self[:] = [pair for pair in self if pair[0] < value or pair[1] & label != label]
        self.append((value, label))
        return True

    def query(self, environment: int) -> int | None:
        """The tightest value that holds under `environment`, if any does (Definition 5.1)."""
        return min((value for value, label in self if subsumes(label, environment)), default=None)

    def plus(self, other: "ValueSet", choices: Choices) -> "ValueSet":
        """The sum of two sets (Lemma 5.13)."""
        return ValueSet.of(
            (first + second, label)
            for first, first_label in self
            for second, second_label in other
            if (label := choices.union(first_label, second_label)) is not None
        )
