"""A run, as lines for a person and as JSON."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from drake_executive.cli.output import ERROR, NO, YES, Result, table
from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Command, Ended, Entry, Lost, Reported, State, log_time
from drake_executive.plan import Activity
from drake_executive.report.log_lines import abridged, highlights, outcome, sentence, summary
from drake_executive.times import from_nanoseconds
from drake_executive.trials.attempts import Steps

_STATUS = {State.SUCCEEDED: YES, State.FAILED: NO, State.ABORTED: NO, State.RUNNING: NO}
_MOST_LINES = 120


def present(run: Run, verbose: bool) -> Result:
    unit, steps = run.plan.unit, Steps(run.plan)
    data = {
        "outcome": outcome(run),
        "time": from_nanoseconds(run.time, unit),
        "unit": unit,
        "choices": steps.settled(run),
        "schedule": {event: from_nanoseconds(time, unit) for event, time in run.schedule.items()},
        "log": [_entry_data(entry, run) for entry in run.log],
        "slowest_decision_seconds": run.slowest_decision_seconds,
    }
    losses = [entry for entry in run.log if isinstance(entry, Lost) and entry.fatal]
    said = ["", *(loss.cause.message for loss in losses)]
    entries = [
        entry
        for entry in (run.log if verbose else highlights(run))
        if not isinstance(entry, Ended)
        or not (entry.message in said or (losses and not run.plan.on_failure))
    ]
    if not verbose:
        entries = abridged(entries, _MOST_LINES, "--verbose prints them")
    rows = [
        (log_time(entry.time, run.plan) if number == 0 else "", line)
        for entry in entries
        for number, line in enumerate(sentence(entry, run.plan).split("\n"))
    ]
    last = f"{outcome(run)} at {log_time(run.time, run.plan)}{summary(run, steps)}"
    return Result(_STATUS.get(run.state, ERROR), data, [*table(rows), last])


def _entry_data(entry: Entry, run: Run) -> dict[str, Any]:
    data: dict[str, Any] = {"kind": entry.kind}
    for field in fields(entry):
        value = getattr(entry, field.name)
        if isinstance(value, Activity):
            data[field.name] = value.name
        elif isinstance(value, State):
            data[field.name] = outcome(run)
        elif isinstance(value, Mapping):
            data[field.name] = dict(value)
        elif field.name in ("time", "shortest", "longest") and value is not None:
            data[field.name] = from_nanoseconds(value, run.plan.unit)
        elif not field.name.startswith("_"):
            data[field.name] = value
    if isinstance(entry, Command):
        data.update(action=entry.activity.action, parameters=dict(entry.activity.parameters))
    elif isinstance(entry, Reported):
        data["robot_message"] = entry.message
    elif isinstance(entry, Lost):
        data.update(cause=entry.cause.kind, constraints=entry.cause.constraints)
    return {**data, "message": sentence(entry, run.plan)}
