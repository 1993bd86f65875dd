"""Decisions on long, uncertain plans, in echoes. Needs `. scripts/env`.

An echo is the median time that a bare rclpy node takes to answer a message, measured in the same
run. Each duration is drawn from the lower half of its bounds, and one try in ten of an optional
step fails. A decision is a call of `step` that takes a report or changes anything.
"""

import heapq
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from benchmarks import long_plans
from benchmarks.long_plans import PLANS
from benchmarks.measure import duration, in_child, parser, table, timed
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, State
from drake_executive.dispatch.log import Command, Entry, Retargeted, Safety
from drake_executive.formats import plan_from_data
from drake_executive.plan import Plan
from drake_executive.times import to_nanoseconds

FIRST = next(iter(PLANS))
GROWTH_DECISIONS = 1_000  # The start of a run, where the most is still to come, is the slowest.


@dataclass
class World:
    """Plays the robot for a dispatcher, and times its decisions."""

    dispatcher: Dispatcher
    now: int = 0
    seconds: list[float] = field(default_factory=list)
    _endings: list[tuple[int, str, bool]] = field(default_factory=list)
    _rng: random.Random = field(default_factory=lambda: random.Random(0))

    def run(self, decisions: int | None = None) -> "World":
        dispatcher = self.dispatcher
        while dispatcher.state is State.RUNNING and len(self.seconds) != decisions:
            times = (dispatcher.next_wake, self._endings[0][0] if self._endings else None)
            self.step(min(time for time in times if time is not None))
        return self

    def pause(self) -> None:
        """Pause, and let what is running finish."""
        self.dispatcher.pause(self.now)
        while self._endings:
            self.step(self._endings[0][0])

    def step(self, now: int) -> list[Entry]:
        self.now, reports = now, []
        while self._endings and self._endings[0][0] <= now:
            stamp, name, failed = heapq.heappop(self._endings)
            reports.append(Report(name, stamp, failed))
        began = time.perf_counter()
        entries = self.dispatcher.step(now, reports)
        seconds = time.perf_counter() - began
        if reports or entries:
            self.seconds.append(seconds)
        for entry in entries:
            if isinstance(entry, Command):
                activity = entry.activity
                length = self._rng.randint(activity.low, (activity.low + (activity.high or 0)) // 2)
                may_fail = any(choice.endswith(".optional") for choice in activity.when)
                failed = may_fail and self._rng.random() < 0.1
                heapq.heappush(self._endings, (now + length, activity.name, failed))
        return entries


def ready(plan: Plan) -> World:
    return World(Dispatcher(compile_plan(plan)))


def finished(plan: Plan) -> list[float]:
    world = ready(plan).run()
    if world.dispatcher.state is not State.SUCCEEDED:
        raise SystemExit(f"error: a run ended as {world.dispatcher.state.value}")
    return world.seconds


def as_message(plan: Plan) -> Plan:
    from drake_executive.nodes.messages import plan_from_message, plan_to_message

    return plan_from_message(plan_to_message(plan))


def high(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=100)[97]


def decisions(echo: float) -> str:
    rows = []
    for name, make in tqdm(PLANS.items(), desc="decisions", leave=False):
        plan = plan_from_data(make(1))
        seconds, flat = finished(plan), finished(as_message(plan))
        median, slow = statistics.median(seconds), high(seconds)
        ratios = f"{slow / echo:.2f}", f"{high(flat) / echo:.2f}"
        rows.append([name, duration(median), duration(slow), *ratios])
    return table(["Plan", "Median", "98th percentile", "In echoes", "From a message"], rows)


def start_of_run(name: str, scale: int) -> tuple[float, float]:
    """Seconds until ready, and the slowest decision."""
    ready(plan_from_data(long_plans.bounded_legs(1)))  # Does the imports.
    plan = plan_from_data(PLANS[name](scale))
    world, seconds = timed(lambda: ready(plan))
    return seconds, max(world.run(GROWTH_DECISIONS).seconds)


def growth() -> str:
    rows = []
    for name in tqdm(PLANS, desc="growth", leave=False):
        (small, memory), (large, more) = (in_child(start_of_run, name, n) for n in (1, 10))
        row: list[object] = [name]
        for one, ten in zip(small, large, strict=True):
            row += duration(one), f"{ten / one:.1f}x"
        rows.append([*row, memory, f"{more / memory:.1f}x"])
    header = ["Plan", "Ready", "At 10x", "Slowest decision", "At 10x", "Peak MB", "At 10x"]
    return table(header, rows)


def paused_world() -> World:
    world = ready(plan_from_data(long_plans.lanes_of_choices(4, 250, 2.0))).run(20)
    world.pause()
    return world


def resumed_after(pause: int) -> tuple[float, bool]:
    """How long the first call takes after a pause with no calls, and whether it is still safe."""
    world = paused_world()
    world.dispatcher.resume(world.now + pause)
    entries = world.step(world.now + pause)
    assert any(isinstance(entry, Retargeted) for entry in entries)
    return world.seconds[-1], bool(world.dispatcher.status().safe)


def safety_lost() -> float:
    """The decision at which a pause uses up the last safe scenario, with its explanation."""
    world = paused_world()
    world.step(world.now + to_nanoseconds(2_900))
    while wake := world.dispatcher.next_wake:
        if any(isinstance(entry, Safety) and entry.message for entry in world.step(wake)):
            return world.seconds[-1]
    raise SystemExit("error: safety was never lost")


def cliffs(echo: float) -> str:
    def cases() -> Iterator[tuple[str, float]]:
        for count, name in (1, "One upper bound"), (20, "20 constraints, half with upper bounds,"):
            seconds = finished(plan_from_data(long_plans.crossed_lanes(count)))
            yield f"{name} between lanes: 98th percentile", high(seconds)
        yield "Safety is lost, and explained", safety_lost()
        for pause in 2_000, 4_000:
            seconds, safe = resumed_after(to_nanoseconds(pause))
            yield f"Resuming after {pause:,} s, {'still' if safe else 'no longer'} safe", seconds

    rows = [[name, duration(seconds), f"{seconds / echo:.1f}"] for name, seconds in cases()]
    return table([FIRST, "Decision", "In echoes"], rows)


def main() -> None:
    from benchmarks.round_trips import round_trips

    arguments = parser(__doc__)
    tables = ("delivery", "decisions", "cliffs", "growth")
    arguments.add_argument("--only", nargs="+", choices=tables, default=tables)
    only = arguments.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        echo, delivery = round_trips(Path(folder), with_plans="delivery" in only)
    print(f"An echo takes {duration(echo)}.")
    makers: dict[str, Callable[[], str]] = {
        "delivery": lambda: delivery,
        "decisions": lambda: decisions(echo),
        "cliffs": lambda: cliffs(echo),
        "growth": growth,
    }
    for name in only:
        print(f"\n{makers[name]()}", flush=True)


if __name__ == "__main__":
    main()
