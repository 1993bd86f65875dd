"""Writes the journal, if there is one, and gives it up when that fails."""

from collections.abc import Callable

from drake_executive.errors import DrakeError
from drake_executive.journal.records import Header, Record
from drake_executive.journal.writing import Journal


class JournalWriter:
    """`failed` hears why the journal was given up. A restart could then repeat commands."""

    def __init__(self, journal: Journal | None, sync: bool, failed: Callable[[str], None]) -> None:
        self._journal = journal
        self._sync = sync
        self._failed = failed
        self._run_id = ""
        self._writing = False

    def begin(self, header: Header) -> None:
        """Raises a `DrakeError` if the header cannot be written."""
        if self._journal:
            self._journal.append(header, sync=self._sync)
        self.resume(header)

    def take_over(self, header: Header) -> bool:
        """Part of a header that fails may be on the disk, so the old run cannot go on either."""
        if written := self.write(header, sync=True):
            self.resume(header)
        return written

    def resume(self, header: Header) -> None:
        self._run_id, self._writing = header.run_id, True

    def leave_alone(self) -> None:
        """Write nothing more until the next run."""
        self._writing = False

    def write(self, record: Header | Record, sync: bool = False) -> bool:
        if self._journal and self._writing:
            try:
                self._journal.append(record, sync=sync and self._sync)
            except DrakeError as error:
                self._writing = False
                self._failed(f"{error}; {self._journal.set_aside(self._run_id)}")
                return False
        return True
