"""The oracle: when commands really went out, and activities really ended, against the plan.

Each seeded world has a slow network, late and lost messages, stalls, pauses, frozen robots and
crashes. The judge knows only the plan's written bounds and what was seen on the wire.
"""

import itertools
import math
import os
import random
from collections import Counter
from dataclasses import replace

import pytest
from bench_robot import with_helper
from bench_run import SECOND
from random_plans import random_mission, random_plan

from drake_executive.dispatch.log import State
from drake_executive.errors import InfeasibleError
from drake_executive.journal import replay
from drake_executive.journal.writing import Journal
from drake_executive.live import checkpoints
from drake_executive.live.inputs import Completion
from drake_executive.live.outputs import Order

WORLDS = int(os.environ.get("DRAKE_RANDOM_PLANS", "240"))
TOLERANCE = SECOND // 10


def in_seconds(plan):
    def scale(item):
        low, high = (None if time is None else time * SECOND for time in (item.low, item.high))
        return replace(item, low=low, high=high)

    activities, constraints = (list(map(scale, x)) for x in (plan.activities, plan.constraints))
    return replace(plan, activities=activities, constraints=constraints)


class World:
    """`went_out` has each activity's first START, and `offered` the last that could start it."""

    def __init__(self, seed, path):
        self.rng = rng = random.Random(seed)
        draw = rng.choice([random_mission, random_plan, lambda r: random_plan(r, uncertain=True)])
        while True:
            try:
                self.plan = in_seconds(draw(rng))
                self.bench, self.robot = with_helper(
                    self.plan, method=rng.choice(["auto", "search"]), journal_sync=False
                )
                break
            except InfeasibleError:
                continue
        self.path, self.went_out, self.offered, self.faults = path, {}, {}, Counter()
        self.robot.takes = self._duration
        self.robot.delay = lambda: rng.choice([0, 0, 0, 0.02, 0.05])
        self.robot.loses = self._on_the_wire

    def _duration(self, order):
        longest = order.shortest + SECOND if order.longest is None else order.longest
        return self.rng.choice([order.shortest, self.rng.randint(order.shortest, longest)]) / SECOND

    def _on_the_wire(self, message):
        bench, now = self.bench, self.bench.dials.ros
        if isinstance(message, Order) and not (message.cancel or message.answer_only):
            assert not bench.run.ended and not (bench.run.account.paused and self._new(message))
            self.went_out.setdefault(message.activity, now)
            if message.activity not in self.robot.started:
                self.offered[message.activity] = now
        if isinstance(message, Completion) and self.rng.random() < 0.2:
            self.faults["late report"] += 1
            bench.inbox.append((bench.dials.steady + self.rng.uniform(0, 4) * SECOND, message))
            return True
        return isinstance(message, Order) and self.rng.random() < 0.05

    def _new(self, order):
        return not order.first_sent and not self.bench.run.account.verdict

    def play(self):
        bench, rng = self.bench, self.rng
        journal = Journal(self.path)
        bench.boot(journal)
        for _ in range(200):
            if bench.wait(0.5).run.ended:
                break
            fault = rng.choice(["crash", "stall", "pause", "freeze", *[None] * 25])
            seconds = rng.choice([0.15, 0.5, 1.5, 4])
            self.faults[fault] += 1
            if fault in ("crash", "stall"):
                executive, bench.executive = bench.executive, None
                bench.wait(seconds).executive = executive
            if fault == "crash":
                journal.close()
                bench.boot(journal := Journal(self.path))
            elif fault == "pause":
                bench.ask("pause")
                bench.wait(seconds).ask("resume")
            elif fault == "freeze":
                self.robot.frozen = True
                bench.wait(seconds)
                self.robot.frozen = False
        bench.abort() if not bench.run.ended else None
        bench.wait(9 if bench.stopping else 0)
        journal.close()
        return bench.run


