"""Commands that could not go out, or get an answer, when they were decided."""

import threading

import pytest
from bench_run import ASKABLE, NOBODY, SIMPLE, Bench
from small_plans import chain, together

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import State
from drake_executive.formats import load_plan, plan_to_data
from drake_executive.live.inputs import Abort, Completion
from drake_executive.live.outputs import Order

DAY = 86_400


def ends_with_fire():
    plan = chain("a", "fire")
    plan["activities"][1]["duration"] = 0
    return plan


def unheard(plan, **settings):
    bench = Bench(plan, discovery_timeout=0, **settings)
    bench.audience = NOBODY
    return bench.boot()


@pytest.mark.parametrize(
    ("source", "target", "bounds", "goes"),
    [
        ("e0", "open.start", [0, 1], False),
        ("e0", "open.start", [0, 60], True),
        ("open.start", "close.start", [3, 4], False),
        ("open.end", "close.start", [10, 11], False),
        ("close.start", "open.start", [-11, -10], False),
        ("open.end", "close.start", [0, 0], True),
    ],
)
def test_a_held_command_goes_out_only_if_the_constraints_allow(source, target, bounds, goes):
    plan = together("wait")
    plan["activities"][0]["start"] = "w"
    plan["activities"] += [{"name": name, "duration": 0} for name in ("open", "close")]
    plan["constraints"] = [{"from": source, "to": target, "bounds": bounds, "name": "rule"}]
    bench = unheard(plan)
    bench.wait(5)
    bench.audience = SIMPLE
    bench.wait(0.2)
    if goes:
        assert (len(bench.sent), bench.run.ended) == (3, None)
        assert bench.said("went out up to 5.05 s late")
    else:
        assert (bench.sent, bench.run.ended.state) == ([], State.FAILED)
        assert bench.run.ended.message.endswith("in time to keep the bounds of rule")


@pytest.mark.parametrize("example", ["rover", "warehouse", "inspection", "survey"])
def test_the_examples_wait_for_a_robot_that_comes_a_little_late(example):
    bench = unheard(plan_to_data(load_plan(f"example:{example}")))
    bench.wait(2)
    bench.audience = SIMPLE
    bench.wait(0.2)
    assert bench.names("start") and not bench.run.ended


def test_a_report_of_a_held_command_withdraws_it_and_says_so():
    bench = unheard(chain("a", "b"))
    bench.report("a")
    bench.audience = SIMPLE
    bench.tick()
    assert bench.names("start") == ["b"]
    assert bench.said("a was reported before its command could go out")


def test_being_held_does_not_use_up_the_resends():
    bench = unheard(chain("a"), ack_timeout=1.0)
    bench.wait(3.9)
    bench.audience = SIMPLE
    bench.wait(5)
    assert (bench.names("start"), bench.run.ended.state) == (["a"] * 4, State.FAILED)


def test_discovery_after_a_restart_does_not_use_up_the_resends(restart):
    bench = restart(Bench(chain("a"), ack_timeout=0.2))
    bench.audience = NOBODY
    restart(bench).wait(2)
    bench.audience = SIMPLE
    bench.wait(0.3)
    assert (bench.names("start")[:1], bench.run.ended) == (["a"], None)


def test_a_robot_that_leaves_or_never_answers_is_warned_of():
    bench = Bench(together("served", "misspelled"))
    bench.audience = ASKABLE
    bench.boot().acknowledge("served")
    bench.wait(2.5)
    assert bench.said("no robot has acknowledged misspelled;")
    assert not bench.said("stopped subscribing")
    bench.audience = NOBODY
    bench.tick()
    assert bench.said("stopped subscribing")


@pytest.mark.parametrize(("abort", "state"), [(True, State.ABORTED), (False, State.SUCCEEDED)])
def test_a_last_command_that_no_plain_robot_hears_is_given_up_and_named(abort, state):
    bench = Bench(ends_with_fire()).boot()
    bench.audience = NOBODY
    bench.report("a")
    bench.abort() if abort else bench.wait(11)
    bench.audience = ASKABLE
    bench.wait(1)
    assert (bench.sent, bench.run.ended.state) == ([("start", "a")], state)
    assert bench.said("the run ended before fire could be sent")


