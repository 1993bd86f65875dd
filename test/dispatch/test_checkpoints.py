"""A run that is saved and restored after every call is the run that never was."""

import json
import os
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest
from mission_world import drive
from random_missions import random_mission, random_script
from random_plans import random_durations, random_plan

from drake_executive import Dispatcher, InputError, Report, State, compile_plan, plan_from_data
from drake_executive.dispatch import simulation
from drake_executive.dispatch.log import Command
from drake_executive.errors import InfeasibleError
from drake_executive.formats import load
from drake_executive.formats.script import script_from_data
from drake_executive.plan.controls import written_name

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", "100"))
SECOND = 10**9
PATROL = {
    "stop_within": 1,
    "bounds": [0, 120],
    "sequence": [
        {
            "name": "patrol",
            "repeat": "forever",
            "every": 12,
            "sequence": [
                {"name": "go", "estimate": 4, "retry": "forever", "timeout": 6, "optional": True},
                {
                    "name": "look",
                    "estimate": 1,
                    "while": {"name": "blink", "duration": 0, "repeat": "forever", "every": 0.4},
                    "unless": {"name": "bell", "then": {"name": "greet", "estimate": 2}},
                    "outcomes": {"fine": [], "leak": {"name": "tell", "inputs": {"p": "look.at"}}},
                    "optional": True,
                },
            ],
        },
        {"name": "dock", "duration": [1, 9], "uncertain": True},
    ],
    "on_failure": {"name": "beep", "estimate": 1, "inputs": {"last": "look.at"}},
}
WORLD = {
    "go": [{"after": 2, "fails": True}, {"after": 50, "stops_after": 0.5}, {"after": 3}],
    "look": [{"outcome": "leak", "results": {"at": {"x": 1}}}, {"results": {"at": "far"}}],
    "bell": [{}, {}, {"after": 0.5}, {}],
    "dock": {"after": 2, "fails": True},
}


class Restarting:
    """A dispatcher that is replaced by one made from its checkpoint whenever there is one."""

    restarts = 0

    def __init__(self, graph, **settings):
        self._make = lambda: Dispatcher(graph, **settings)
        self._dispatcher = self._make()

    def __getattr__(self, name):
        return getattr(self._dispatcher, name)

    def step(self, now, reports):
        entries = self._dispatcher.step(now, reports)
        if (data := self._dispatcher.checkpoint()) is not None:
            status, self._dispatcher = self._dispatcher.status(), self._make()
            self._dispatcher.restore(json.loads(json.dumps(data)))
            assert self._dispatcher.status() == status
            Restarting.restarts += 1
        return entries


def both_ways(monkeypatch, graph, **world):
    plain = simulation.simulate(graph, **world)
    with monkeypatch.context() as patch:
        patch.setattr(simulation, "Dispatcher", Restarting)
        return plain, simulation.simulate(graph, **world)


def doings(run):
    kinds = ("command", "cancel", "stopped", "reported", "executed", "round")
    return run.state, run.time, [entry for entry in run.log if entry.kind in kinds]


@pytest.mark.parametrize("method", ["default", "search"])
def test_random_plans(monkeypatch, method):
    before = Restarting.restarts
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = random_plan(rng, uncertain=seed % 3 == 0)
        try:
            graph = compile_plan(plan, method=method)
        except InfeasibleError:
            continue
        plain, restarted = both_ways(monkeypatch, graph, durations=random_durations(rng, plan))
        assert doings(restarted) == doings(plain), seed
    assert Restarting.restarts - before > PLANS // 2


def with_delays_and_pauses(seed, kind):
    rng = random.Random(seed)
    plan = random_mission(rng)
    dispatcher = kind(compile_plan(plan_from_data(plan)), tolerance=SECOND // 10)
    script, requests, time = random_script(rng, plan), [], 0
    for name in ("pause", "resume") * 3:
        time += rng.choice([1, 4, 50, 100, 200]) * SECOND // 100
        requests.append((time, name))

    def behave(command):
        return rng.choice(script[written_name(command.activity.name)])

    delays = [0, 0, SECOND // 50, SECOND // 4]
    run = drive(dispatcher, behave, lambda: rng.choice(delays), requests=requests).run
    # A report that is stamped with a checkpoint's own instant may count a nanosecond later.
    said = [(entry.time // 1000, entry.describe("s").split(" (")[0]) for entry in doings(run)[2]]
    return run.state, said


def test_random_missions_with_delays_and_pauses():
    for seed in (*range(PLANS // 4), 185, 293, 353):
        with suppress(InfeasibleError):
            plain, restarted = (with_delays_and_pauses(seed, k) for k in (Dispatcher, Restarting))
            assert restarted == plain, seed


def test_a_patrol_with_every_kind_of_step(monkeypatch):
    graph = compile_plan(plan_from_data(PATROL | {"bounds": [0, 60]}))
    plain, restarted = both_ways(monkeypatch, graph, script=script_from_data(WORLD))
    assert restarted.log == plain.log
    started = {entry.activity.action for entry in plain.log if isinstance(entry, Command)}
    assert started == {"go", "look", "blink", "bell", "greet", "tell", "dock", "beep"}


def test_a_checkpoint_does_not_grow_with_the_rounds():
    plan = {"sequence": [{"name": "go", "estimate": 1, "retry": 1, "repeat": "forever"}]}
    dispatcher, sizes = Dispatcher(compile_plan(plan_from_data(plan))), []
    dispatcher.step(0)
    for number in range(1, 100):
        [command] = dispatcher.status().running
        dispatcher.step(number * SECOND, [Report(command.activity.name, number * SECOND)])
        sizes.append(len(re.sub(r"\d+", "0", json.dumps(dispatcher.checkpoint()))))
    assert dispatcher.status().rounds == {"go": 100}
    assert sizes[-1] == sizes[20]


def test_a_stored_checkpoint_still_opens():
    # A journal keeps the flat plan too, so how blocks are lowered may change.
    dispatcher = Dispatcher(compile_plan(load(Path(__file__).with_name("checkpoint_plan.yaml"))))
    dispatcher.restore(json.loads(Path(__file__).with_name("checkpoint.json").read_text()))
    assert [command.activity.name for command in dispatcher.status().stopping] == ["go#2"]
    entries = dispatcher.step(8 * SECOND, [Report("go#2", 8 * SECOND, failed=True)])
    assert [e.activity.name for e in entries if isinstance(e, Command)] == ["go#3"]


def test_a_damaged_checkpoint_is_refused():
    dispatcher = Dispatcher(compile_plan(plan_from_data(PATROL)))
    with pytest.raises(InputError, match="damaged"):
        dispatcher.restore({"run": {}})
    assert dispatcher.state is State.RUNNING
