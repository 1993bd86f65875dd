"""Decisions on long, uncertain plans, in echoes. Needs `. scripts/env`.

An echo is the median time that a bare rclpy node takes to answer a message, measured in the same
run. Each duration is drawn from the lower half of its bounds, and one try in ten of an optional
step fails. A decision is a call of `step` that takes a report or changes anything, and its time is
processor time.
"""

import gc
import heapq
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from benchmarks import long_plans
from benchmarks.long_plans import PLANS, Document
from benchmarks.measure import duration, in_child, parser, table, timed
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, State
from drake_executive.dispatch.log import Command, Entry, Safety
from drake_executive.formats import plan_from_data
from drake_executive.formats.importers import import_plan
from drake_executive.plan import Plan

FIRST, *_, LAST = PLANS
TABLES = ("delivery", "decisions", "cliffs", "growth")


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
        began = time.process_time()
        entries = self.dispatcher.step(now, reports)
        seconds = time.process_time() - began
        if reports or entries:
            self.seconds.append(seconds)
        for entry in entries:
            if isinstance(entry, Command):
                activity = entry.activity
                longest = activity.high or 2 * (activity.estimate or 0)
                length = self._rng.randint(activity.low, (activity.low + longest) // 2)
                may_fail = any(choice.endswith(".optional") for choice in activity.when)
                failed = may_fail and self._rng.random() < 0.1
                heapq.heappush(self._endings, (now + length, activity.name, failed))
        return entries


def ready(plan: Plan) -> World:
    return World(Dispatcher(compile_plan(plan)))


def finished(world: World) -> list[float]:
    gc.collect()  # What earlier runs left is no part of this one.
    if world.run().dispatcher.state is not State.SUCCEEDED:
        raise SystemExit(f"error: a run ended as {world.dispatcher.state.value}")
    return world.seconds


def as_message(plan: Plan) -> Plan:
    from drake_executive.nodes.messages import plan_from_message, plan_to_message

    return plan_from_message(plan_to_message(plan))


def high(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=100, method="inclusive")[97]


def decisions(echo: float, scale: float) -> str:
    rows = []
    for name, make in tqdm(PLANS.items(), desc="decisions", leave=False):
        plan = plan_from_data(make(scale))
        seconds, flat = finished(ready(plan)), finished(ready(as_message(plan)))
        median, slow = statistics.median(seconds), high(seconds)
        ratios = f"{slow / echo:.2f}", f"{high(flat) / echo:.2f}"
        rows.append([name, duration(median), duration(slow), *ratios])
    return table(["Plan", "Median", "98th percentile", "In echoes", "From a message"], rows)


def whole_run(name: str, scale: float) -> tuple[float, float]:
    """Seconds until ready, and the slowest decision."""
    ready(plan_from_data(long_plans.bounded_legs(1)))  # Does the imports.
    plan = plan_from_data(PLANS[name](scale))
    world, seconds = timed(lambda: ready(plan))
    return seconds, max(finished(world))


def growth(scale: float, names: Sequence[str] = tuple(PLANS)) -> str:
    rows = []
    for name in tqdm(names, desc="growth", leave=False):
        (small, memory), (large, more) = (in_child(whole_run, name, n * scale) for n in (1, 10))
        row: list[object] = [name]
        for one, ten in zip(small, large, strict=True):
            row += duration(one), f"{ten / one:.1f}x"
        rows.append([*row, memory, f"{more / memory:.1f}x"])
    header = ["Plan", "Ready", "At 10x", "Slowest decision", "At 10x", "Peak MB", "At 10x"]
    return table(header, rows)


def paused(document: Document) -> World:
    world = ready(plan_from_data(document)).run(2)
    world.pause()
    gc.collect()
    return world


def safety_lost(document: Document) -> tuple[float, int]:
    """The decision at which a pause uses up the last safe scenario, and its time in the run."""
    world = paused(document)
    last = round(document["bounds"][1] * 1e9)
    # The caller is away until near that moment, which a trial run finds.
    lost = next(e.time for e in paused(document).step(last) if isinstance(e, Safety) and not e.safe)
    world.step(max(world.now, lost - 10**9))
    while wake := world.dispatcher.next_wake:
        if any(isinstance(e, Safety) and e.message and not e.safe for e in world.step(wake)):
            return world.seconds[-1], lost
    raise SystemExit("error: safety was never lost")


def resumed(document: Document, now: int) -> tuple[float, bool]:
    """How long the first call takes after a pause with no calls, and whether it is still safe."""
    world = paused(document)
    world.dispatcher.resume(now)
    if not any(isinstance(entry, Command) for entry in world.step(now)):
        raise SystemExit("error: a run did not resume")
    return world.seconds[-1], bool(world.dispatcher.status().safe)


def cliffs(echo: float, scale: float) -> str:
    steps = round(250 * scale)

    def cases() -> Iterator[tuple[str, str, float]]:
        for count, name in (1, "one upper bound"), (20, "20 constraints, 10 with upper bounds,"):
            plan = plan_from_data(long_plans.crossed_lanes(min(count, steps // 2), steps))
            yield FIRST, f"98th percentile with {name} between lanes", high(finished(ready(plan)))
        schedule = import_plan(long_plans.overlapping_steps(4 * steps), "a.plan", estimates=True)
        assert schedule is not None
        yield "1,000 PDDL steps with estimates", "98th percentile", high(finished(ready(schedule)))
        # With more time than the first plan has, so that it begins safe.
        roomy = long_plans.lanes_of_choices(4, steps, 2.0)
        for name, document, late in (FIRST, roomy, 1.3), (LAST, PLANS[LAST](scale), 1.001):
            seconds, lost = safety_lost(document)
            yield name, "Safety is lost, and explained", seconds
            for now in round(0.7 * lost), round(late * lost):
                seconds, safe = resumed(document, now)
                state = "still safe" if safe else "no longer safe"
                yield name, f"Resuming after {now / 1e9:,.0f} s, {state}", seconds

    rows = [[*names, duration(seconds), f"{seconds / echo:.1f}"] for *names, seconds in cases()]
    return table(["Plan", "Decision", "Time", "In echoes"], rows)


def main(argv: Sequence[str] | None = None) -> None:
    from benchmarks.round_trips import round_trips

    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=TABLES, default=TABLES)
    arguments.add_argument("--scale", type=float, default=1, help="multiplies each plan's length")
    options = arguments.parse_args(argv)
    names, scale = [FIRST, LAST] if "delivery" in options.only else [], options.scale
    with tempfile.TemporaryDirectory() as folder:
        echo, delivery = round_trips(Path(folder), names, scale)
    print(f"An echo takes {duration(echo)}.")
    makers: dict[str, Callable[[], str]] = {
        "delivery": lambda: delivery,
        "decisions": lambda: decisions(echo, scale),
        "cliffs": lambda: cliffs(echo, scale),
        "growth": lambda: growth(scale),
    }
    for name in options.only:
        print(f"\n{makers[name]()}", flush=True)


if __name__ == "__main__":
    main()
