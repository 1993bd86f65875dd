"""The commands that give a run: simulate and replay."""

from argparse import Namespace
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path
from typing import Any

from drake_executive.checking import Check
from drake_executive.cli.entries import present
from drake_executive.cli.files import destination, read
from drake_executive.cli.output import Result
from drake_executive.cli.plans import checked, infeasible
from drake_executive.cli.scripts import read_durations, read_odds, read_script, read_time
from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Cause, Ended, Lost, State, known
from drake_executive.dispatch.simulation import MAX_ROUNDS
from drake_executive.errors import InputError
from drake_executive.formats.files import write_text
from drake_executive.formats.script import Script
from drake_executive.trials.worlds import RandomWorlds

_RANDOM_FLAGS = ("seed", "failure_rate", "hang_rate", "outcome_rate", "spread")


def simulate_command(args: Namespace) -> Result:
    for flag in _RANDOM_FLAGS if args.runs is None else ():
        if getattr(args, flag) not in (None, []):
            raise InputError(f"--{flag.replace('_', '-')} needs --runs: a single run is not random")
    inputs = args.plan, args.domain, args.script
    page = None if args.report is None else destination(args.report, *inputs)
    plan, source = read(args)
    durations, script = read_durations(args.duration, plan), read_script(args, plan)
    odds = read_odds(args, plan)
    options: dict[str, Any] = {
        "search_seconds": args.max_seconds,
        "until": None if args.until is None else read_time("--until", args.until, plan.unit),
        "max_rounds": args.max_rounds or MAX_ROUNDS,
    }
    result = checked(source, args)
    graph, options["latency"] = result.graph, result.latency
    if args.runs is None:
        run = simulate(graph, durations, script=script, **options) if graph else _doomed(result)
        return _with_page(present(run, args.verbose), run, page)
    if graph is None:
        return _many(result, repeat(_doomed(result), args.runs), durations, script, page, args)
    worlds = RandomWorlds(graph, args.seed or 0, odds, durations, script)
    runs = (worlds.run(**options) for _ in range(args.runs))
    timed = [name for name in script if all(one.after is not None for one in script[name])]
    return _many(result, runs, [*durations, *timed], script, page, args)


def replay_command(args: Namespace) -> Result:
    from drake_executive.journal import replay

    page = None if args.report is None else destination(args.report, args.journal)
    run = replay(args.journal, args.run)
    return _with_page(present(run, args.verbose), run, page)


def _many(
    result: Check,
    runs: Iterable[Run],
    fixed: Iterable[str],
    script: Script,
    page: Path | None,
    args: Namespace,
) -> Result:
    from drake_executive.cli import tallies

    tally = tallies.sum_up(result.plan, runs, args.runs, set(fixed), script)
    answer = tallies.present(result.plan, tally, args.seed or 0, result.feasible)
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


def _doomed(result: Check) -> Run:
    """The run of an infeasible plan, which fails at time 0."""
    plan, explanation = result.plan, result.explanation
    shown = filter(plan.shows, plan.choices)
    options = tuple((choice, option) for choice in shown for option in plan.choices[choice])
    cause = Cause("plan", result.message, tuple(explanation.constraints) if explanation else ())
    lost = Lost(0, options, True, known(cause))
    return Run(plan, [lost, Ended(0, State.FAILED, "the plan is infeasible")])
