"""A patrol of many rounds, and restarts of long plans. Needs `. scripts/env`.

The live executive runs on a virtual clock, with a journal that is not flushed for each command. Its
robot acknowledges each command. Times are processor time, unless they say otherwise.
"""

import gc
import heapq
import os
import random
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from benchmarks.long_plans import PLANS
from benchmarks.measure import duration, figure, parser, table, timed
from drake_executive.compiler import compile_plan
from drake_executive.dispatch.log import RoundBegan
from drake_executive.formats import plan_from_data
from drake_executive.journal.reading import dispatcher_for, read, replay
from drake_executive.journal.writing import Journal
from drake_executive.live.clock import Clocks
from drake_executive.live.executive import Executive
from drake_executive.live.inputs import Acknowledgement, Completion, Input, Start, Tick
from drake_executive.live.outputs import Listeners, Order
from drake_executive.live.phase import Phase
from drake_executive.live.run import LiveRun
from drake_executive.live.settings import Settings

TELL = {"name": "tell", "estimate": 2, "inputs": {"place": "look.at"}}
ROUND = [
    {"name": "go", "estimate": 20, "retry": 1, "optional": True},
    {"name": "look", "estimate": 4, "outcomes": {"fine": [], "leak": TELL}},
]
PATROL = {"sequence": [{"name": "tour", "repeat": "forever", "sequence": ROUND}]}
WINDOW = 100  # Rounds that each row is measured over.
_LISTENERS = Listeners(1, 0, 1)
_ZERO = 10**9  # What the clocks read when a run begins.


class Deaf:
    """A link to nobody."""

    def listeners(self) -> Listeners:
        return _LISTENERS

    def recorders(self) -> int:
        return 0

    def command(self, order: Order) -> None:
        pass

    def query(self, *_: Any) -> None:
        pass

    announce = check = query


