"""Keeps the journal quick to resume and within its limit, in moments when nothing is due."""

from drake_executive.journal.records import Checkpoint, Header
from drake_executive.live.account import RunAccount
from drake_executive.live.attempts import Stage
from drake_executive.live.clock import RunClock
from drake_executive.live.context import Context
from drake_executive.live.decider import Decider

RECORDS = 100  # Between two checkpoints, ...
EVENTS_PER_RECORD = 20  # ... or more for a long plan, whose checkpoints are large.
_PATIENCE = 3  # After so many times as many, a run that is never quiet gets one too.
_QUIET_SECONDS = 0.02


class Checkpoints:
    """One run's checkpoints. Making one may search, so it keeps the decider busy as a call does."""

    def __init__(self, header: Header, account: RunAccount, context: Context) -> None:
        self._run_id, self._account, self._context = header.run_id, account, context
        self._journal = context.journal
        self._spacing = max(RECORDS, len(header.graph.plan.events) // EVENTS_PER_RECORD)
        self._due = self._spacing  # A number of records. It rises when a try comes to nothing.
        self._began = self._took = 0.0

    @property
    def wanted(self) -> bool:
        return self._journal.since_checkpoint >= self._due or self._journal.nearly_full

    def tend(self, decider: Decider | None, seconds_to_wake: float | None) -> None:
        """Begin a checkpoint or make room, if need be. Give the decider if it is free for that."""
        context, records = self._context, self._journal.since_checkpoint
        quiet = not (self._account.reports or context.table.at(Stage.HELD)) and (
            seconds_to_wake is None or seconds_to_wake > max(_QUIET_SECONDS, 2 * self._took)
        )
        if complaint := self._journal.make_room(quiet=quiet):
            context.warn(complaint)
        if decider and records >= self._due and (quiet or records >= _PATIENCE * self._spacing):
            self._began = context.clocks.seconds()
            decider.begin_checkpoint()

    def finish(self, decider: Decider, clock: RunClock, *, interrupted: bool) -> None:
        """Write the one that the decider has made."""
        context, records = self._context, self._journal.since_checkpoint
        self._took = context.clocks.seconds() - self._began
        try:
            state = decider.finish_checkpoint()
        except Exception as error:  # The run needs none.
            self._due = 2 * records
            if not interrupted:
                context.warn(f"no checkpoint could be made, so a restart will be slower: {error}")
            return
        self._due = records + 1 if state is None else self._spacing
        if state is not None:
            carried, account = context.table.carried(), self._account.save()
            self._journal.write(Checkpoint(self._run_id, state, clock.anchor, carried, account))
