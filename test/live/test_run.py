import threading

import pytest
from bench_run import ASKABLE, NOBODY, SECOND, SIMPLE, Bench
from small_plans import chain, fork, together

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import State
from drake_executive.errors import RefusedError
from drake_executive.live.inputs import Abort, Completion, Request
from drake_executive.live.outputs import Listeners


def test_a_start_waits_for_every_robot_and_its_clock_with_it():
    bench = Bench(chain("a"), command_subscribers=2).boot()
    bench.wait(2)
    assert (bench.sent, bench.run.time) == ([], 0)
    bench.audience = Listeners(2, 0, 2)
    bench.wait(1)
    assert (bench.sent, bench.run.time) == ([("start", "a")], 950_000_000)


def test_a_held_command_never_goes_out_once_the_run_has_failed():
    bench = Bench(chain("a", duration=(0, 1)), discovery_timeout=0)
    bench.audience = NOBODY
    bench.boot().wait(2)
    bench.audience = ASKABLE
    bench.wait(2)
    assert (bench.run.ended.state, bench.sent) == (State.FAILED, [])
    assert bench.said("ended before a could be sent")


def test_a_held_command_stays_held_through_a_pause():
    bench = Bench(chain("a"), discovery_timeout=0, ack_timeout=0.2)
    bench.audience = NOBODY
    bench.boot().ask("pause")
    bench.tick()
    bench.audience = SIMPLE
    bench.wait(5)
    assert (bench.sent, bench.run.ended) == ([], None)
    bench.ask("resume")
    bench.tick()
    assert bench.sent == [("start", "a")]


def test_a_request_before_the_run_begins_comes_before_its_first_command():
    plan = fork()
    plan["activities"] = [{**activity, "start": "A"} for activity in plan["activities"]]
    bench = Bench(plan)
    bench.audience = NOBODY
    answer = bench.boot().ask("forbid", "task", "drill")
    bench.tick()
    assert answer.result(0) == ""
    bench.audience = SIMPLE
    bench.tick()
    assert bench.names("start") == ["drive", "photo"]


@pytest.mark.parametrize("name", ["forbid", "require"])
def test_a_slow_request_does_not_hold_up_the_executive(monkeypatch, name):
    go, search = threading.Event(), getattr(Dispatcher, name)
    monkeypatch.setattr(Dispatcher, name, lambda *given: go.wait(10) and search(*given))
    bench = Bench(fork(), "default").boot()
    bench.executive.handle(request := Request(name, ("task", "photo")))
    bench.executive.handle(Completion("yesterday", "drive"))
    assert bench.said("run yesterday") and not request.answer.done()
    go.set()
    bench.tick()
    assert request.answer.result(0) == ""


def test_a_request_that_an_abort_overtakes_is_refused():
    bench = Bench(fork()).boot()
    bench.give(request := Request("pause"), Abort("now"))
    assert isinstance(request.answer.exception(0), RefusedError)


def test_a_report_and_an_abort_together_start_nothing():
    bench = Bench(chain("a", "b")).boot()
    bench.give(Completion("", "a"), Abort("now"))
    assert (bench.names("start"), bench.stopping) == (["a"], [])


def test_without_acknowledgement_nothing_is_ever_resent():
    bench = Bench(chain("a")).boot()
    bench.wait(30)
    assert bench.sent == [("start", "a")]


def test_an_acknowledgement_or_a_completion_stops_the_resends():
    bench = Bench(together("acked", "done", "lost"), ack_timeout=1.0).boot()
    bench.acknowledge("acked")
    bench.acknowledge("lost", "another")
    bench.report("done")
    bench.acknowledge("done")
    bench.wait(1.5)
    bench.acknowledge("lost")
    bench.wait(10)
    assert (bench.names("start"), bench.run.ended) == (["acked", "done", "lost", "lost"], None)


def test_a_missing_robot_is_named_as_the_reason():
    bench = Bench(chain("a"), ack_timeout=0.1, discovery_timeout=0)
    bench.audience = NOBODY
    bench.boot().wait(1)
    assert bench.run.ended.message.endswith("a: it does not subscribe to activity_command")