def test_an_abort_during_the_last_search_starts_nothing(monkeypatch):
    bench = Bench(ends_with_fire(), "search").boot()
    stepped, aborted = threading.Event(), threading.Event()
    step = Dispatcher.step
    monkeypatch.setattr(Dispatcher, "step", lambda *a: (step(*a), stepped.set(), aborted.wait())[0])
    bench.executive.handle(Completion("", "a"))
    assert stepped.wait(60)
    bench.executive.handle(Abort("now"))
    aborted.set()
    bench.wait(1)
    assert bench.sent == [("start", "a")]


def test_a_last_command_is_not_asked_about_for_ever():
    bench = Bench(ends_with_fire())
    bench.audience = ASKABLE
    bench.boot().acknowledge("a")
    bench.report("a")
    bench.wait(11)
    bench.sent.clear()
    bench.wait(30)
    assert (bench.sent, bench.run.ended.state) == ([], State.FAILED)
    assert bench.run.ended.message == "the robot never acknowledged fire"


@pytest.mark.parametrize("audience", [NOBODY, SIMPLE, ASKABLE])
@pytest.mark.parametrize("ack_timeout", [0, 0.2])
def test_a_plan_that_was_done_long_ago_starts_nothing_on_a_restart(restart, audience, ack_timeout):
    bench = restart(Bench(ends_with_fire(), ack_timeout=ack_timeout))
    bench.audience = audience
    bench.report("a")
    bench.audience = ASKABLE
    bench.said_aloud.clear()
    restart(bench, after=DAY).wait(11)
    assert all(order.answer_only for order in bench.said_aloud if isinstance(order, Order))
    in_doubt = audience is NOBODY or ack_timeout
    assert bench.run.ended.state is (State.FAILED if in_doubt else State.SUCCEEDED)


def test_an_unanswered_instant_command_is_asked_about_after_a_restart(restart):
    plan = together("wait", "beep")
    plan["activities"][1]["duration"] = 0
    bench = Bench(plan)
    bench.audience = ASKABLE
    restart(restart(bench)).wait(1)
    assert "beep" in bench.names("query") and not bench.names("start")


def test_a_run_that_died_before_its_first_step_begins_afresh(restart, tmp_path):
    bench = restart(Bench(chain("a", duration=(1, 5))))
    path = tmp_path / "journal"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:2]))
    restart(bench, after=DAY).wait(1)
    assert (bench.sent, bench.run.ended, bench.run.time) == ([("start", "a")], None, 10**9)


def cut_after(path, record):
    """As if the process had died just after it wrote the last such record."""
    data = path.read_bytes()
    path.write_bytes(data[: data.index(b"\n", data.rindex(record)) + 1])


@pytest.mark.parametrize("ack_timeout", [0, 0.5])
def test_an_abort_of_the_last_commands_outlives_a_restart(restart, ack_timeout):
    bench = Bench(ends_with_fire(), ack_timeout=ack_timeout)
    bench.audience = ASKABLE
    restart(bench).report("a")
    bench.abort()
    restart(bench, after=2).wait(2)
    assert bench.sent == []


def test_a_last_command_in_doubt_is_warned_of_however_late_the_restart(restart, tmp_path):
    bench = restart(Bench(ends_with_fire()))
    bench.report("a")
    cut_after(tmp_path / "journal", b'"sending"')
    assert restart(bench, after=DAY).wait(11).said("never answered for fire")


@pytest.mark.parametrize(("after", "stale"), [(2, False), (600, True)])
def test_a_command_in_doubt_may_not_start_too_late(restart, tmp_path, after, stale):
    bench = restart(Bench(chain("a", duration=(1, 5))))
    cut_after(tmp_path / "journal", b'"sending"')
    bench.audience = ASKABLE
    restart(bench, after).wait(0.3)
    assert [order.answer_only for order in bench.said_aloud if isinstance(order, Order)][1] is stale


def test_a_held_command_that_can_no_longer_finish_is_not_sent():
    bench = unheard(chain("pour", duration=(8, 10)))
    bench.wait(5)
    bench.audience = SIMPLE
    bench.wait(0.2)
    assert not bench.sent and bench.run.ended.message.endswith("the bounds of pour")


@pytest.mark.parametrize("duration", [0, [5, 10]])
def test_a_withdrawn_command_stays_so_across_a_restart(restart, duration):
    plan = together("a", "b")
    plan["activities"][0]["duration"] = duration
    bench = Bench(plan, discovery_timeout=0)
    bench.audience = NOBODY
    restart(bench).wait(1)
    bench.report("a")
    bench.audience = SIMPLE
    assert "a" not in restart(bench, after=0.02).names("start")
