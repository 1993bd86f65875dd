"""Stale, replayed, doubled and orphaned commands, with robots that announce themselves."""

import pytest
from bench_robot import Helper, with_helper
from bench_run import NOBODY, SIMPLE, Bench
from small_plans import chain, fork, together

from drake_executive.dispatch.log import State
from drake_executive.journal import replay
from drake_executive.live.outputs import Listeners, Order
from drake_executive.live.phase import Phase

RECORDER = Listeners(1, 1)


def frozen_with_b_on_its_way(seconds, longest):
    plan = chain("a", "b")
    plan["activities"][1]["duration"] = [1, longest]
    bench, robot = with_helper(plan)
    bench.boot().wait(1)
    robot.finish("a")
    robot.frozen = True
    bench.wait(seconds)
    assert "b" in bench.names("start")
    robot.frozen = False
    return bench.wait(2), robot


def test_a_start_that_lay_in_wait_while_the_run_failed_is_not_run():
    bench, robot = frozen_with_b_on_its_way(9, longest=3)
    assert (bench.run.ended.state, robot.started, bench.stopping) == (State.FAILED, ["a"], [])


def test_a_start_that_lay_in_wait_runs_once_if_it_is_still_wanted():
    bench, robot = frozen_with_b_on_its_way(9, longest=60)
    assert (bench.run.ended, robot.started) == (None, ["a", "b"])


def test_a_start_that_could_no_longer_keep_its_bounds_is_not_sent_again():
    bench, robot = frozen_with_b_on_its_way(9.5, longest=10)
    assert (bench.run.ended.state, robot.started) == (State.FAILED, ["a"])
    assert bench.said("in time to keep the bounds of b")


def test_a_slow_network_needs_a_longer_lifetime():
    for lifetime, started in (1.0, []), (2.0, ["a"]):
        bench, robot = with_helper(chain("a"), command_lifetime=lifetime)
        robot.delay = lambda: 0.6
        bench.boot().wait(10)
        assert robot.started == started


def test_a_recording_moves_no_robot_and_is_taken_for_no_twin():
    old, old_robot = with_helper(chain("a", "b"))
    old_robot.takes = lambda _: 0.5
    assert old.boot().wait(3).run.ended.state is State.SUCCEEDED

    bench, robot = with_helper(chain("c"), robot={"name": "fresh"})
    bench.boot(start=False).wait(1)
    for message in old.said_aloud:
        robot.receive(message)
    bench.give(*(m for m in old.said_aloud if not isinstance(m, Order)), *old_robot.said_aloud)
    bench.wait(0.2).start_run().wait(0.2)
    assert robot.started == ["c"]


def test_a_restarted_robot_disowns_what_was_sent_to_the_last_one():
    bench, robot = with_helper(chain("a"))
    robot.loses = lambda message: isinstance(message, Order)
    bench.boot().wait(1).helpers.remove(robot)
    again = Helper(bench, "again")
    assert (bench.wait(5).run.ended.state, again.started) == (State.FAILED, [])


def test_a_robot_that_comes_after_only_a_recorder_heard_the_command_runs_it_once(restart):
    bench = Bench(chain("a"))
    bench.audience = RECORDER
    assert restart(bench).wait(4).names("start") == ["a"]
    first = Helper(bench)
    first.loses = lambda message: not hasattr(message, "clock") and not isinstance(message, Order)
    assert bench.wait(1) and first.started == ["a"]
    bench.helpers.remove(first)
    second = Helper(bench, "second")
    assert (restart(bench).wait(5).run.ended.state, second.started) == (State.FAILED, [])


def test_twin_robots_are_named_and_nothing_starts():
    bench, one = with_helper(chain("a"), ["a"])
    two = Helper(bench, "twin", ["a"])
    message = bench.boot().wait(3).run.ended.message
    assert "more than one robot serves the action 'a': robot and twin" in message
    assert (bench.run.refused, one.started, two.started) == (True, [], [])


