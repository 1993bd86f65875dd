"""How a run ends: whether its last commands arrived, and what must be cancelled."""

from collections.abc import Iterable

from drake_executive.dispatch.log import Cancel, Ended, Entry, State
from drake_executive.journal.records import Change, Outcome
from drake_executive.live.account import RunAccount
from drake_executive.live.attempts import OUT, UNANSWERED, Attempt, Stage, listing
from drake_executive.live.context import Context

DELIVERY_SECONDS = 10.0  # How long after the plan's end its last commands may still go out.


def after_delivery(
    context: Context, account: RunAccount, stop: tuple[State, str] | None, now: int, overdue: bool
) -> Ended | None:
    """The end of a run whose plan has succeeded, or None while commands are still on their way."""
    table, verdict = context.table, account.verdict
    assert verdict
    held = table.at(Stage.HELD)
    lost = [a for a in (*held, *table.current(*UNANSWERED)) if _expects_answer(a, context, account)]
    if failure := account.late_failure():
        detail = f": {failure.message}" if failure.message else ""
        return Ended(now, State.FAILED, f"{failure.activity} failed{detail}")
    on_their_way = held or lost or table.current(Stage.IN_DOUBT)
    if stop and (on_their_way or stop[0] is State.FAILED):
        return Ended(now, *stop)
    if on_their_way and not overdue:
        return None
    if lost:
        return Ended(now, State.FAILED, f"the robot never acknowledged {listing(lost)}")
    if on_their_way:  # A plain robot may never answer, or be played by hand.
        complaint = f"{listing(on_their_way)} may not have reached the robot"
        return Ended(verdict.time, verdict.state, complaint)
    return verdict


def close(context: Context, account: RunAccount, ended: Ended) -> list[Entry]:
    """Drop what is held and, short of success, cancel the rest. Returns the last entries."""
    table = context.table
    account.discard_reports()
    if held := table.at(Stage.HELD):
        context.warn(f"the run ended before {listing(held)} could be sent")
        table.record(held, Change.DROPPED)
    if doubtful := table.current(Stage.IN_DOUBT):
        context.warn(f"the robot never answered for {listing(doubtful)}")
    cancelled = [] if ended.state is State.SUCCEEDED else cancel(context, table.current(*OUT))
    cancel(context, account.promised())
    outcome = Outcome(ended.time, ended.state, ended.message)
    context.journal.write(outcome, sync=ended is not account.verdict)
    return [*(Cancel(ended.time, attempt.activity) for attempt in cancelled), ended]


def cancel(context: Context, attempts: Iterable[Attempt]) -> list[Attempt]:
    """Cancel those that may still be running, and return them."""
    running = [attempt for attempt in attempts if attempt.needs_cancel]
    context.table.record(running, Change.CANCELLED)
    context.sender.cancel(running)
    return running


def _expects_answer(attempt: Attempt, context: Context, account: RunAccount) -> bool:
    """Whether its robot is one that acknowledges."""
    robots, listeners = context.robots, context.robots.listeners
    if attempt.robot or context.settings.ack_timeout or robots.is_expected(attempt.activity):
        return True
    # With several subscribers, this one may be for a robot that never says anything.
    announcing = listeners.robots > 0 and not listeners.plain_reporters
    return listeners.commands <= 1 and (announcing or bool(account.acknowledging))
