"""Repeats the experiment of the paper's section 8.2 on both compilers and on enumeration.

Prints the tables, draws the plots into OUTPUT/images, and refreshes the tables in OUTPUT/paper.md.
"""

import argparse
import itertools
import re
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from benchmarks.enumeration import compile_enumeration, count_scenarios, run_enumeration
from benchmarks.experiment_plots import draw_plots
from benchmarks.experiment_results import BASELINE, COMPILERS, Cost, Result, encoded_bytes
from benchmarks.experiment_tables import TARGET_SIZE, tables
from benchmarks.measure import timed
from benchmarks.structured import structured_plan
from drake_executive.budget import Budget
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.errors import LimitError
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan

DOCS = Path(__file__).resolve().parents[1] / "docs"
SIZES = [(choices, 2) for choices in range(2, 12)] + [(choices, 3) for choices in range(2, 8)]
COMPILES = 3  # The quickest counts. One is enough where it takes over `LONG_SECONDS`.
LONG_SECONDS = 0.25
RUNS = 10  # The one whose slowest decision is quickest counts, to leave out the machine's noise.
TRACING_SLOWDOWN = 100  # A generous bound, so that tracing memory never caps a problem.

Schedule = Mapping[str, int]


def feasible_plans(choices: int, options: int) -> Iterator[Plan]:
    plans = (structured_plan(choices, options, seed) for seed in itertools.count())
    return filter(count_scenarios, plans)


def measure_problem(plan: Plan, cap: float) -> Result:
    """Measure all three methods, and insist that they run the plan alike."""
    costs, schedules = {}, {}
    for method in (BASELINE, *COMPILERS):
        try:
            costs[method], schedules[method] = _measure_method(plan, method, cap)
        except LimitError:
            continue
        if schedules[method] != schedules[BASELINE]:
            raise AssertionError(f"{plan.name}: {method} and {BASELINE} give different runs")
    options = max(map(len, plan.choices.values()))
    return Result(len(plan.choices), options, count_scenarios(plan), cap, costs)


def _measure_method(plan: Plan, method: str, cap: float) -> tuple[Cost, Schedule]:
    def build(seconds: float = cap) -> Any:
        if method == BASELINE:
            return compile_enumeration(plan)
        return compile_plan(plan, method=method, budget=Budget(seconds))

    def run(compiled: Any) -> tuple[Schedule, float]:
        if isinstance(compiled, DispatchableGraph):
            outcome = simulate(compiled)
            return outcome.schedule, outcome.slowest_decision_seconds
        schedule, slowest = run_enumeration(compiled)
        return {plan.events[event]: time for event, time in schedule.items()}, slowest

    compiled, seconds = timed(build)
    if seconds < LONG_SECONDS:
        seconds = min(seconds, timed(build, COMPILES - 1)[1])
    schedules, decisions = zip(*(run(compiled) for _ in range(RUNS)), strict=True)
    cost = Cost(
        values=compiled.values if method == BASELINE else len(compiled.edges),
        size_bytes=encoded_bytes(compiled, sum(map(len, plan.choices.values()))),
        compile_seconds=seconds,
        peak_bytes=_peak_bytes(lambda: run(build(cap * TRACING_SLOWDOWN))),
        decision_seconds=min(decisions),
    )
    return cost, schedules[0]


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def refresh_page(page: str, sections: Mapping[str, str]) -> str:
    """The page, with each section between its `<!-- NAME -->` and the next `<!-- end -->`."""
    return re.sub(
        rf"<!-- ({'|'.join(sections)}) -->.*?<!-- end -->",
        lambda match: f"<!-- {match[1]} -->\n\n{sections[match[1]]}\n\n<!-- end -->",
        page,
        flags=re.DOTALL,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--problems",
        type=int,
        default=8,
        help="problems of each size, and three times as many with 11 choices (default: 8)",
    )
    parser.add_argument(
        "--cap", type=float, default=5, help="seconds allowed for one compilation (default: 5)"
    )
    parser.add_argument("--output", type=Path, default=DOCS, help="a folder (default: docs)")
    arguments = parser.parse_args()
    if not (arguments.problems > 0 and arguments.cap > 0):
        parser.error("--problems and --cap must be above 0")
    images, page = arguments.output / "images", arguments.output / "paper.md"
    try:
        images.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot write to {images}: {error.strerror}")

    counts = {size: arguments.problems * (3 if size == TARGET_SIZE else 1) for size in SIZES}
    plans = (
        plan for size in SIZES for plan in itertools.islice(feasible_plans(*size), counts[size])
    )
    progress = tqdm(plans, total=sum(counts.values()), unit="problem")
    results = [measure_problem(plan, arguments.cap) for plan in progress]

    sections = tables(results)
    print("\n\n".join(sections.values()))
    draw_plots(results, images)
    if page.exists():
        page.write_text(refresh_page(page.read_text("utf-8"), sections), "utf-8")


if __name__ == "__main__":
    main()
