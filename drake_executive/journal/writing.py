"""The append-only journal file."""

import fcntl
import os
import stat
from pathlib import Path

from drake_executive.errors import DrakeError, InputError
from drake_executive.journal.encoding import encode
from drake_executive.journal.reading import check_start
from drake_executive.journal.records import HEADER_START, TORN, Header, Record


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
        self._open()

    def append(self, record: Header | Record, *, sync: bool = False) -> None:
        """The record outlives the process, and with `sync` a power cut too."""
        file = self._open()
        data = TORN * self._torn + encode(record)
        try:
            while data:
                written = os.write(file, data)
                self._torn = not data[:written].endswith(b"\n")
                data = data[written:]
            if sync:
                os.fsync(file)
        except OSError as error:
            raise JournalError(f"cannot write the journal {self.path}: {error.strerror}") from None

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
        check_start(os.pread(file, len(HEADER_START), 0), self.path)
        self._torn = details.st_size > 0 and os.pread(file, 1, details.st_size - 1) != b"\n"
