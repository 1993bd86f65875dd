"""Makes a run's dispatcher, and brings it to where a journal left off."""

from dataclasses import dataclass, field

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Ended, State
from drake_executive.errors import InputError, UndecidedError
from drake_executive.journal.reading import Recording, dispatcher_for
from drake_executive.journal.records import Anchor, Call, Change, Checkpoint, Header, Outcome
from drake_executive.live.account import Played, RunAccount
from drake_executive.live.attempts import Stage
from drake_executive.live.context import Context


@dataclass
class Past:
    """What an earlier process did. `anchor` is None if it never took a step."""

    records: list[Played] = field(default_factory=list)
    anchor: Anchor | None = None
    reached: int = 0
    outcome: Outcome | None = None


def prepare(
    header: Header, recording: Recording | None, search_seconds: float, *, simulated: bool
) -> tuple[Dispatcher, Past]:
    """This may search, so call it off the node's thread."""
    if recording is None:
        return dispatcher_for(header, search_seconds), Past()
    dispatcher, past, stepped = recording.dispatcher(search_seconds), Past(), False
    for record, entries in recording.play(dispatcher):
        if isinstance(record, Anchor):
            past.anchor = record
        elif isinstance(record, Outcome):
            past.outcome = record
        else:
            past.records.append((record, entries))
        if isinstance(record, Call):
            past.reached = max(past.reached, record.now)
            stepped |= record.name == "step"
        elif isinstance(record, Checkpoint):
            past.anchor, past.reached, stepped = record.anchor, record.now, True
    if not stepped:  # The first step is at time 0, so its clock must start afresh.
        past.anchor = None
    if dispatcher.state is State.RUNNING and header.sim_time != simulated:
        raise InputError(f"it was started with use_sim_time {header.sim_time}")
    return dispatcher, past


def state_after(error: Exception) -> State:
    """How a run ends whose dispatcher could not be made."""
    return State.UNDECIDED if isinstance(error, UndecidedError) else State.FAILED


def restore(past: Past, header: Header, account: RunAccount, context: Context) -> Ended | None:
    """Rebuild the table, and repeat its cancels. Returns how the run ended, if it has."""
    account.restore(past.records)
    past.records.clear()
    context.sender.cancel()
    if past.outcome:
        return Ended(past.outcome.time, past.outcome.state, past.outcome.message)
    if header.version > 1:
        return None
    # Version 1 has no outcome, and wrote the report of an instant as an acknowledgement.
    for attempt in context.table.current(Stage.ACKNOWLEDGED):
        if not (attempt.activity.awaited or attempt.robot):
            context.table.apply(attempt, Change.REPORTED)
    return account.verdict