def test_a_twin_that_joins_in_mid_run_is_named_and_gets_nothing():
    bench, one = with_helper(chain("a", "b"))
    bench.boot().wait(3)
    two = Helper(bench, "twin")
    bench.wait(1)
    one.finish("a")
    assert bench.wait(1).said("robot and twin all serve b")
    assert (one.started, two.started, two.finished) == (["a", "b"], [], {})


def test_where_and_named_actions_tell_robots_apart():
    plan = together("left", "right", "other")
    for activity in plan["activities"][:2]:
        activity.update(action="grip", parameters={"arm": activity["name"]})
    bench, any_action = with_helper(plan)
    arms = [Helper(bench, arm, ["grip"], where={"arm": arm}) for arm in ("left", "right")]
    bench.boot().wait(1)
    assert [robot.started for robot in (*arms, any_action)] == [["left"], ["right"], ["other"]]


def two_dispatchers():
    one, robot = with_helper(chain("a"))
    two = Bench(chain("a"), dials=one.dials)
    two.audience, two.helpers = NOBODY, [robot]
    robot.benches.append(two)

    def wait(seconds):
        for _ in range(round(seconds * 20)):
            one.wait(0.05)
            two.tick()

    return one, two, robot, wait


def test_twin_dispatchers_name_each_other_and_start_nothing():
    one, two, robot, wait = two_dispatchers()
    one.twins, two.twins = [two], [one]
    one.boot(), two.boot(), wait(4)
    assert two.id in one.run.ended.message and one.id in two.run.ended.message
    assert robot.started == []


def test_twin_dispatchers_that_meet_late_start_nothing_twice():
    one, two, robot, wait = two_dispatchers()
    one.boot(), wait(1), two.boot(), wait(3)
    assert "a" in two.names("start")
    one.twins, two.twins = [two], [one]
    wait(1)
    assert (robot.started, one.run.ended, len(robot.running)) == (["a"], None, 1)
    assert two.run.ended.message == f"another dispatcher is running a plan: {one.id}"


@pytest.mark.parametrize("audience", [NOBODY, RECORDER])
def test_an_action_that_nobody_serves_is_refused_with_the_nearest_name(audience):
    bench, robot = with_helper(chain("drive", "colect"), ["drive", "collect"])
    bench.audience = audience
    assert bench.boot().wait(2.9).run.waiting_for == "a robot that serves 'colect'"
    message = bench.wait(0.2).run.ended.message
    assert message.endswith("no robot serves the action 'colect'; did you mean 'collect'?")
    assert robot.started == []


def test_a_robot_for_other_parameters_is_pointed_out():
    bench, _ = with_helper(chain("grip"), ["grip"], robot={"where": {"arm": "left"}})
    assert bench.boot().wait(4).run.ended.message.endswith("robot needs arm=left")


def test_a_robot_that_starts_a_little_later_is_waited_for():
    bench, first = with_helper(together("drive", "collect"), ["drive"])
    bench.boot().wait(2)
    second = Helper(bench, "arm", ["collect"])
    assert first.started == []
    bench.wait(0.5)
    assert (first.started, second.started) == (["drive"], ["collect"])


@pytest.mark.parametrize(
    ("audience", "recorders", "duration", "settings", "goes"),
    [
        (SIMPLE, 0, (0, 10), {}, True),
        (RECORDER, 0, (0, 0), {}, True),  # It may be a lamp that only subscribes.
        (RECORDER, 1, (0, 0), {}, False),
        (NOBODY, 0, (0, 10), {"check_actions": False}, True),
    ],
)
def test_an_action_may_be_a_plain_robots(audience, recorders, duration, settings, goes):
    bench, _ = with_helper(together("lamp", duration=duration), ["drive"], **settings)
    bench.audience, bench.known_recorders = audience, recorders
    assert bench.boot().wait(4).names("start") == ["lamp"] * goes


def test_a_recorder_may_stop_in_mid_run():
    bench, robot = with_helper(chain("a", "b", duration=(0, 2)), command_subscribers=2)
    bench.audience, robot.takes = RECORDER, lambda _: 1
    bench.boot().wait(0.5).audience = NOBODY
    assert bench.wait(3).run.ended.state is State.SUCCEEDED


