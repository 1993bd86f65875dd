"""Keeps the table of attempts in step with a run's dispatcher: reports in, and its log out."""

from collections.abc import Iterable, Mapping, Sequence

from drake_executive.dispatch import Report
from drake_executive.dispatch.log import (
    Cancel,
    Command,
    Ended,
    Entry,
    Executed,
    Paused,
    Retargeted,
)
from drake_executive.journal.records import (
    Account,
    Call,
    Change,
    Checkpoint,
    Finished,
    HeadStarts,
    Mark,
    Sending,
)
from drake_executive.live.attempts import Attempt, Stage
from drake_executive.live.context import Context
from drake_executive.live.handover import Handover
from drake_executive.live.recent import Recent

Played = tuple[Call | Sending | Mark | Finished | HeadStarts | Checkpoint, list[Entry]]


class RunAccount:
    """What has come of one run so far. The log itself is not kept, since it has no bound.

    `reports` are for the next step. `verdict` is the dispatcher's, once it has given one.
    A run that replaces another has a `handover` until its first step.
    """

    def __init__(self, context: Context, handover: Handover | None) -> None:
        self.handover = handover
        self.reports: list[Report] = []
        self.verdict: Ended | None = None
        self.paused = False
        self.answered = False  # Some robot has acknowledged or reported something.
        self.choices: dict[str, str] = {}
        self.schedule: dict[str, int] = {}
        self.recent = Recent()
        self._context = context
        self._table = context.table
        self._unjournaled: dict[str, Report] = {}  # Those of `reports` that closed an attempt.
        self.acknowledging: bool | None = None  # Every report so far followed an acknowledgement.
        self._head_starts: Mapping[str, int] = {}

    def promised(self) -> list[Attempt]:
        """What still runs under the replaced run's name, and is this run's to adopt or cancel."""
        return self.handover.promised() if self.handover else []

    def queue(self, report: Report, attempt: Attempt | None) -> None:
        """The call that takes the report will journal it."""
        self.reports.append(report)
        if attempt:
            self._unjournaled[attempt.name] = report
            self._report(attempt)

    def take_reports(self) -> tuple[Report, ...]:
        reports, self.reports, self._unjournaled = tuple(self.reports), [], {}
        return reports

    def discard_reports(self) -> None:
        """Journal that those came which no step will take."""
        if self._unjournaled:
            self._context.journal.write(Mark(Change.REPORTED, tuple(self._unjournaled)))
        self.take_reports()

    def late_failure(self) -> Report | None:
        """A commanded activity's failure that came too late for the last step."""
        return next((report for report in self._unjournaled.values() if report.failed), None)

    def save(self) -> Account:
        recent, given_up = self.recent.save()
        return Account(tuple(self.reports), recent, given_up, self.acknowledging, self._head_starts)

    def restore(self, records: Iterable[Played]) -> None:
        for record, entries in records:
            if isinstance(record, Call):
                self.reports = [report for report in self.reports if report not in record.reports]
                self.follow(record, entries)
            elif isinstance(record, Checkpoint):
                self._load(record, entries)
            elif isinstance(record, Finished | HeadStarts):
                if self.handover:
                    self.handover.follow(record)
            else:
                self.answered = True
                self._table.follow(record)

    def follow(self, call: Call, entries: Sequence[Entry]) -> list[Attempt]:
        """Take in a call, as it is made or read back. Returns the attempts that it cancelled."""
        table, cancelled = self._table, []
        for report in call.reports:
            if attempt := table.get(report.activity):
                self._report(attempt)
        for entry in entries:
            self.recent.follow(entry)
            if isinstance(entry, Command):
                if self.handover and self.handover.fulfil(entry, self.reports):
                    self.answered = True
                else:
                    table.decide(entry)
            elif isinstance(entry, Cancel) and (attempt := table.get(entry.activity.name)):
                table.apply(attempt, Change.CANCELLED)
                cancelled.append(attempt)
                if attempt.stage is Stage.DROPPED:  # No robot has it, so none would confirm.
                    self.reports.append(Report(attempt.name, call.now, True, "it was never sent"))
            else:
                self._note(entry)
        if call.name == "step" and self.handover:
            self._head_starts, self.handover = self.handover.head_starts, None
        return cancelled

    def _note(self, entry: Entry) -> None:
        if isinstance(entry, Executed):
            self.schedule[entry.event] = entry.time
        elif isinstance(entry, Retargeted):
            self.choices.update(entry.options)
        elif isinstance(entry, Paused):
            self.paused = entry.paused
        elif isinstance(entry, Ended):
            self.verdict = entry

    def _load(self, checkpoint: Checkpoint, summary: Sequence[Entry]) -> None:
        saved, own = checkpoint.account, checkpoint.run_id
        self._table.take_in(one for one in checkpoint.carried if one.run_id == own)
        self.reports, self._head_starts = list(saved.waiting), saved.head_starts
        self.answered, self.acknowledging = True, saved.acknowledging
        self.recent.load(saved.recent, saved.given_up)
        for entry in summary:
            self._note(entry)

    def _report(self, attempt: Attempt) -> None:
        self.answered = True
        if attempt.sent:
            acknowledged = attempt.acknowledged or bool(attempt.robot)
            self.acknowledging = acknowledged and self.acknowledging is not False
        self._table.apply(attempt, Change.REPORTED)
