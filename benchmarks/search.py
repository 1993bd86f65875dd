"""Plans that are too large to compile, beside z3's plain feasibility check of the same plan.

"Ready" is compiling with the automatic method and building the dispatcher. Each plan runs in a
fresh process, with its imports done before the clock starts.
"""

import random
from collections.abc import Iterator
from pathlib import Path

import z3
from tqdm import tqdm

from benchmarks.instances import published, read_dtp, read_shop, with_deadline
from benchmarks.measure import duration, find, in_child, parser, table, timed
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, State, simulate
from drake_executive.dispatch.log import Command
from drake_executive.errors import InfeasibleError
from drake_executive.formats import load_plan
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan
from drake_executive.times import to_nanoseconds

DELAYED_RUNS = 3
Z3_SECONDS = 30


def z3_seconds(plan: Plan) -> str:
    """How long z3 takes to say whether any scenario is consistent, without building the terms."""
    solver = z3.Solver()
    solver.set(timeout=Z3_SECONDS * 1000)
    times = {event: z3.Int(event) for event in plan.events}
    taken = {c: {o: z3.Bool(f"{c}={o}") for o in options} for c, options in plan.choices.items()}
    solver.add(*(z3.Or(*options.values()) for options in taken.values()))
    if plan.start is not None:
        solver.add(*(time >= times[plan.start] for time in times.values()))
    for item in (*(activity.constraint for activity in plan.activities), *plan.constraints):
        in_force = z3.And(*(taken[choice][option] for choice, option in item.when.items()))
        gap = times[item.target] - times[item.source]
        if item.low is not None:
            solver.add(z3.Implies(in_force, gap >= item.low))
        if item.high is not None:
            solver.add(z3.Implies(in_force, gap <= item.high))
    verdict, seconds = timed(solver.check)
    return f"over {Z3_SECONDS} s" if verdict == z3.unknown else duration(seconds)


def measure(plan: Plan, delayed: bool) -> tuple[float, str, str]:
    """Seconds until ready, the outcomes, and the slowest decision."""

    def prepare() -> DispatchableGraph | None:
        try:
            return Dispatcher(compile_plan(plan)).graph
        except InfeasibleError:
            return None

    graph, ready = timed(prepare)
    if graph is None:
        return ready, "infeasible", ""
    rng = random.Random(0)

    def delay(command: Command) -> int:
        """One activity in ten runs late, by up to a fifth of its own range."""
        low, high = command.activity.low, command.activity.high
        if high is None or rng.random() >= 0.1:
            return command.shortest
        return rng.randint(low, low + (high - low) // 5)

    runs = [simulate(graph)]
    summary = runs[0].state.value
    if delayed:
        runs += (simulate(graph, pick=delay) for _ in range(DELAYED_RUNS))
        successes = sum(run.state is State.SUCCEEDED for run in runs[1:])
        summary += f"; {successes} of {DELAYED_RUNS} with delays"
    return ready, summary, duration(max(run.slowest_decision_seconds for run in runs))


def problems(shared: Path) -> Iterator[tuple[str, Plan, bool]]:
    for path in find(shared, "plans/missions/*_0.json"):
        yield path.stem, load_plan(path), True
    mission = load_plan(shared / "plans/missions/mission_60x1_0.json")
    yield "mission_60x1_0, 0.01 short", with_deadline(mission, to_nanoseconds(-0.01)), False
    for path in find(shared, "plans/structured/structured_[25]0x2_*.json"):
        yield path.stem, load_plan(path), False
    for path, consistent in published(shared / "outside", "consistent", "dtp").items():
        verdict = "consistent" if consistent else "inconsistent"
        yield f"{path.parent.name}/{path.name}, {verdict}", read_dtp(path), False
    shops = published(shared / "outside", "optimal_makespan", "fjsp", "jobshop/ft06")
    for path, optimum in shops.items():
        yield f"{path.stem} by {optimum}, its optimum", read_shop(path, optimum), False
        yield f"{path.stem} by {optimum - 1}", read_shop(path, optimum - 1), False


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", default="", help="only the plans with this in their name")
    options = arguments.parse_args()
    rows = []
    for name, plan, delayed in tqdm([p for p in problems(options.shared) if options.only in p[0]]):
        (ready, outcome, slowest), peak = in_child(measure, plan, delayed)
        rows.append(
            (name, len(plan.choices), duration(ready), z3_seconds(plan), outcome, slowest, peak)
        )
    header = ("Plan", "Choices", "Ready", "z3", "Runs", "Slowest decision", "Peak MB")
    print(table(header, rows))


if __name__ == "__main__":
    main()
