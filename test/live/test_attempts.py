"""The state machine of an attempt, and the table across runs and restarts."""

import re

import pytest
from bench_robot import with_helper
from bench_run import NOBODY, SIMPLE, Bench
from manual import ROOT
from small_plans import chain, together

from drake_executive.dispatch.log import State
from drake_executive.live.attempts import TRANSITIONS
from drake_executive.live.phase import Phase


def instants(count):
    plan = together(*(f"beep{n}" for n in range(count)), duration=(0, 0))
    plan["activities"].append({"name": "wait", "duration": [0, 1000], "start": "e0"})
    return plan


def test_the_manuals_diagram_draws_exactly_the_real_transitions():
    page = (ROOT / "docs" / "field.md").read_text("utf-8")
    drawn = set(re.findall(r"^ +(\w+) -->(?:\|.*\|)? (\w+)", page, re.MULTILINE))
    real = {(a.name.lower(), b.name.lower()) for a in TRANSITIONS for b in TRANSITIONS[a].values()}
    groups = {"out": ("in_doubt", "sent", "acknowledged")}
    spelled = {(one, groups.get(b, [b])[0]) for a, b in drawn for one in groups.get(a, [a])}
    assert spelled == {(a, b) for a, b in real if a != b}


def test_finished_attempts_leave_the_table():
    names = [f"step{n}" for n in range(50)]
    bench = Bench(chain(*names)).boot()
    for name in names:
        assert len(bench.executive.table) == 1
        bench.report(name)
    assert (len(bench.executive.table), bench.run.phase) == (0, Phase.ENDED)


def test_instants_that_a_plain_robot_never_answers_do_not_pile_up():
    bench = Bench(instants(300)).boot().wait(1)
    assert len(bench.executive.table) == 101
    bench.abort()
    assert bench.names("cancel") == ["wait"]


def test_an_abort_cancels_a_running_instant_but_not_a_finished_one():
    bench, robot = with_helper(instants(2))
    bench.boot().wait(1)
    robot.finish("beep0")
    bench.wait(0.1).abort()
    assert sorted(bench.stopping) == sorted(bench.names("cancel")) == ["beep1", "wait"]
    bench.wait(0.2)
    assert (robot.running, bench.stopping) == ({}, [])


def test_an_instant_that_outlasts_its_run_goes_on_until_an_abort(restart):
    bench, robot = with_helper(instants(1))
    restart(bench).wait(1)
    robot.finish("wait")
    assert bench.wait(5).run.ended.state is State.SUCCEEDED
    restart(bench.start_run(chain("next")).wait(1)).wait(5)
    assert [name for _, name in robot.running] == ["beep0", "next"]
    bench.abort()
    assert not bench.wait(0.2).stopping and not robot.running


def test_a_new_run_waits_for_the_last_one_to_stop():
    bench, robot = with_helper(chain("drive"))
    robot.braking = 4
    bench.boot().wait(1).abort()
    bench.start_run(chain("next")).wait(3.9)
    assert (robot.started, bench.run.time) == (["drive"], 0)
    assert bench.run.waiting_for == "drive of an earlier run to stop"
    bench.wait(0.5)
    assert robot.start_times["next"] >= robot.end_times["drive"]


@pytest.mark.parametrize("acknowledges", [True, False])
def test_the_wait_for_a_stop_has_a_limit_and_needs_an_acknowledgement(acknowledges):
    bench = Bench(chain("drive"), stop_timeout=4).boot()
    if acknowledges:
        bench.acknowledge("drive")
    bench.abort()
    bench.start_run(chain("next")).wait(3.9)
    assert ("next" in bench.names("start")) is not acknowledges
    assert "next" in bench.wait(0.2).names("start")
    assert bench.said("drive did not confirm stopping within 4 s") is acknowledges


def test_stops_that_were_never_confirmed_outlive_new_runs_and_restarts(restart):
    bench = restart(Bench(together("a", "b")))
    first = bench.run.header.run_id
    bench.abort()
    for name in "c", "d":
        bench.start_run(chain(name)).report(name)
    bench.report("b", first)
    assert restart(bench).stopping == bench.names("cancel") == ["a"]
    assert bench.said_aloud[-1].run_id == first
    bench.report("a", first)
    assert restart(bench).stopping == bench.names("cancel") == []


def test_a_restarted_dispatcher_still_waits_for_the_stop(restart):
    bench, robot = with_helper(chain("drive"))
    robot.braking = 5
    restart(bench).wait(1).abort()
    restart(bench.start_run(chain("next")), after=1).wait(6)
    assert robot.start_times["next"] >= robot.end_times["drive"]


def test_the_next_try_waits_for_a_stop_in_mid_run_even_across_a_restart(restart):
    bench, robot = with_helper({"sequence": [{"name": "go", "timeout": 2, "retry": 1}]})
    robot.braking = 2
    assert restart(bench).wait(2.6).stopping == ["go"]
    assert restart(bench, after=0.5).stopping == robot.started == ["go"]
    bench.wait(2)
    assert robot.start_times["go#2"] >= robot.end_times["go"] and bench.said("go stopped")
    robot.finish("go#2")
    assert bench.wait(0.1).run.ended.state is State.SUCCEEDED


def test_a_cancel_of_a_held_command_is_confirmed_without_the_robot():
    ways = [{"name": "go", "timeout": 1}, {"name": "stay"}]
    bench = Bench({"sequence": [{"name": "way", "fallback": ways}]}, discovery_timeout=0)
    bench.audience = NOBODY
    bench.boot().wait(2).audience = SIMPLE
    assert bench.wait(0.1).sent == [("start", "stay")]
    assert bench.said("a cancel came before go could be sent")


def test_a_loop_passes_results_on_and_keeps_the_table_small(restart):
    look = {"name": "look", "outcomes": ["nothing", "found"]}
    search = {"repeat": {"until": {"look": "found"}}, "sequence": [look]}
    bench = restart(Bench({"sequence": [search, {"name": "pick", "inputs": {"at": "look.x"}}]}))
    for _ in range(20):
        assert len(bench.executive.table) == 1
        bench.wait(0.1).report(bench.names("start")[-1], outcome="nothing")
    restart(bench).wait(0.1).report("look#21", outcome="found", results={"x": "3"})
    (pick,) = bench.executive.table.running()
    assert (bench.sent, pick.activity.parameters) == ([("start", "pick")], {"at": "3"})
