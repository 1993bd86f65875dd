"""Copies of a history that share what they have in common.

Each loss keeps the history until somebody asks for its cause, and a long run has thousands.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, TypeVar

from drake_executive.temporal.history import History

Result = TypeVar("Result")
_SHARE = 128  # Times in one piece, and reports that a snapshot keeps by itself.


class Snapshot(NamedTuple):
    rest: History
    times: tuple[list[int | None], ...]
    reported: tuple[frozenset[int], ...]

    def history(self) -> History:
        times, reported = list(chain(*self.times)), set(chain(*self.reported))
        return replace(self.rest, times=times, reported=reported)

    def read(self, reader: Callable[..., Result], *arguments: object) -> Result:
        return reader(self.history(), *arguments)


class Snapshots:
    def __init__(self, history: History) -> None:
        self._history = history
        self._source: object = None  # The list of times, which a checkpoint replaces.
        self._times: list[list[int | None]] = []
        self._reported = frozenset[int]()

    def take(self) -> Snapshot:
        history = self._history
        if history.times is not self._source:
            self._source = history.times
            history.changed.update(range(0, len(history.times), _SHARE))
        for index in sorted({event // _SHARE for event in history.changed}):
            piece = history.times[index * _SHARE : (index + 1) * _SHARE]
            if self._times[index : index + 1] != [piece]:
                self._times[index : index + 1] = [piece]
        history.changed.clear()
        newer = frozenset(history.reported - self._reported)
        if len(newer) > _SHARE or len(self._reported) + len(newer) != len(history.reported):
            self._reported, newer = frozenset(history.reported), frozenset()
        rest = replace(history, times=[], reported=set()).copy()
        return Snapshot(rest, tuple(self._times), (self._reported, newer))
