"""Reads a run back from a journal, and repeats it."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from drake_executive.budget import DEFAULT_SECONDS
from drake_executive.dispatch import Dispatcher, Run
from drake_executive.dispatch.log import Ended, Entry, State
from drake_executive.errors import InputError, PlanWarning, Problem, RefusedError, UndecidedError
from drake_executive.journal import version1
from drake_executive.journal.encoding import decode, decode_header
from drake_executive.journal.records import (
    HEADER_START,
    TORN,
    Call,
    Header,
    HeadStarts,
    Outcome,
    Record,
    commanded,
)
from drake_executive.journal.takeover import Replaced

_Line = tuple[int, bytes]


@dataclass(frozen=True)
class Recording:
    """One run as it was written. `records` come with their line numbers."""

    path: Path
    header: Header
    records: list[tuple[int, Record]]
    replaced: Replaced | None = None

    def dispatcher(self, search_seconds: float) -> Dispatcher:
        """A fresh one, to `play` on."""
        given = [(at, one.times) for at, one in self.records if isinstance(one, HeadStarts)]
        if not given:
            return dispatcher_for(self.header, search_seconds)
        with _blame(self.path, given[-1][0]):
            return dispatcher_for(self.header, search_seconds, given[-1][1])

    def play(self, dispatcher: Dispatcher) -> Iterator[tuple[Record, list[Entry]]]:
        """Make the run's calls on a fresh dispatcher. Yields each record with what it caused."""
        for number, record in self.records:
            if not isinstance(record, Call):
                yield record, []
                continue
            with _blame(self.path, number):
                entries = record.apply(dispatcher)
                last = entries[-1] if entries and record.name != "stop" else None
                if isinstance(last, Ended) and last.state is State.UNDECIDED:
                    raise UndecidedError(f"cannot repeat {self.path}: {last.message}")
                if commanded(entries) != record.commands:
                    raise InputError("repeating the run gives other commands than it recorded")
            yield record, entries


def replay(path: str | Path, run_id: str | None = None) -> Run:
    """Repeat the journal's last run, or the one named, without ROS.

    A run that was cut short comes back still running. A torn last line gives a `PlanWarning`.
    """
    recording = read(Path(path), run_id)
    if recording is None:
        raise InputError(f"{path} holds no run" + (f" with the id {run_id!r}" if run_id else ""))
    log: list[Entry] = []
    dispatcher = recording.dispatcher(DEFAULT_SECONDS)
    for record, entries in recording.play(dispatcher):
        log += entries
        if isinstance(record, Outcome):
            ended = Ended(record.time, record.state, record.message)
            log = [ended if isinstance(entry, Ended) else entry for entry in log]
    if recording.replaced:
        log += recording.replaced.apply(dispatcher)
    return Run(recording.header.graph.plan, log)


def dispatcher_for(
    header: Header, search_seconds: float, head_starts: Mapping[str, int] | None = None
) -> Dispatcher:
    """A fresh dispatcher that decides as the header says. Making it may search."""
    dispatcher = Dispatcher(
        header.graph,
        tolerance=header.tolerance,
        latency=header.latency,
        search_seconds=search_seconds,
        head_starts=head_starts,
    )
    if header.version == 1:  # To its end, even if it is resumed.
        version1.begin(dispatcher)
    return dispatcher


def read(path: Path, run_id: str | None = None) -> Recording | None:
    """The last run, or the one named; None if there is none."""
    lines: list[_Line] = []
    taking, replaced = False, None
    for number, line in _whole_lines(path):
        if line.startswith(HEADER_START):
            with _blame(path, number):
                header = None if run_id is None else decode_header(line)
                taking = header is None or header.run_id == run_id
            if header and header.takeover and header.takeover.run_id == run_id:
                replaced = Replaced.by(header)
            if taking:
                lines = []
        if taking:
            lines.append((number, line))
    if not lines:
        return None
    with _blame(path, lines[0][0]):
        recording = Recording(path, decode_header(lines[0][1]), [], replaced)
    for number, line in lines[1:]:
        with _blame(path, number):
            recording.records.append((number, decode(line)))
    return recording


def check_start(start: bytes, path: Path) -> None:
    """Refuse a file unless it opens with a header, or with a torn piece of one."""
    piece = start[: len(HEADER_START)].partition(b" ")[0]  # TORN opens with a space.
    if start and not (piece and HEADER_START.startswith(piece)):
        raise InputError(f"{path} is not a journal")


def _whole_lines(path: Path) -> Iterator[_Line]:
    try:
        with path.open("rb") as file:
            check_start(file.peek(len(HEADER_START)), path)
            for number, line in enumerate(file, 1):
                if not line.endswith(b"\n"):
                    text = "the last line is torn, by a crash or a full disk, and was left out"
                    warnings.warn(f"{path}:{number}: {text}", PlanWarning, stacklevel=2)
                elif not line.endswith(TORN):
                    yield number, line
    except OSError as error:
        raise InputError(f"cannot read the journal {path}: {error.strerror}") from None


@contextmanager
def _blame(path: Path, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems = (Problem(p.message, (), str(path), number) for p in error.problems)
        raise InputError(problems) from None
    except (ValueError, KeyError, TypeError, RecursionError, RefusedError) as error:
        problem = Problem(f"this line of the journal is damaged ({error})", (), str(path), number)
        raise InputError([problem]) from None
