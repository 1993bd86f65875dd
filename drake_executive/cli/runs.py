"""The commands that give a run: simulate and replay."""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from drake_executive.checking import Check
from drake_executive.cli.files import destination, read
from drake_executive.cli.output import ERROR, NO, YES, Result, table
from drake_executive.cli.plans import checked
from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Cause, Ended, Entry, Executed, Lost, State
from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.plan import Activity, Plan
from drake_executive.report.text import assignments
from drake_executive.times import format_time, from_nanoseconds

_STATUS = {State.SUCCEEDED: YES, State.FAILED: NO, State.ABORTED: NO, State.RUNNING: NO}


def simulate_command(args: Namespace) -> Result:
    if args.seed is not None and args.runs is None:
        raise InputError("--seed needs --runs: a single run is not random")
    page = None if args.report is None else destination(args.report, args.plan)
    plan, source = read(args)
    durations = _durations(args.duration, plan)
    result = checked(source, args)
    if result.graph is None:
        return _present(_stillborn(result), page, args.events)
    run = simulate(result.graph, durations, search_seconds=args.max_seconds)
    return _present(run, page, args.events)


def replay_command(args: Namespace) -> Result:
    from drake_executive.journal import replay

    page = None if args.report is None else destination(args.report, args.journal)
    return _present(replay(args.journal), page, args.events)


def _durations(words: list[str], plan: Plan) -> dict[str, int]:
    names = [activity.name for activity in plan.activities]
    durations = {}
    for word in words:
        name, equals, text = word.rpartition("=")  # A name may hold "=", and a time cannot.
        try:
            if not equals or word in names:
                raise InputError("write NAME=TIME, as in drive=45")
            if name not in names:
                raise InputError(f"there is no activity {name!r}")
            if name in durations:
                raise InputError(f"{name} is given twice")
            durations[name] = parse_time(text, plan.unit)
            if durations[name] < 0:
                raise InputError("a duration cannot be negative")
        except InputError as error:
            raise InputError(f"--duration {word}: {error}") from None
    return durations


def _stillborn(result: Check) -> Run:
    """The run of an infeasible plan, which fails at time 0."""
    plan, explanation = result.plan, result.explanation
    options = tuple((choice, option) for choice in plan.choices for option in plan.choices[choice])
    cause = Cause("plan", result.message, tuple(explanation.constraints) if explanation else ())
    lost = Lost(0, options, True, lambda: cause)
    return Run(plan, [lost, Ended(0, State.FAILED, "the plan is infeasible")])


def _present(run: Run, page: Path | None, events: bool) -> Result:
    unit = run.plan.unit
    data = {
        "outcome": run.state.value,
        "time": from_nanoseconds(run.time, unit),
        "unit": unit,
        "choices": run.choices,
        "schedule": {event: from_nanoseconds(time, unit) for event, time in run.schedule.items()},
        "log": [_entry_data(entry, unit) for entry in run.log],
        "slowest_decision_seconds": run.slowest_decision_seconds,
    }
    lines = table(
        [
            (format_time(entry.time, unit) if number == 0 else "", line)
            for entry in run.log
            if events or not isinstance(entry, Executed)
            for number, line in enumerate(entry.describe(unit).split("\n"))
        ]
    )
    outcome = "unfinished" if run.state is State.RUNNING else run.state.value
    lines.append(f"{outcome} at {format_time(run.time, unit)}")
    if run.state is State.SUCCEEDED and run.choices:
        lines[-1] += f" with {assignments(run.choices.items())}"
    return Result(_STATUS.get(run.state, ERROR), data, lines)


def _entry_data(entry: Entry, unit: str) -> dict[str, Any]:
    data: dict[str, Any] = {"kind": type(entry).__name__.lower()}
    for field in fields(entry):
        value = getattr(entry, field.name)
        if isinstance(value, Activity):
            data[field.name] = value.name
        elif isinstance(value, State):
            data[field.name] = value.value
        elif field.name in ("time", "shortest", "longest") and value is not None:
            data[field.name] = from_nanoseconds(value, unit)
        elif not field.name.startswith("_"):
            data[field.name] = value
    if isinstance(entry, Lost):
        data.update(cause=entry.cause.kind, constraints=entry.cause.constraints)
    return {**data, "message": entry.describe(unit)}
