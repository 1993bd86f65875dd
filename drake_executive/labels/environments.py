"""An environment is a bit mask with one bit per option; 0 is the empty environment.

Bits rise in order of preference: by choice, then by option. A scenario has one bit per choice.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

# Taking a bit off a mask copies it, so more bits than this are read from its binary digits.
_FEW = 32
_DIGITS = bytes.maketrans(b"01", b"\0\1")


def subsumes(general: int, specific: int) -> bool:
    """Whether every assignment of `general` is in `specific` (Definition 4.5)."""
    return general & specific == general


def bits(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    position = -1
    while mask:
        step = (mask & -mask).bit_length()
        position += step
        yield position
        mask >>= step  # What is left of a label is short, however long the plan is.


class Choices:
    """Translates between names and masks for one set of choices.

    >>> choices = Choices({"x": ["1", "2"], "y": ["1", "2"]})
    >>> choices.names(choices.union(choices.mask({"x": "1"}), choices.mask({"y": "2"})))
    {'x': '1', 'y': '2'}
    """

    def __init__(self, options: Mapping[str, Sequence[str]]) -> None:
        self.options = [(choice, option) for choice in options for option in options[choice]]
        self.groups: list[int] = []  # By choice: the mask of its options.
        self.choice_of: list[int] = []  # By option bit: the index of its choice.
        for index, names in enumerate(options.values()):
            self.groups.append(((1 << len(names)) - 1) << len(self.choice_of))
            self.choice_of += [index] * len(names)
        self.everything = (1 << len(self.options)) - 1
        self._positions = {pair: position for position, pair in enumerate(self.options)}

    def mask(self, when: Mapping[str, str]) -> int:
        """The environment with these assignments. An unknown one raises `KeyError`."""
        return sum(1 << self._positions[pair] for pair in when.items())

    def pairs(self, mask: int) -> tuple[tuple[str, str], ...]:
        """The (choice, option) of every bit."""
        if mask.bit_count() < _FEW:
            return tuple(self.options[position] for position in bits(mask))
        return tuple(compress(self.options, f"{mask:b}".encode().translate(_DIGITS)[::-1]))

    def names(self, environment: int) -> dict[str, str]:
        return dict(self.pairs(environment))

    def span(self, mask: int) -> int:
        """Every option of the choices that `mask` touches."""
        span = 0
        while mask:
            span |= self.groups[self.choice_of[mask.bit_length() - 1]]
            mask &= ~span
        return span

    def rivals(self, environment: int) -> int:
        """The options that `environment` excludes."""
        return self.span(environment) ^ environment

    def union(self, first: int, second: int) -> int | None:
        """Both environments at once, or None where they disagree (Definition 5.8)."""
        return None if self.rivals(first) & second else first | second

    def kernels(self, conflict: int) -> list[int]:
        """The single assignments that each avoid `conflict` (Definition 5.6)."""
        return [1 << position for position in bits(self.rivals(conflict))]

    def is_environment(self, mask: int) -> bool:
        """Whether `mask` holds only known options, and at most one of each choice."""
        if not 0 <= mask <= self.everything:
            return False
        return len({self.choice_of[position] for position in bits(mask)}) == mask.bit_count()
