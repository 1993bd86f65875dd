"""Finds what a restart needs at the end of a journal, without reading what lies before it."""

import mmap
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from drake_executive.journal.records import CHECKPOINT_START, HEADER_START, TORN

# How a header and a checkpoint both open: with a number, and the run's id.
_OPENING = re.compile(rb'\{"\w+":(\d{1,18}),"run_id":("(?:[^"\\\n]|\\.)*")')


class Needed(NamedTuple):
    """Byte offsets of the last run's header, and of its `rest`, which goes to the end of the file.

    That begins with its last checkpoint, or else straight after the header.
    """

    header: int
    header_end: int
    rest: int


def locate(file: int) -> Needed | None:
    """None if the file holds no run."""
    if not os.fstat(file).st_size:
        return None
    with mmap.mmap(file, 0, access=mmap.ACCESS_READ) as data:
        rest = None
        for start, end in _whole_lines_backwards(data):
            if _opens_with(data, start, HEADER_START):
                return Needed(start, end, end if rest is None else rest)
            if rest is None and _opens_with(data, start, CHECKPOINT_START):
                rest = start
                if (header := _header_of(data, start)) is not None:
                    return Needed(header, data.find(b"\n", header) + 1, rest)
    return None


def _header_of(data: mmap.mmap, checkpoint: int) -> int | None:
    """A checkpoint says how far back its header is, which holds until lines are taken out."""
    own = _OPENING.match(data, checkpoint)
    if own is None or (header := checkpoint - int(own[1])) < 0:
        return None
    found = _OPENING.match(data, header) if _opens_with(data, header, HEADER_START) else None
    return header if found and found[2] == own[2] else None


def _opens_with(data: mmap.mmap, start: int, opening: bytes) -> bool:
    return data[start : start + len(opening)] == opening


def _whole_lines_backwards(data: mmap.mmap) -> Iterator[tuple[int, int]]:
    end = data.rfind(b"\n") + 1
    while end:
        start = data.rfind(b"\n", 0, end - 1) + 1
        if data[max(start, end - len(TORN)) : end] != TORN:
            yield start, end
        end = start
