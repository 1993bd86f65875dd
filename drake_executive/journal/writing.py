"""The journal file, which is only ever added to, or replaced by all that a restart needs of it."""

import fcntl
import os
import shutil
import stat
import threading
from contextlib import suppress
from pathlib import Path

from drake_executive.errors import DrakeError, InputError
from drake_executive.journal.encoding import encode
from drake_executive.journal.locating import Needed, locate
from drake_executive.journal.reading import check_start
from drake_executive.journal.records import HEADER_START, TORN, Checkpoint, Header, Record


class JournalError(DrakeError):
    """The journal could not be written."""


class Journal:
    """One dispatcher's journal. Runs follow each other in the file, and nothing is overwritten.

    Raises `InputError` for a path that cannot be used, holds something else, or is in use.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()
        self._file: int | None = None
        self._torn = False
        self.size = 0
        self._needed: Needed | None = None
        self._open()

    def append(self, record: Header | Record, *, sync: bool = False) -> None:
        """The record outlives the process, and with `sync` a power cut too."""
        file = self._open()
        start = self.size + len(TORN) * self._torn
        line = encode(record, start - self._needed.header if self._needed else 0)
        data = TORN * self._torn + line
        try:
            while data:
                written = os.write(file, data)
                self._torn = not data[:written].endswith(b"\n")
                self.size += written
                data = data[written:]
            if isinstance(record, Header):
                self._needed = Needed(start, self.size, self.size)
            elif isinstance(record, Checkpoint) and self._needed:
                self._needed = self._needed._replace(rest=start)
            if sync:
                os.fsync(file)
                if not start:
                    _sync_folder(self.path.resolve())
        except OSError as error:
            raise JournalError(f"cannot write the journal {self.path}: {error.strerror}") from None

    @property
    def needless(self) -> int:
        """How many of its bytes a restart would not read."""
        needed = self._needed
        return needed.header + needed.rest - needed.header_end if needed else 0

    def rotate(self) -> None:
        """Go on in a new file that has only what a restart needs. The old one becomes `.previous`.

        At every moment the path names one of the two, whole. After a `JournalError` the journal
        can still be written.
        """
        old, needed, path = self._open(), self._needed, self.path.resolve()
        assert needed
        fresh, previous = (path.with_name(f"{path.name}.{end}") for end in ("next", "previous"))
        header = needed.header_end - needed.header
        try:
            if not os.path.samestat(os.fstat(old), os.stat(path)):
                raise OSError(0, "another file has taken its place")
            _remove(previous)
            _remove(fresh)
            data = os.pread(old, header, needed.header)
            data += os.pread(old, self.size - needed.rest, needed.rest)
            new = os.open(fresh, os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_EXCL, 0o600)
            try:
                _fill(new, data, os.fstat(old).st_mode)
                _keep(path, previous)
                os.replace(fresh, path)
            except BaseException:
                os.close(new)
                raise
        except OSError as error:
            with suppress(OSError):
                os.unlink(fresh)
            raise JournalError(f"cannot shorten the journal {path}: {error.strerror}") from None
        self._file, self.size, self._needed = new, len(data), Needed(0, header, header)
        os.close(old)
        _sync_folder(path)

    def set_aside(self, run_id: str) -> str:
        """Keep a restart from resuming a run whose end could not be written. Says what was done."""
        aside = self.path.with_name(f"{self.path.name}.{run_id}")
        try:
            self.path.rename(aside)
        except OSError:
            return "move it away before a restart, or this run will be resumed"
        self.close()
        return f"it was renamed to {aside.name}, so that a restart does not resume this run"

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _open(self) -> int:
        if self._file is not None:
            return self._file
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._file = file = os.open(self.path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
            self._take(file)
        except BaseException as error:
            self.close()
            if not isinstance(error, OSError):
                raise
            in_use = isinstance(error, BlockingIOError)
            reason = "another dispatcher is using it" if in_use else error.strerror
            raise InputError(f"cannot open the journal {self.path}: {reason}") from None
        return file

    def _take(self, file: int) -> None:
        details = os.fstat(file)
        if not stat.S_ISREG(details.st_mode):
            raise InputError(f"the journal {self.path} must be an ordinary file")
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if not os.path.samestat(details := os.fstat(file), os.stat(self.path)):
            raise BlockingIOError  # Its dispatcher has just gone on in a new file.
        check_start(os.pread(file, len(HEADER_START), 0), self.path)
        self._torn = details.st_size > 0 and os.pread(file, 1, details.st_size - 1) != b"\n"
        self.size, self._needed = details.st_size, locate(file)


def _fill(file: int, data: bytes, mode: int) -> None:
    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    with suppress(OSError):  # Some file systems have no permissions.
        os.fchmod(file, stat.S_IMODE(mode))
    while data:
        data = data[os.write(file, data) :]
    os.fsync(file)


def _keep(path: Path, other: Path) -> None:
    try:
        os.link(path, other)
    except OSError:  # Some file systems have no hard links.
        shutil.copyfile(path, other)


def _remove(path: Path) -> None:
    """Freeing a large file's blocks is slow. It happens on the last close, so a thread does it."""
    with suppress(FileNotFoundError):
        held = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            os.unlink(path)
        finally:
            threading.Thread(target=os.close, args=(held,), daemon=True).start()


def _sync_folder(path: Path) -> None:
    """Make the file's name outlive a power cut, where the file system can."""
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
