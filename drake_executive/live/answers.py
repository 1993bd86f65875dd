"""Sorts what the robots say into reports, acknowledgements, confirmed stops and noise."""

from drake_executive.dispatch import Report
from drake_executive.journal.records import Change
from drake_executive.live.attempts import Attempt, AttemptTable, Stage
from drake_executive.live.inputs import Acknowledgement, Completion
from drake_executive.live.phase import Phase
from drake_executive.live.run import LiveRun


def take_acknowledgement(ack: Acknowledgement, table: AttemptTable, run: LiveRun) -> None:
    attempt = table.spoken_of(ack.activity, ack.run_id)
    if attempt is None or attempt.stage is Stage.HELD:
        return
    attempt.progress = ack.progress or attempt.progress
    run.account.answered |= attempt.run_id == table.run_id
    if attempt.acknowledged:  # A sign of life, and no news for the journal.
        table.apply(attempt, Change.ACKNOWLEDGED)
    else:
        table.record([attempt], Change.ACKNOWLEDGED)


def take_completion(completion: Completion, table: AttemptTable, run: LiveRun) -> None:
    name, run_id = completion.activity, completion.run_id
    attempt = table.spoken_of(name, run_id)
    if attempt is None and not run_id:  # A plain robot may go by the name alone.
        attempt = next((one for one in table.at(Stage.STOPPING) if one.known_as[1] == name), None)
    if completion.kept_since is not None and not _is_news(completion, attempt):
        return
    if attempt and (handover := run.account.handover) and attempt in handover.promised():
        handover.keep(attempt, completion.stamp, _as_report(completion, name, 0))
    elif attempt and attempt.run_id != table.run_id:
        table.record([attempt], Change.REPORTED)
    elif attempt is None and run_id not in ("", table.run_id):
        run.ignore(name, f"it belongs to run {run_id}")
    else:
        _take_report(completion, attempt, table, run)


def _take_report(
    completion: Completion, attempt: Attempt | None, table: AttemptTable, run: LiveRun
) -> None:
    """While the dispatcher decides, it judges every report but the success of an instant."""
    name, clock, account = attempt.name if attempt else completion.activity, run.clock, run.account
    if attempt and attempt.stage is Stage.HELD:  # As when the robot only ever publishes.
        run.warn(f"{name} was reported before its command could go out, so that is not sent")
    instant = attempt and attempt.stage is not Stage.STOPPING and not attempt.activity.awaited
    if instant:
        matters = completion.failed and run.phase is not Phase.ENDED
    else:
        matters = not (account.verdict or run.ended)
    if clock and matters:
        time = clock.time_of(completion.stamp) if completion.stamp else clock.now()
        account.queue(_as_report(completion, name, time), attempt)
    elif attempt:
        account.answered = True
        table.record([attempt], Change.REPORTED)
        if instant and completion.failed:
            run.warn(f"{name} failed after the run had ended: {completion.message}")
    else:
        run.ignore(name, "the run has not begun" if matters else "the run has ended")


def _as_report(completion: Completion, name: str, time: int) -> Report:
    news = completion.failed, completion.message, completion.outcome, completion.results
    return Report(name, time, *news)


def _is_news(kept: Completion, attempt: Attempt | None) -> bool:
    """Publishers also keep the reports already taken, and those of earlier runs."""
    if attempt is None or attempt.stage is Stage.HELD:
        return False
    if kept.run_id:
        return True
    return attempt.sent is not None and (kept.kept_since or 0) >= attempt.sent.wall
