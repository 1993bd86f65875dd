"""Writes the journal, if there is one, and gives it up when that fails."""

from collections.abc import Callable

from drake_executive.errors import DrakeError
from drake_executive.journal.records import Checkpoint, Header, Record
from drake_executive.journal.writing import Journal
from drake_executive.live.settings import Settings

_NEARLY = 0.95


class JournalWriter:
    """`failed` hears why the journal was given up. A restart could then repeat commands."""

    def __init__(
        self, journal: Journal | None, settings: Settings, failed: Callable[[str], None]
    ) -> None:
        self.since_checkpoint = 0  # How many of the run's records a restart would have to repeat.
        self._journal = journal
        self._sync = settings.journal_sync
        self._half = settings.journal_limit * 1e6 / 2  # The previous file has the other half.
        self._full_at = self._half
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

    def resume(self, header: Header, records: int = 0) -> None:
        self._run_id, self._writing, self.since_checkpoint = header.run_id, True, records

    @property
    def nearly_full(self) -> bool:
        return self._journal is not None and 0 < _NEARLY * self._full_at <= self._journal.size

    def make_room(self, *, quiet: bool) -> str:
        """Go on in a new file if this one is full, or nearly so in a `quiet` moment.

        Returns why that could not be done, or "".
        """
        journal = self._journal
        if not (journal and self._writing and self.nearly_full):
            return ""
        if not (quiet or journal.size >= self._full_at):
            return ""
        if 2 * journal.needless < journal.size:  # The new one would soon be as full.
            return ""
        try:
            journal.rotate()
        except DrakeError as error:
            self._full_at = (journal.size + self._half / 10) / _NEARLY
            return f"{error}; it grows past journal_limit"
        self._full_at = self._half
        return ""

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
            is_checkpoint = isinstance(record, Checkpoint)
            self.since_checkpoint = 0 if is_checkpoint else self.since_checkpoint + 1
        return True
