"""`simulate --runs`: makes the runs, and sums them up."""

import sys
from collections.abc import Container, Iterable
from statistics import median_low
from typing import Any

from tqdm import tqdm

from drake_executive.cli.output import ERROR, NO, YES, Result, table, warn
from drake_executive.dispatch import Run
from drake_executive.dispatch.log import State, log_time
from drake_executive.formats.script import Script
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name
from drake_executive.temporal.wording import join
from drake_executive.times import from_nanoseconds
from drake_executive.trials.attempts import CUT_SHORT, DONE, GIVEN_UP, PASSED_OVER
from drake_executive.trials.tally import Tally

_MOST_CULPRITS = _MOST_COUNTS = 8
_SUGGESTION = (
    "The executive counts on durations that it can ask for. If the world picks them, add "
    "`uncertain: true` to the plan, and it will keep a margin for the worst case."
)


def sum_up(
    plan: Plan, runs: Iterable[Run], count: int, fixed: Container[str], script: Script
) -> Tally:
    """Make the runs, behind a progress bar if standard error is a terminal."""
    unbounded = (a.name for a in plan.activities if a.high is None and a.estimate is None)
    names = dict.fromkeys(written_name(name) for name in unbounded if name not in fixed)
    if endless := [name for name in names if name not in fixed]:
        warn(f"no upper bound, so drawn from what the command allows: {join(endless)}")
    tally = Tally(plan, script)
    silent = sys.stderr is None or not sys.stderr.isatty()
    with tqdm(runs, total=count, unit="run", leave=False, disable=silent) as bar:
        for run in bar:
            tally.add(run)
    for name, source in tally.wanting.items():
        warn(f"{name} fails whenever it is reached: it needs {source}, which no --script gives")
    return tally


def present(plan: Plan, tally: Tally, seed: int, feasible: bool) -> Result:
    runs, states = tally.states.total(), tally.states
    succeeded, failed = states[State.SUCCEEDED], states[State.FAILED]
    undecided, unfinished = states[State.UNDECIDED], states[State.RUNNING]
    finish = _spread(tally.finishes)
    trusting = any(
        not a.uncertain and a.estimate is None and a.low != a.high for a in plan.activities
    )
    suggestion = _SUGGESTION if failed and feasible and trusting else None
    decisions = filter(tally.steps.is_decision, plan.choices)
    options = {c: {o: tally.options[c, o] for o in plan.choices[c]} for c in decisions}
    data = {
        "runs": runs,
        "seed": seed,
        "succeeded": succeeded,
        "failed": failed,
        "undecided": undecided,
        "unfinished": unfinished,
        "success_rate": succeeded / runs,
        "unit": plan.unit,
        "finish": {name: from_nanoseconds(t, plan.unit) for name, t in finish.items()} or None,
        "options": options,
        "constraints": dict(tally.culprits.most_common()),
        **_mission_data(tally),
        "suggestion": suggestion,
        "slowest_decision_seconds": tally.slowest_decision_seconds,
    }
    lines = [f"{succeeded} of {runs} runs succeeded ({_percent(succeeded, runs)}), seed {seed}"]
    if undecided:
        lines.append(f"undecided: {undecided}, where a search ran out of time; see --max-seconds")
    if unfinished:
        lines.append(f"unfinished: {unfinished}, cut off by a limit or left waiting for ever")
    if finish:
        times = (f"{name} {log_time(time, plan)}" for name, time in finish.items())
        lines.append(f"finish: {', '.join(times)}")
    lines += _optional_lines(tally, runs)
    if plan.mission or any(counts["failed"] for counts in tally.activities.values()):
        lines += _activity_lines(tally, runs)
    if options and tally.options:
        lines += ["", "options taken, of all runs:"]
        lines += table(
            [
                (choice, ", ".join(f"{o} {_percent(n, runs)}" for o, n in counts.items()))
                for choice, counts in options.items()
            ]
        )
    if tally.culprits:
        culprit = "steps and constraints" if plan.mission else "constraints"
        lines += ["", f"{culprit} that most often end a run:"]
        culprits = tally.culprits.most_common(_MOST_CULPRITS)
        lines += table([(name, f"in {n} of {failed} failures") for name, n in culprits])
    if suggestion:
        lines += ["", suggestion]
    return Result(NO if failed or unfinished else ERROR if undecided else YES, data, lines)


def _mission_data(tally: Tally) -> dict[str, Any]:
    states = DONE, GIVEN_UP, PASSED_OVER, CUT_SHORT
    return {
        "complete": tally.complete,
        "optional_done": {str(done): runs for done, runs in sorted(tally.done.items())},
        "optional": {
            name: {state.replace(" ", "_"): counts[state] for state in states}
            for name, counts in tally.optional.items()
        },
        "activities": {
            name: {key: counts[key] for key in ("started", "failed", "cancelled")}
            for name, counts in tally.activities.items()
        },
        "outcomes": {name: dict(counts) for name, counts in tally.outcomes.items()},
        "rounds": dict(tally.rounds),
    }


def _optional_lines(tally: Tally, runs: int) -> list[str]:
    if not tally.optional:
        return []
    complete = f"{tally.complete} of {runs} runs ({_percent(tally.complete, runs)})"
    lines = ["", f"every optional step done: {complete}"]
    if 1 < len(tally.done) <= _MOST_COUNTS:
        shares = (
            f"{n} in {_percent(count, runs)}" for n, count in sorted(tally.done.items())[::-1]
        )
        lines.append(f"optional steps done: {', '.join(shares)}")
    rows = []
    for name, counts in tally.optional.items():
        total = counts.total()
        states = (state for state in (DONE, GIVEN_UP, PASSED_OVER, CUT_SHORT) if counts[state])
        text = ", ".join(f"{state} {_percent(counts[state], total)}" for state in states)
        often = f" (of {total:,} times that it came up)" * (total not in (0, runs))
        rows.append((name, (text or "never reached") + often))
    return lines + table(rows)


def _activity_lines(tally: Tally, runs: int) -> list[str]:
    rows = []
    for name, counts in tally.activities.items():
        if counts["started"]:
            keys = (key for key in ("started", "failed", "cancelled") if counts[key])
            parts = [(key, counts[key]) for key in keys] + [*tally.outcomes.get(name, {}).items()]
            rows.append((name, ", ".join(f"{key} {_mean(n, runs)}" for key, n in parts)))
    rows += [(name, f"rounds {_mean(n, runs)}") for name, n in tally.rounds.items()]
    return ["", "in a run, on average:", *table(rows)] if rows else []


def _mean(total: int, runs: int) -> str:
    return f"{total / runs:.3g}" if total < 100 * runs else f"{total / runs:,.0f}"


def _spread(times: list[int]) -> dict[str, int]:
    if not times:
        return {}
    return {"earliest": min(times), "median": median_low(times), "latest": max(times)}


def _percent(part: int, whole: int) -> str:
    """Never rounded to none or all, which would hide a rare failure."""
    if part in (0, whole):
        return f"{part // whole:.0%}"
    return f"{min(max(part / whole, 0.001), 0.999):.1%}"