def test_a_recorder_does_not_stand_in_for_a_robot_that_has_gone():
    bench, robot = with_helper(chain("a", "b"))
    bench.audience = RECORDER
    bench.boot().wait(1)
    robot.frozen = True
    bench.wait(3).report("a")
    assert bench.names("start") == ["a"] and bench.said("robot has gone")
    robot.frozen = False
    assert bench.wait(1) and robot.started == ["a", "b"]


@pytest.mark.parametrize("bad", ["photo", "none"])
def test_a_robots_check_comes_before_anything_moves(bad):
    check = {"objection": lambda activity: activity.name == bad and "no camera"}
    bench, robot = with_helper(fork(), robot=check)
    bench.boot().wait(1)
    assert robot.started == ["drive"] * (bad == "none")
    assert bench.said("robot objects: no camera") is (bad == "photo")


def test_a_robot_that_starts_late_and_is_slow_to_announce_itself_still_checks_the_plan():
    bench = Bench(fork(), discovery_timeout=30)
    bench.audience = NOBODY
    bench.boot().wait(5)
    robot = Helper(bench, objection=lambda activity: activity.name == "photo" and "no camera")
    robot.delay = lambda: 0.1
    bench.wait(3)
    assert (bench.names("start"), bench.said("robot objects: no camera")) == ([], True)


def orphan(longest, timeout=0.0):
    bench, robot = with_helper(chain("a", duration=(0, longest)), robot={"timeout": timeout})
    bench.boot().wait(1).executive = None
    return bench, robot


@pytest.mark.parametrize(
    ("longest", "timeout", "after"), [(8, 0, 7), (1.5, 0, 2), (8, 3, 3), (None, 3, 3)]
)
def test_an_activity_is_cancelled_once_its_dispatcher_has_died(longest, timeout, after):
    bench, robot = orphan(longest, timeout)
    assert bench.wait(after - 0.3) and robot.running
    assert bench.wait(0.9) and not robot.running
    assert "dispatcher" in robot.reasons["a"]


def test_an_unbounded_activity_goes_on_without_a_timeout():
    bench, robot = orphan(None)
    assert bench.wait(100) and robot.running


def test_a_new_dispatcher_that_does_not_know_the_run_is_no_comfort():
    bench, robot = orphan(4)
    assert bench.boot(start=False).wait(4) and not robot.running


def test_the_bound_that_counts_is_the_activitys_own_and_a_restart_resumes(restart):
    plan = fork(deadline=2)
    bench, robot = with_helper(plan)
    restart(restart(bench).wait(1), after=10).wait(1)
    robot.finish("drive")
    assert bench.wait(1) and (robot.started, robot.reasons) == (["drive", "photo"], {})


def test_a_robot_that_was_frozen_does_not_blame_the_dispatcher():
    bench, robot = with_helper(chain("a"), robot={"timeout": 1.0})
    bench.boot().wait(1)
    robot.frozen, robot.loses = True, lambda _: True
    bench.wait(5)
    robot.frozen, robot.loses = False, lambda _: False
    assert bench.wait(3) and robot.running


@pytest.mark.parametrize(("lost_for", "state"), [(3, State.SUCCEEDED), (30, State.FAILED)])
@pytest.mark.parametrize("crash", [False, True])
def test_a_run_succeeds_only_once_its_last_instant_has_arrived(
    restart, tmp_path, lost_for, state, crash
):
    plan = chain("a", "fire")
    plan["activities"][1]["duration"] = 0
    bench, robot = with_helper(plan)
    restart(bench).wait(1)
    robot.loses = lambda message: isinstance(message, Order)
    robot.finish("a")
    assert bench.wait(1).run.phase is Phase.DELIVERING and not bench.said("succeeded")
    (restart(bench) if crash else bench).wait(lost_for)
    robot.loses = lambda _: False
    bench.wait(10)
    assert bench.run.ended.state is replay(tmp_path / "journal").state is state
    assert robot.started == ["a", "fire"][: 1 + (state is State.SUCCEEDED)]
    assert restart(bench).run.ended.state is state
