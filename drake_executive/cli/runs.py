"""The commands that give a run: simulate and replay."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from itertools import repeat
from pathlib import Path
from typing import Any

from drake_executive.checking import Check
from drake_executive.cli.files import destination, read
from drake_executive.cli.output import ERROR, NO, YES, Result, table
from drake_executive.cli.plans import checked, infeasible
from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Cause, Ended, Entry, Lost, State, known
from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.formats.files import write_text
from drake_executive.plan import Activity, Plan
from drake_executive.plan.problems import Problems, quote
from drake_executive.report.story import highlights, outcome
from drake_executive.report.text import assignments
from drake_executive.times import format_time, from_nanoseconds

_STATUS = {State.SUCCEEDED: YES, State.FAILED: NO, State.ABORTED: NO, State.RUNNING: NO}


def simulate_command(args: Namespace) -> Result:
    if args.seed is not None and args.runs is None:
        raise InputError("--seed needs --runs: a single run is not random")
    page = None if args.report is None else destination(args.report, args.plan)
    plan, source = read(args)
    durations = read_durations(args.duration, plan)
    result = checked(source, args)
    if args.runs is not None:
        return _many(result, durations, page, args)
    if result.graph is None:
        run = _doomed(result)
    else:
        run = simulate(
            result.graph, durations, search_seconds=args.max_seconds, latency=result.latency
        )
    return _with_page(_present(run, args.verbose), run, page)


def replay_command(args: Namespace) -> Result:
    from drake_executive.journal import replay

    page = None if args.report is None else destination(args.report, args.journal)
    run = replay(args.journal, args.run)
    return _with_page(_present(run, args.verbose), run, page)


def _many(result: Check, durations: dict[str, int], page: Path | None, args: Namespace) -> Result:
    from drake_executive.cli.tallies import present, sum_up
    from drake_executive.trials import random_runs

    seed = args.seed or 0
    runs: Iterable[Run]
    if result.graph is None:
        runs = repeat(_doomed(result), args.runs)
    else:
        runs = random_runs(
            result.graph, args.runs, seed, durations, args.max_seconds, result.latency
        )
    tally = sum_up(result.plan, runs, args.runs, durations)
    answer = present(result.plan, tally, seed, result.feasible)
    if not result.feasible:
        answer = answer._replace(lines=[*infeasible(result), *answer.lines])
    assert tally.example is not None
    return _with_page(answer, tally.example, page)


def _with_page(answer: Result, run: Run, page: Path | None) -> Result:
    if page is None:
        return answer
    from drake_executive.report.page import run_page

    write_text(page, run_page(run))
    data = {**answer.data, "report": str(page)}
    return answer._replace(data=data, lines=[*answer.lines, f"wrote {page}"])


def read_durations(words: list[str], plan: Plan) -> dict[str, int]:
    names = [activity.name for activity in plan.activities]
    durations = {}
    for word in words:
        name, equals, text = word.rpartition("=")  # A name may hold "=", and a time cannot.
        try:
            if not equals or word in names:
                raise InputError("write NAME=TIME, as in drive=45")
            if name not in names:
                raise InputError(f"unknown activity {quote(name)}{Problems().hint(name, names)}")
            if name in durations:
                raise InputError(f"{name} is given twice")
            durations[name] = parse_time(text, plan.unit)
            if durations[name] < 0:
                raise InputError("a duration cannot be negative")
        except InputError as error:
            raise InputError(f"--duration {word}: {error}") from None
    return durations


def _doomed(result: Check) -> Run:
    """The run of an infeasible plan, which fails at time 0."""
    plan, explanation = result.plan, result.explanation
    options = tuple((choice, option) for choice in plan.choices for option in plan.choices[choice])
    cause = Cause("plan", result.message, tuple(explanation.constraints) if explanation else ())
    lost = Lost(0, options, True, known(cause))
    return Run(plan, [lost, Ended(0, State.FAILED, "the plan is infeasible")])


def _present(run: Run, verbose: bool) -> Result:
    unit = run.plan.unit
    data = {
        "outcome": outcome(run),
        "time": from_nanoseconds(run.time, unit),
        "unit": unit,
        "choices": run.choices,
        "schedule": {event: from_nanoseconds(time, unit) for event, time in run.schedule.items()},
        "log": [_entry_data(entry, unit) for entry in run.log],
        "slowest_decision_seconds": run.slowest_decision_seconds,
    }
    explained = any(isinstance(entry, Lost) and entry.fatal for entry in run.log)
    lines = table(
        [
            (format_time(entry.time, unit) if number == 0 else "", line)
            for entry in (run.log if verbose else highlights(run))
            if not isinstance(entry, Ended) or (entry.message and not explained)
            for number, line in enumerate(entry.describe(unit).split("\n"))
        ]
    )
    lines.append(f"{outcome(run)} at {format_time(run.time, unit)}")
    if run.state is State.SUCCEEDED and run.choices:
        lines[-1] += f" with {assignments(run.choices.items())}"
    return Result(_STATUS.get(run.state, ERROR), data, lines)


def _entry_data(entry: Entry, unit: str) -> dict[str, Any]:
    data: dict[str, Any] = {"kind": entry.kind}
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