def has_schedule(events, constraints, choices, windows):
    """Whether the scenario's bounds can all hold with these events in these windows."""
    events = [None, *events]
    far = {
        pair: 0 if pair[0] == pair[1] else math.inf for pair in itertools.product(events, events)
    }

    def bound(source, target, low, high):
        if high is not None:
            far[source, target] = min(far[source, target], high)
        if low is not None:
            far[target, source] = min(far[target, source], -low)

    for one in constraints:
        if one.when.items() <= choices.items():
            bound(one.source, one.target, one.low, one.high)
    for event, low, high in windows:
        bound(None, event, low, high)
    for via, source, target in itertools.product(events, repeat=3):
        far[source, target] = min(far[source, target], far[source, via] + far[via, target])
    return all(far[event, event] == 0 for event in events)


def keeps_the_plan(world, run, starts):
    """Whether some scenario explains these starts. After a success, the real ends count too."""
    plan, origin, succeeded = world.plan, run.clock.stamp(0), run.ended.state is State.SUCCEEDED
    sent = [activity for activity in plan.activities if activity.name in starts]
    windows = [(plan.start, 0, 0)] if plan.start else []
    for activity in sent:
        time = starts[activity.name] - origin
        windows.append((activity.start, time - 2 * TOLERANCE, time))
    # An end that is also a start waits for that command, without making its activity longer.
    waiting = {one.name for one in plan.activities if one.end in {other.start for other in sent}}
    for one in plan.activities if succeeded else ():
        if one.awaited and one.name in world.went_out:
            end = world.robot.end_times[one.name]
            if one.high is not None and end - world.went_out[one.name] > one.high + TOLERANCE:
                return False
            latest = None if one.hold or one.name in waiting else end - origin + TOLERANCE
            windows.append((one.end, end - origin - 2 * TOLERANCE, latest))
    bounds = [
        replace(a.constraint, high=None) if a.name in waiting else a.constraint
        for a in plan.activities
    ]
    options = itertools.product(*plan.choices.values())
    scenarios = (dict(zip(plan.choices, scenario, strict=True)) for scenario in options)
    return any(
        all(activity.when.items() <= choices.items() for activity in sent)
        and has_schedule(plan.events, [*plan.constraints, *bounds], choices, windows)
        for choices in ([run.account.choices] if succeeded else scenarios)
    )


def lone_repeats(world):
    """The starts, with a repeat's time wherever nothing else shares the event."""
    uses = Counter(event for one in world.plan.activities for event in (one.start, one.end))
    lone = {
        one.name
        for one in world.plan.activities
        if uses[one.start] == 1 and one.start != world.plan.start
    }
    return world.went_out | {name: time for name, time in world.offered.items() if name in lone}


@pytest.mark.parametrize("part", range(4))
def test_commands_really_go_out_within_every_written_bound(tmp_path, monkeypatch, part):
    monkeypatch.setattr(checkpoints, "RECORDS", [1, 4, 100, 100][part])
    outcomes, faults = Counter(), Counter()
    for seed in range(part, WORLDS, 4):
        world = World(seed, tmp_path / str(seed))
        run, robot = world.play(), world.robot
        assert len(robot.started) == len(set(robot.started)), seed
        assert not world.went_out or keeps_the_plan(world, run, world.went_out), seed
        assert replay(world.path).state is run.ended.state, seed
        if run.ended.state is State.SUCCEEDED:
            assert not world.went_out or keeps_the_plan(world, run, lone_repeats(world)), seed
            choices = run.account.choices.items()
            due = [one.name for one in world.plan.activities if one.when.items() <= choices]
            assert sorted(robot.started) == sorted(due), seed
        else:
            assert not robot.running, seed
        outcomes[run.ended.state] += 1
        faults += world.faults
    assert min(outcomes[State.SUCCEEDED], outcomes[State.FAILED]) >= WORLDS // 40
    assert all(faults[fault] for fault in ("crash", "stall", "pause", "freeze", "late report"))