def test_a_stall_does_not_use_up_the_resends():
    bench = Bench(chain("a"), ack_timeout=0.1).boot()
    bench.dials.turn(60)
    bench.tick()
    assert (bench.names("start"), bench.run.ended) == (["a", "a"], None)
    assert bench.said("stalled for 60.00 s")


def test_after_a_long_stall_the_robot_is_heard_before_the_target_is_given_up():
    bench = Bench(chain("a", duration=(0, 3))).boot()
    stamp = bench.dials.ros + SECOND
    bench.dials.turn(4)
    bench.wait(2)
    bench.report("a", stamp=stamp)
    assert (bench.run.ended.state, bench.run.ended.time) == (State.SUCCEEDED, SECOND)


def test_a_stall_in_the_middle_of_a_poll_is_noticed_too():
    bench = Bench(chain("a", duration=(0, 3)))
    stamp = bench.dials.ros + SECOND
    bench.command = lambda order: bench.dials.turn(4)
    bench.boot().report("a", stamp=stamp)
    bench.wait(0.1)
    assert bench.run.ended.state is State.SUCCEEDED


def test_a_command_that_gets_no_answer_is_asked_about_less_and_less():
    bench = Bench(together("a", "b"))
    bench.audience = ASKABLE
    bench.boot().acknowledge("a")
    bench.wait(10)
    assert bench.names("query") == ["b"] * 6


def test_a_robot_that_comes_back_is_asked_until_it_answers():
    bench = Bench(together("a", "b")).boot()
    bench.acknowledge("a")
    bench.audience = ASKABLE
    bench.wait(0.4)
    bench.acknowledge("a")
    bench.wait(0.3)
    assert sorted(bench.names("query")) == ["a", "b", "b"]
    assert bench.names("start") == ["a", "b"]


@pytest.mark.parametrize(("ack_timeout", "cancels"), [(0, 1), (0.5, 4)])
def test_a_cancel_is_repeated_only_to_a_robot_that_confirms(ack_timeout, cancels):
    bench = Bench(chain("a"), ack_timeout=ack_timeout).boot()
    bench.abort()
    bench.wait(10)
    assert bench.names("cancel") == ["a"] * cancels
    bench.report("a", failed=True)
    assert not bench.stopping


def test_the_last_instant_command_of_a_run_goes_out():
    plan = chain("a", "beep")
    plan["activities"][1]["duration"] = 0
    bench = Bench(plan).boot()
    bench.report("a")
    bench.report("beep")
    assert (bench.run.ended.state, bench.names("start")) == (State.SUCCEEDED, ["a", "beep"])
    assert not bench.said("ignored")


def test_an_acknowledgement_breaks_a_silence():
    bench = Bench(chain("a", duration=(0, None)), silence_timeout=2).boot()
    bench.wait(3)
    attempt = bench.attempt("a")
    assert attempt.silent and bench.said("nothing heard of a for 2 s")
    bench.acknowledge("a")
    bench.wait(1)
    assert not attempt.silent


@pytest.mark.parametrize("step", [3600 * SECOND, -3600 * SECOND])
def test_a_step_of_system_time_neither_fails_nor_stretches_the_run(step):
    bench = Bench(chain("a", "b", duration=(1, 2))).boot()
    bench.dials.ros += step
    bench.wait(1)
    bench.report("a")
    bench.wait(3)
    assert (bench.run.ended.state, bench.run.ended.time) == (State.FAILED, 3 * SECOND)
    assert bench.said("the clock stepped")


def test_a_fault_in_the_dispatcher_still_stops_the_robot(monkeypatch):
    bench = Bench(together("a", "b")).boot()
    monkeypatch.setattr("drake_executive.dispatch.Dispatcher.step", lambda *_: 1 / 0)
    bench.report("a")
    assert bench.run.ended.message.startswith("internal error: ZeroDivisionError")
    assert "b" in bench.names("cancel")
