"""Many simulated runs with random durations: what to look at the evening before a trial."""

import random
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Command, Lost, State
from drake_executive.graph import DispatchableGraph
from drake_executive.times import UNITS


def random_runs(
    graph: DispatchableGraph,
    count: int,
    seed: int,
    durations: Mapping[str, int],
    search_seconds: float,
    latency: int = 0,
) -> Iterator[Run]:
    """Runs in which every activity not in `durations` takes a random time within its bounds."""
    generator = random.Random(seed)

    def pick(command: Command) -> int:
        low, high = _range(command)
        # A grid of 100 to 1,000 round times keeps a log readable, and lets the bounds occur.
        step = UNITS[graph.plan.unit] * 1000
        while step * 100 > high - low and step >= 10:
            step //= 10
        return min(max(round(generator.randint(low, high) / step) * step, low), high)

    for _ in range(count):
        yield simulate(graph, durations, pick=pick, search_seconds=search_seconds, latency=latency)


def _range(command: Command) -> tuple[int, int]:
    if command.activity.high is not None:
        return command.activity.low, command.activity.high
    # The plan does not say how long the world may take, so the robot keeps to its command.
    return command.shortest, 2 * command.shortest if command.longest is None else command.longest


def taken_options(run: Run) -> set[tuple[str, str]]:
    """A run that did not succeed has taken only the options whose activities it started."""
    if run.state is State.SUCCEEDED:
        return set(run.choices.items())
    commands = (entry for entry in run.log if isinstance(entry, Command))
    return {option for command in commands for option in command.activity.when.items()}


@dataclass
class Tally:
    """What a series of runs came to. `example` is the first to go wrong, or else the first."""

    states: Counter[State] = field(default_factory=Counter)
    options: Counter[tuple[str, str]] = field(default_factory=Counter)
    culprits: Counter[str] = field(default_factory=Counter)
    finishes: list[int] = field(default_factory=list)
    slowest_decision_seconds: float = 0.0
    example: Run | None = None

    def add(self, run: Run) -> None:
        succeeded = run.state is State.SUCCEEDED
        if self.example is None or (self.example.state is State.SUCCEEDED and not succeeded):
            self.example = run
        self.states[run.state] += 1
        self.slowest_decision_seconds = max(
            self.slowest_decision_seconds, run.slowest_decision_seconds
        )
        self.options.update(taken_options(run))
        if succeeded:
            self.finishes.append(run.time)
        for entry in run.log:
            if isinstance(entry, Lost) and entry.fatal:
                self.culprits.update(list(dict.fromkeys(entry.cause.constraints)))
