"""Random worlds: durations, failures, hangs and outcomes."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Command
from drake_executive.formats.script import Behaviour, Player, Script
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Activity
from drake_executive.plan.controls import written_name
from drake_executive.times import UNITS

DEFAULT_SPREAD = 0.5
Rates = Mapping[str | None, float]  # By activity, and under None for all the others.


@dataclass(frozen=True)
class Odds:
    """`spread` is the share by which an estimate may be off, either way.

    `outcomes` has the rates of some of an activity's outcomes. Its others share what is left.
    """

    failure: Rates = field(default_factory=dict)
    hang: Rates = field(default_factory=dict)
    outcomes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    spread: float = DEFAULT_SPREAD


class RandomWorlds:
    """Makes runs in which all that `durations` and `script` leave open is drawn by the `odds`."""

    def __init__(
        self,
        graph: DispatchableGraph,
        seed: int,
        odds: Odds,
        durations: Mapping[str, int],
        script: Script,
    ) -> None:
        self._graph, self._odds = graph, odds
        self._durations, self._script = durations, script
        self._random = random.Random(seed)

    def run(self, **options: Any) -> Run:
        """The next run. `options` are those of `simulate`."""
        player = Player(self._script)
        return simulate(
            self._graph,
            self._durations,
            pick=cast(Callable[[Command], int], self._duration),
            script=lambda command: self._behaviour(command, player.next(command.activity.name)),
            **options,
        )

    def _behaviour(self, command: Command, scripted: Behaviour) -> Behaviour:
        activity = command.activity
        if self._happens(self._odds.failure, command):
            return replace(scripted, fails=True)
        if activity.outcomes and scripted.outcome is None:
            return replace(scripted, outcome=self._outcome(activity))
        return scripted

    def _happens(self, rates: Rates, command: Command) -> bool:
        name = command.activity.name
        rate = rates.get(name, rates.get(written_name(name)))
        if rate is None and command.activity.awaited and not command.watcher:
            rate = rates.get(None)
        return bool(rate and self._random.random() < rate)

    def _outcome(self, activity: Activity) -> str:
        rates = self._odds.outcomes
        given = rates.get(activity.name, rates.get(written_name(activity.name), {}))
        others = [outcome for outcome in activity.outcomes if outcome not in given]
        share = max(1 - sum(given.values()), 0) / max(len(others), 1)
        weights = [given.get(outcome, share) for outcome in activity.outcomes]
        return self._random.choices(activity.outcomes, weights if any(weights) else None)[0]

    def _duration(self, command: Command) -> int | None:
        """None for an activity that hangs."""
        if self._happens(self._odds.hang, command):
            return None
        low, high = self._range(command)
        # A grid of 100 to 1,000 round times keeps a log readable, and lets the bounds occur.
        step = UNITS[self._graph.plan.unit] * 1000
        while step * 100 > high - low and step >= 10:
            step //= 10
        return min(max(round(self._random.randint(low, high) / step) * step, low), high)

    def _range(self, command: Command) -> tuple[int, int]:
        activity = command.activity
        if activity.estimate is not None:
            off = round(activity.estimate * self._odds.spread)
            low, high = max(activity.estimate - off, activity.low), activity.estimate + off
            return low, max(low, high if activity.high is None else min(high, activity.high))
        if activity.high is not None:
            return activity.low, activity.high
        # The plan does not say how long the world may take, so the robot keeps to its command.
        longest = 2 * command.shortest if command.longest is None else command.longest
        return command.shortest, longest
