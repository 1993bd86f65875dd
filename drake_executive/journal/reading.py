"""Reads a run back from a journal, and repeats it."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path

from drake_executive.budget import DEFAULT_SECONDS
from drake_executive.dispatch import Dispatcher, Run
from drake_executive.dispatch.log import Ended, Entry, State
from drake_executive.errors import InputError, PlanWarning, Problem, RefusedError, UndecidedError
from drake_executive.journal import version1
from drake_executive.journal.checkpoints import summary
from drake_executive.journal.encoding import decode, decode_header
from drake_executive.journal.locating import locate
from drake_executive.journal.records import (
    HEADER_START,
    TORN,
    Call,
    Carried,
    Checkpoint,
    Header,
    HeadStarts,
    Outcome,
    Record,
    commanded,
)
from drake_executive.journal.takeover import Replaced

_Line = tuple[int, bytes]  # With its offset in the file.


@dataclass(frozen=True)
class Recording:
    """One run, from its start or from a checkpoint. `records` come with their offsets."""

    path: Path
    header: Header
    records: list[tuple[int, Record]]
    replaced: Replaced | None = None

    @property
    def checkpoint(self) -> Checkpoint | None:
        """The one that it begins at."""
        first = self.records[0][1] if self.records else None
        return first if isinstance(first, Checkpoint) else None

    @property
    def left_by_earlier_runs(self) -> list[Carried]:
        carried = (self.checkpoint or self.header).carried
        return [one for one in carried if one.run_id != self.header.run_id]

    def dispatcher(self, search_seconds: float) -> Dispatcher:
        """A fresh one, to `play` on."""
        given = [(at, one.times) for at, one in self.records if isinstance(one, HeadStarts)]
        if self.checkpoint:
            given = [(self.records[0][0], self.checkpoint.account.head_starts)]
        if not given:
            return dispatcher_for(self.header, search_seconds)
        with _blame(self.path, given[-1][0]):
            return dispatcher_for(self.header, search_seconds, given[-1][1])

    def play(self, dispatcher: Dispatcher) -> Iterator[tuple[Record, list[Entry]]]:
        """Make the run's calls on a fresh dispatcher. Yields each record with what it caused."""
        for offset, record in self.records:
            if isinstance(record, Checkpoint):
                with _blame(self.path, offset):
                    dispatcher.restore(record.dispatcher)
                yield record, summary(dispatcher, record.now) if record is self.checkpoint else []
                continue
            if not isinstance(record, Call):
                yield record, []
                continue
            with _blame(self.path, offset):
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
    Where the run's earlier part has been moved out of the file, its log begins at a checkpoint.
    """
    recording = read_whole(Path(path), run_id)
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


def read(path: Path) -> Recording | None:
    """What a restart needs: the last run, from its last checkpoint. None if there is no run."""
    with _opened(path) as file:
        if (needed := locate(file.fileno())) is None:
            list(_whole_lines(file, path, 0))  # It may have a torn header to warn of.
            return None
        header = next(_whole_lines(file, path, needed.header))
        return _recording(path, header, _whole_lines(file, path, needed.rest))


def read_whole(path: Path, run_id: str | None = None) -> Recording | None:
    """All that the file has of the last run, or of the one named. None if there is none."""
    lines: list[_Line] = []
    taking, replaced = False, None
    with _opened(path) as file:
        for offset, line in _whole_lines(file, path, 0):
            if line.startswith(HEADER_START):
                with _blame(path, offset):
                    header = None if run_id is None else decode_header(line)
                    taking = header is None or header.run_id == run_id
                if header and header.takeover and header.takeover.run_id == run_id:
                    replaced = Replaced.by(header)
                if taking:
                    lines = []
            if taking:
                lines.append((offset, line))
    return _recording(path, lines[0], lines[1:], replaced) if lines else None


def check_start(start: bytes, path: Path) -> None:
    """Refuse a file unless it opens with a header, or with a torn piece of one."""
    piece = start[: len(HEADER_START)].partition(b" ")[0]  # TORN opens with a space.
    if start and not (piece and HEADER_START.startswith(piece)):
        raise InputError(f"{path} is not a journal")


def _recording(
    path: Path, header: _Line, lines: Iterable[_Line], replaced: Replaced | None = None
) -> Recording:
    with _blame(path, header[0]):
        recording = Recording(path, decode_header(header[1]), [], replaced)
    for offset, line in lines:
        with _blame(path, offset):
            record = decode(line)
            if isinstance(record, Checkpoint) and record.run_id != recording.header.run_id:
                raise ValueError("it is a checkpoint of another run")
        recording.records.append((offset, record))
    return recording


@contextmanager
def _opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            check_start(file.peek(len(HEADER_START)), path)
            yield file
    except OSError as error:
        raise InputError(f"cannot read the journal {path}: {error.strerror}") from None


def _whole_lines(file: BufferedReader, path: Path, offset: int) -> Iterator[_Line]:
    if file.seekable():  # A whole journal may come through a pipe.
        file.seek(offset)
    for line in file:
        if not line.endswith(b"\n"):
            text = "the last line is torn, by a crash or a full disk, and was left out"
            warnings.warn(f"{path}: {text}", PlanWarning, stacklevel=2)
        elif not line.endswith(TORN):
            yield offset, line
        offset += len(line)


@contextmanager
def _blame(path: Path, offset: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        number = _line_number(path, offset)
        raise InputError(
            Problem(p.message, (), str(path), number) for p in error.problems
        ) from None
    except (ValueError, KeyError, TypeError, RecursionError, RefusedError) as error:
        message = f"this line of the journal is damaged ({error})"
        raise InputError([Problem(message, (), str(path), _line_number(path, offset))]) from None


def _line_number(path: Path, offset: int) -> int | None:
    if not path.is_file():
        return None
    with _opened(path) as file:
        return file.read(offset).count(b"\n") + 1