class World(Deaf):
    """One try in ten that may fail does, and one look in five finds a leak.

    `decisions` has the time from each completion to its command. `checkpoints` and `new_files` have
    the real time for which each kept the executive busy, and so could have kept a report waiting.
    """

    def __init__(self, document: dict[str, Any], path: Path, limit: float = 100.0) -> None:
        self.path, self.rounds = path, 0
        self.decisions: list[float] = []
        self.checkpoints: list[float] = []
        self.new_files: list[float] = []
        self.checkpoint_work: list[float] = []  # In processor time.
        self._now, self._rng, self._woken = _ZERO, random.Random(0), threading.Event()
        self._inbox: list[tuple[int, int, Acknowledgement | Completion]] = []
        self._reported: float | None = None
        self._commanded = _now()
        plan = plan_from_data(document)
        tries = (a for a in plan.activities if any(c.endswith(".optional") for c in a.when))
        self._may_fail = {activity.action for activity in tries}
        self._clocks = Clocks(lambda: self._now, False, lambda: self._now)
        # With ticks this far apart, a leap of the clock is no stall.
        self._settings = Settings(journal_sync=False, journal_limit=limit, tick_period=1e6)
        self.journal = Journal(path)
        self.executive = Executive(
            "benchmark", self._settings, self._clocks, self, self.journal, wake=self._woken.set
        )
        self._give(self.executive, Start(compile_plan(plan), "graph"))

    @property
    def run(self) -> LiveRun:
        assert self.executive.run
        return self.executive.run

    def command(self, order: Order) -> None:
        if self._reported is not None:
            self.decisions.append(time.process_time() - self._reported)
        self._reported, self._commanded, rng = None, _now(), self._rng
        key = order.run_id, order.activity
        if order.cancel:
            self._inbox = sorted(one for one in self._inbox if one[2][:2] != key)
            self._post(0, Completion(*key, failed=True))
            return
        failed = order.action in self._may_fail and rng.random() < 0.1
        outcome = order.outcomes[rng.random() < 0.2] if order.outcomes else ""
        results = {"at": f"pipe {rng.randrange(10)}"} if outcome else {}
        longest = order.estimate or order.upper_bound or 0
        took = rng.randint(order.shortest, (order.shortest + longest) // 2)
        self._post(0, Acknowledgement(*key))
        self._post(took, Completion(*key, failed, outcome=outcome, results=results))

    def step(self) -> None:
        """Leap to the next message or decision."""
        times = [self._inbox[0][0]] if self._inbox else []
        if (wake := self.run.seconds_to_wake) is not None:
            times.append(self._now + max(1, round(wake * 1e9)))
        self._now, inputs = min(times), []
        while self._inbox and self._inbox[0][0] <= self._now:
            inputs.append(heapq.heappop(self._inbox)[2])
        size, needless = self.journal.size, self.journal.needless
        reports = any(isinstance(one, Completion) for one in inputs)
        self._reported = time.process_time() if reports else None
        self._commanded = _now()
        self._give(self.executive, *inputs)
        if self.journal.needless != needless:
            real, work = (end - start for start, end in zip(self._commanded, _now(), strict=True))
            if self.journal.size < size:
                self.new_files.append(real)
            else:
                self.checkpoints.append(real)
                self.checkpoint_work.append(work)
        self.rounds += sum(isinstance(entry, RoundBegan) for entry in self.run.unpublished)
        self.run.unpublished.clear()

    def restart(self) -> None:
        """Resume the journal beside the run, which goes on undisturbed and so keeps any leak."""
        # With no time gone by, there is nothing to catch up on.
        recording, clocks = read(self.path), Clocks(lambda: _ZERO, False, lambda: _ZERO)
        other = Executive(
            "other", self._settings, clocks, Deaf(), recording=recording, wake=self._woken.set
        )
        self._give(other)
        assert other.run and other.run.resumed and not other.run.ended

    def _give(self, executive: Executive, *inputs: Input) -> None:
        executive.handle(*inputs, Tick())
        while (run := executive.run) and (
            run.searching or run.phase in (Phase.PREPARING, Phase.RESTORING)
        ):
            self._woken.wait()
            self._woken.clear()
            executive.handle(Tick())

    def _post(self, delay: int, message: Acknowledgement | Completion) -> None:
        heapq.heappush(self._inbox, (self._now + delay, time.perf_counter_ns(), message))


def _now() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def status_size(world: World) -> Callable[[], int]:
    from rclpy.serialization import serialize_message

    from drake_executive.nodes.dispatcher.status import StatusBuilder

    builder = StatusBuilder(world.executive.table)
    return lambda: len(serialize_message(builder.of_run(world.run)))


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def marks(rounds: int) -> Iterator[int]:
    mark = WINDOW
    while mark < rounds:
        yield mark
        mark *= 10
    yield rounds


def patrol(folder: Path, rounds: int, limit: float) -> str:
    world, rows = World(PATROL, folder / "patrol", limit), []
    size, most_on_disk = status_size(world), 0
    with tqdm(total=rounds, desc="rounds", leave=False, disable=None) as progress:
        for mark in marks(rounds):
            sizes, restarts, decisions = [], [], []
            while (before := world.rounds) <= mark:
                world.step()
                if world.rounds > mark - WINDOW:
                    decisions += world.decisions
                    sizes.append(size())
                    if world.rounds > before and world.rounds > mark - WINDOW // 4:
                        restarts.append(timed(world.restart, 2)[1])
                world.decisions.clear()
                if world.rounds > before:
                    progress.update()
                    on_disk = sum(file.stat().st_size for file in folder.glob("patrol*"))
                    most_on_disk = max(most_on_disk, on_disk)
            gc.collect()
            times = statistics.median(decisions), statistics.mean(restarts), max(restarts)
            memory = resident_megabytes(), len(gc.get_objects())
            rows.append((mark, *memory, max(sizes), *times, most_on_disk / 1e6))
    world.journal.close()
    header = ["Rounds", "Memory (MB)", "Objects", "Largest status (bytes)", "Median decision"]
    header += ["Mean restart", "Slowest restart", "Most on disk (MB)"]
    shown = [[*row[:4], *map(duration, row[4:7]), row[7]] for row in rows]
    ratios = (
        f"{last / first:.2f}x" for first, last in zip(rows[0][1:7], rows[-1][1:7], strict=True)
    )
    waits = (_waits(f"{len(t):,} {what}", t) for what, t in _upkeep(world) if t)
    return "\n\n".join([table(header, [*shown, ["Last to first", *ratios, ""]]), " ".join(waits)])


def _upkeep(world: World) -> list[tuple[str, list[float]]]:
    return [("checkpoints", world.checkpoints), ("new files", world.new_files)]


def _waits(what: str, seconds: list[float]) -> str:
    median, most = duration(statistics.median(seconds)), duration(max(seconds))
    return f"{what} took {median} of real time at the median, and {most} at most."


def long_plan(folder: Path, name: str) -> list[object]:
    """The restart comes at the worst moment: just before the last checkpoint of the run."""
    path = folder / name
    world, size = World(PLANS[name](1), path), 0
    while not world.run.ended:
        checkpoints, before = len(world.checkpoints), world.journal.size
        world.step()
        size = before if len(world.checkpoints) > checkpoints else size
    world.journal.close()
    os.truncate(path, size)
    reading = timed(lambda: read(path), 3)[1]
    # A fresh graph each time, since one keeps what was worked out for it.
    headers = [recording.header for _ in range(3) if (recording := read(path))]
    ready = timed(lambda: dispatcher_for(headers.pop(), 10.0), 3)[1]
    restart, whole = timed(world.restart, 3)[1], timed(lambda: replay(path))[1]
    times, both = (ready, reading, restart), ready + reading
    checkpoint = duration(statistics.median(world.checkpoint_work))
    return [name, *map(duration, times), f"{figure(restart / both)}x", duration(whole), checkpoint]


def main(arguments: Sequence[str] | None = None) -> None:
    options = parser(__doc__)
    options.add_argument("--rounds", type=int, default=100_000, help="0 leaves the patrol out")
    options.add_argument("--limit", type=float, default=Settings.journal_limit, help="megabytes")
    options.add_argument("--plans", nargs="*", choices=PLANS, default=list(PLANS), metavar="NAME")
    args = options.parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        if args.rounds:
            print(patrol(Path(folder), args.rounds, args.limit), end="\n\n", flush=True)
        header = ["Plan", "Getting ready", "Reading", "Restart", "Over those two"]
        rows = [long_plan(Path(folder), name) for name in args.plans]
        if rows:
            print(table([*header, "Repeating it all", "A checkpoint"], rows))


if __name__ == "__main__":
    main()
