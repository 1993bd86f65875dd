"""A table by option, for plans that have thousands."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

Value = TypeVar("Value")


class ByOption(Mapping[int, Value]):
    """Each key is a single bit. Those have only 61 different hashes, which makes a dict slow.

    >>> table = ByOption([(1 << 70, "late"), (1 << 9, "early")])
    >>> table[1 << 9], 1 << 8 in table, list(table.values())
    ('early', False, ['late', 'early'])
    """

    def __init__(self, pairs: Iterable[tuple[int, Value]]) -> None:
        self._values = {option.bit_length(): value for option, value in pairs}

    def __getitem__(self, option: int) -> Value:
        return self._values[option.bit_length()]

    def __iter__(self) -> Iterator[int]:
        return (1 << length - 1 for length in self._values)

    def __len__(self) -> int:
        return len(self._values)
