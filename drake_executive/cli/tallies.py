"""`simulate --runs`: makes the runs, and sums them up."""

import sys
from collections.abc import Iterable, Mapping
from statistics import median_low

from tqdm import tqdm

from drake_executive.cli.output import ERROR, NO, YES, Result, table, warn
from drake_executive.dispatch import Run
from drake_executive.dispatch.log import State
from drake_executive.plan import Plan
from drake_executive.temporal.wording import join
from drake_executive.times import format_time, from_nanoseconds
from drake_executive.trials import Tally

_MOST_CULPRITS = 8
_SUGGESTION = (
    "The executive counts on durations that it can ask for. If the world picks them, add "
    "`uncertain: true` to the plan, and it will keep a margin for the worst case."
)


def sum_up(plan: Plan, runs: Iterable[Run], count: int, fixed: Mapping[str, int]) -> Tally:
    """Make the runs, behind a progress bar if standard error is a terminal."""
    if endless := [a.name for a in plan.activities if a.high is None and a.name not in fixed]:
        warn(f"no upper bound, so drawn from what the command allows: {join(endless)}")
    tally = Tally()
    silent = sys.stderr is None or not sys.stderr.isatty()
    with tqdm(runs, total=count, unit="run", leave=False, disable=silent) as bar:
        for run in bar:
            tally.add(run)
    return tally


def present(plan: Plan, tally: Tally, seed: int, feasible: bool) -> Result:
    runs, states = tally.states.total(), tally.states
    succeeded, failed = states[State.SUCCEEDED], states[State.FAILED]
    undecided = states[State.UNDECIDED]
    finish = _spread(tally.finishes)
    trusting = any(not a.uncertain and a.low != a.high for a in plan.activities)
    suggestion = _SUGGESTION if failed and feasible and trusting else None
    options = {c: {o: tally.options[c, o] for o in names} for c, names in plan.choices.items()}
    data = {
        "runs": runs,
        "seed": seed,
        "succeeded": succeeded,
        "failed": failed,
        "undecided": undecided,
        "success_rate": succeeded / runs,
        "unit": plan.unit,
        "finish": {name: from_nanoseconds(t, plan.unit) for name, t in finish.items()} or None,
        "options": options,
        "constraints": dict(tally.culprits.most_common()),
        "suggestion": suggestion,
        "slowest_decision_seconds": tally.slowest_decision_seconds,
    }
    lines = [f"{succeeded} of {runs} runs succeeded ({_percent(succeeded, runs)}), seed {seed}"]
    if undecided:
        lines.append(f"undecided: {undecided}, where a search ran out of time; see --max-seconds")
    if finish:
        times = (f"{name} {format_time(time, plan.unit)}" for name, time in finish.items())
        lines.append(f"finish: {', '.join(times)}")
    if tally.options:
        lines += ["", "options taken, of all runs:"]
        lines += table(
            [
                (choice, ", ".join(f"{o} {_percent(n, runs)}" for o, n in counts.items()))
                for choice, counts in options.items()
            ]
        )
    if tally.culprits:
        lines += ["", "constraints that most often end a run:"]
        culprits = tally.culprits.most_common(_MOST_CULPRITS)
        lines += table([(name, f"in {n} of {failed} failures") for name, n in culprits])
    if suggestion:
        lines += ["", suggestion]
    return Result(NO if failed else ERROR if undecided else YES, data, lines)


def _spread(times: list[int]) -> dict[str, int]:
    if not times:
        return {}
    return {"earliest": min(times), "median": median_low(times), "latest": max(times)}


def _percent(part: int, whole: int) -> str:
    """Never rounded to none or all, which would hide a rare failure."""
    if part in (0, whole):
        return f"{part // whole:.0%}"
    return f"{min(max(part / whole, 0.001), 0.999):.1%}"
