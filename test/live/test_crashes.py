"""Checkpoints and new files change nothing, wherever a crash comes.

Each seeded world is played twice: with a checkpoint at every chance and a tiny `journal_limit`,
and with neither. The second has its crashes at the moments at which the first had them.
"""

import os
import random
from collections import Counter

import pytest
from bench_kills import Killed, Mortal
from random_missions import random_mission, random_script

from drake_executive.dispatch.log import State
from drake_executive.errors import InfeasibleError
from drake_executive.journal import replay, writing
from drake_executive.journal.records import CHECKPOINT_START
from drake_executive.live import checkpoints, decider
from drake_executive.live.outputs import Order
from drake_executive.live.phase import Phase
from drake_executive.plan.controls import written_name

WORLDS = int(os.environ.get("DRAKE_RANDOM_PLANS", "100")) // 8
ROTATING = {"unlink", "open", "write", "fsync", "link", "replace", "close"}

pytestmark = pytest.mark.filterwarnings("ignore:.*torn")


class Disk:
    """The journal's `os`. A crash may come before any call, or halfway through a write."""

    def __init__(self, world):
        self._world, self.rotating = world, False

    def __getattr__(self, name):
        def call(*arguments):
            point = name if self.rotating else None
            if name == "write" and not self.rotating:
                point = "checkpoint" if CHECKPOINT_START in arguments[1][:30] else "record"
            if point and self._world.crashes_at(point):
                if name == "write":
                    os.write(arguments[0], arguments[1][: len(arguments[1]) // 2])
                elif name == "close":  # As the end of a process does.
                    os.close(*arguments)
                raise Killed
            return None if name == "fsync" else getattr(os, name)(*arguments)  # It is slow.

        return call if name in ROTATING else getattr(os, name)


class World(Mortal):
    """Without `crashes` it draws its own. Each is a turn, and how many effects that has had.

    `points` counts them by kind, and a kind that is still missing is taken at once.
    """

    def __init__(self, seed, path, points, crashes=None, **settings):
        self.rng = rng = random.Random(seed)
        plan = random_mission(rng)
        super().__init__(plan, 0, path, **settings)
        self.given, self.crashes, self.points = crashes, [], points
        self.luck, self.turn, self.effects = random.Random(seed), 0, 0
        self.seen, self.downtime = [], rng.choice([0, 0.1, 1])
        self._script, self._said = random_script(rng, plan, 0.15), {}
        self.robot.takes, self.robot.says = self._takes, self._said.get
        self.robot.delay = lambda: rng.choice([0, 0, 0.05])

    def _takes(self, order):
        said = self.rng.choice(self._script[written_name(order.activity)])
        news = {"outcome": said.get("outcome", ""), "results": said.get("results", {})}
        self._said[order.activity] = {"failed": said.get("fails", False), **news}
        return said["after"]

    def crashes_at(self, point):
        if self.given is None:
            crash = self.luck.random() < 0.03 or (point in ROTATING and not self.points[point])
        else:
            crash = (self.turn, self.effects) in self.given
        if crash := crash and (self.turn, self.effects) not in self.crashes:
            self.crashes.append((self.turn, self.effects))
            self.points[point] += 1
        self.effects += point in ("record", "command")
        return crash

    def effect(self):
        """`Disk` has the journal's."""

    def command(self, order):
        if self.crashes_at("command"):
            raise Killed
        super().command(order)

    def give(self, *inputs):
        self.turn, self.effects, crashes = self.turn + 1, 0, len(self.crashes)
        super().give(*inputs)
        if self.given and len(self.crashes) == crashes and self.crashes_at("rest"):
            self._restart()

    def _restart(self):
        self.turn, self.effects = self.turn + 1, 0
        return super()._restart()

    def play(self, patch):
        disk, rotate = Disk(self), writing.Journal.rotate

        def watched(journal):
            disk.rotating = True
            try:
                rotate(journal)
            finally:
                disk.rotating = False

        patch.setattr(writing, "os", disk)
        patch.setattr(writing, "_remove", lambda path: path.exists() and disk.unlink(path))
        patch.setattr(writing.Journal, "rotate", watched)
        self.reboot()
        while not self.wait(0.25).run.ended:
            self.seen.append(self._state())
            if self.rng.random() < 0.03:
                self.ask("pause")
                self.wait(0.5).ask("resume")
            elif self.run.account.paused:
                self.ask("resume")
        self.wait(2).journal.close()
        self.seen.append((self.run.ended, self._state()))
        return self

    def _state(self):
        run, table = self.run, self.executive.table
        if run.phase is Phase.RESTORING:
            return None
        attempts = {
            one.name: (one.stage, one.robot, one.command.time, one.sent and one.sent.now)
            for one in table
        }
        return run.phase, run.time, run.status(), attempts, run.account.recent.save()

    def orders(self):
        orders = (one for one in self.said_aloud if isinstance(one, Order))
        return sorted((one._replace(run_id="", dispatcher="") for one in orders), key=repr)


def test_a_run_with_checkpoints_is_the_same_run(tmp_path, monkeypatch):
    monkeypatch.setattr(decider, "_QUICK", 60)  # No thread's timing may reorder the effects.
    monkeypatch.setattr(checkpoints, "EVENTS_PER_RECORD", 10**9)
    points, outcomes = Counter(), Counter()
    for seed in range(WORLDS):
        try:
            world = World(seed, tmp_path / f"{seed}", points, journal_limit=0.001)
        except InfeasibleError:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(checkpoints, "RECORDS", 1 + seed % 5)
            world.play(patch)
        with monkeypatch.context() as patch:
            patch.setattr(checkpoints, "RECORDS", 10**9)
            plain = World(
                seed, tmp_path / f"{seed} plain", Counter(), world.crashes, journal_limit=0
            )
            plain.play(patch)
        assert world.seen == plain.seen, seed
        assert world.orders() == plain.orders(), seed
        started = world.robot.started
        assert len(started) == len(set(started)) and not world.robot.running, seed
        short, whole = replay(world.path), replay(plain.path)
        assert (short.state, short.time) == (whole.state, whole.time), seed
        assert short.state is world.run.ended.state
        # The robot may disown a START that a crash made too late, and the plan then hears of that.
        commanded = {entry.activity.name for entry in whole.log if entry.kind == "command"}
        assert set(started) <= commanded, seed
        assert short.state is not State.SUCCEEDED or commanded <= set(world.robot.end_times), seed
        outcomes[short.state] += 1
    assert set(points) == {"record", "command", "checkpoint", *ROTATING}
    assert outcomes[State.SUCCEEDED] and outcomes[State.FAILED]
