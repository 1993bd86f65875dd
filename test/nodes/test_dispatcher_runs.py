"""Runs through the real nodes."""

import json
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from drake_executive.msg import ActivityAck, ActivityCommand, ActivityCompletion
from executive_rig import Rig, pairs
from ros_graph import wait_until
from shared_data import shared
from small_plans import chain, fork, together

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.formats import load_plan
from drake_executive.nodes import qos
from drake_executive.nodes.messages import time_from_message, time_to_message

SECOND = 10**9


def test_the_rover_loses_collect_on_a_long_drive(ros):
    rig = Rig(ros, robot=False)
    ros.start("simulated_robot", durations=["drive=60 min", "charge=5 min"])
    rig.launch(time_scale=900, tolerance=0.5)
    rig.start("example:rover")
    status = rig.ending()
    assert (status.state_name, pairs(status.target)) == ("succeeded", [("task", "charge")])
    assert pairs(status.lost_options) == [("task", "collect")]
    conflict = rig.conflicts.wait()
    assert (pairs(conflict.lost_options), conflict.fatal) == ([("task", "collect")], False)
    assert "contact" in conflict.constraints
    rig.notices.wait(lambda notice: notice.kind == "ended")
    commands = [notice.message.split()[1] for notice in rig.notices if notice.kind == "command"]
    assert commands == ["drive", "charge"]


def test_exact_bounds_hold_on_a_real_clock(ros):
    rig = Rig(ros, robot=False)
    ros.start("simulated_robot")
    rig.launch(tolerance=2.0)  # The plan has no slack, and the machine may be busy.
    plan = chain("a", "b", "c", duration=(0.2, 0.2))
    plan["constraints"] = [{"from": "e3", "to": "later", "bounds": [0.15, 0.15]}]
    rig.start(plan)
    status = rig.ending()
    assert (status.state_name, time_from_message(status.time)) == ("succeeded", 750_000_000)


def test_a_command_carries_the_activity_scaled_to_the_clock(ros):
    rig = Rig(ros)
    rig.launch(time_scale=10)
    plan = together("go", "idle", duration=(30, 7000))
    plan["activities"][0].update(action="navigate", parameters={"to": "dock 7"})
    plan["activities"][1]["duration"] = [0, None]
    before = time.time_ns()
    rig.start(plan)
    go = rig.command("go")
    assert (go.action, [(p.key, p.value) for p in go.parameters]) == (
        "navigate",
        [("to", "dock 7")],
    )
    assert (go.min_duration.sec, go.max_duration.sec, go.time_scale) == (3, 700, 10.0)
    assert before <= time_from_message(go.stamp) <= time.time_ns()
    assert rig.command("idle").max_duration.sec == ActivityCommand.UNBOUNDED
    status = rig.status(lambda status: len(status.running) == 2)
    assert (status.has_deadline, status.next_deadline.sec) == (True, 7000)
    assert status.next_deadline_event == "go.end"


def test_a_completion_does_not_wait_for_a_tick(ros):
    rig = Rig(ros)
    rig.launch(tick_period=3600.0, command_subscribers=0)
    rig.commands.matched()
    rig.start(chain("a", "b"))
    rig.finish("a")
    assert rig.command("b")


def test_noise_is_logged_and_changes_nothing(ros):
    rig = Rig(ros)
    rig.launch()
    rig.start(chain("a", "b", "c"))
    rig.finish("a")
    rig.command("b")
    rig.report("a")
    rig.report("b", run_id="yesterday")
    rig.report("c")
    rig.report("nonsense")
    for reason in "already reported", "run yesterday", "not commanded", "no such activity":
        assert rig.notice(reason).kind == "ignored"
    assert rig.started == ["a", "b"]
    rig.report("b", stamp=time_to_message(time.time_ns() + 3600 * SECOND))
    rig.finish("c")
    status = rig.ending()
    assert status.state_name == "succeeded"
    assert status.time.sec < 600


def test_a_late_report_counts_at_its_stamp(ros):
    rig = Rig(ros)
    rig.launch()
    rig.start(chain("a"))
    began = time_from_message(rig.command("a").stamp)
    rig.status(lambda status: status.time.sec >= 1)
    rig.report("a", stamp=time_to_message(began + SECOND // 4))
    assert time_from_message(rig.ending().time) == SECOND // 4


def test_a_burst_of_a_thousand_completions_loses_none(ros):
    rig = Rig(ros)
    rig.launch()
    names = [f"job{number}" for number in range(1000)]
    rig.start(together(*names))
    wait_until(lambda: len(rig.commands) >= 1000, "every command")
    for name in reversed(names):
        rig.report(name)
    assert rig.ending().state_name == "succeeded"
    rig.notices.wait(lambda notice: notice.kind == "ended")
    assert sum(notice.kind == "reported" for notice in rig.notices) == 1000
    assert sorted(rig.started) == sorted(names)


def test_a_command_is_held_until_the_robot_subscribes(ros):
    rig = Rig(ros, robot=False)
    rig.launch(discovery_timeout=0.2)
    rig.load(chain("a"))
    rig.start()
    rig.notice("holding a")
    rig.status(lambda status: [item.delivery for item in status.running] == ["held"])
    rig.be_the_robot()
    rig.finish("a")
    assert rig.ending().state_name == "succeeded"
    assert rig.started == ["a"]


def test_a_robot_may_do_nothing_but_publish_completions(ros):
    rig = Rig(ros, robot=False)
    rig.launch(discovery_timeout=0.2)
    rig.load(chain("a", "b"))
    rig.start()
    for name in "a", "b":
        rig.notice(f"start {name}")
        publisher = ros.publisher(ActivityCompletion, "activity_completion", 10)
        publisher.publish(ActivityCompletion(activity=name))
    assert rig.ending().state_name == "succeeded"


def test_an_unacknowledged_command_is_resent_and_then_fails_the_run(ros):
    rig = Rig(ros)
    rig.launch(ack_timeout=1.0, ack_retries=2)
    acks = ros.publisher(ActivityAck, "activity_ack", qos.REPORT)
    wait_until(rig.reports.get_subscription_count)
    rig.start(together("acked", "quick", "deaf"))
    acks.publish(ActivityAck(run_id=rig.command("acked").run_id, activity="acked"))
    rig.finish("quick")
    status = rig.ending()
    assert status.state_name == "failed"
    assert status.message == "the robot did not acknowledge deaf after 2 resends"
    rig.cancel_of("deaf")
    assert rig.started.count("deaf") == 3
    assert {command.run_id for command in rig.commands} == {rig.run_id}
    starts = [command for command in rig.commands if command.activity == "deaf"][:3]
    assert [command.first_sent.sec > 0 for command in starts] == [False, True, True]
    assert starts[0].stamp == starts[1].stamp == starts[2].stamp


def test_a_query_says_whether_the_robot_had_acknowledged(ros):
    rig = Rig(ros)
    rig.launch()
    acks = ros.publisher(ActivityAck, "activity_ack", qos.REPORT)
    rig.start(together("acked", "deaf"))
    acks.publish(ActivityAck(run_id=rig.command("acked").run_id, activity="acked"))
    rig.status(lambda status: "acknowledged" in [item.delivery for item in status.running])
    queries = ros.listen(ActivityCommand, "activity_query", qos.COMMAND)
    assert queries.wait(lambda query: query.activity == "acked").answer_only
    assert not queries.wait(lambda query: query.activity == "deaf").answer_only


def test_an_earlier_runs_cancel_is_repeated_but_never_against_a_namesake(ros):
    def cancels(commands):
        return sorted(c.activity for c in commands if (c.kind, c.run_id) == (c.CANCEL, first))

    rig = Rig(ros)
    rig.launch()
    rig.start(together("old", "same"))
    first = rig.command("same").run_id
    rig.trigger("abort")
    rig.start(together("same"))
    rig.command("same")
    ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
    wait_until(lambda: cancels(rig.commands) == ["old", "old", "same"], "a repeat for a new robot")
    rig.trigger("abort")
    wait_until(lambda: cancels(rig.commands) == ["old"] * 3 + ["same"] * 2, "repeats on abort")


def test_a_misspelled_parameter_is_warned_of(ros):
    dispatcher = ros.start("dispatcher", jornal="x", wheel_radius=0.1)
    wait_until(lambda: "did you mean 'journal'" in dispatcher.output, "the warning")
    assert "wheel_radius" not in dispatcher.output


def test_a_failure_cancels_the_rest_and_nothing_leaks_into_the_next_run(ros):
    rig = Rig(ros)
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)
    rig.launch()
    rig.start(together("a", "b", "c"))
    rig.command("c")
    rig.report("a", status=ActivityCompletion.FAILED, message="wheel jammed")
    status = rig.ending()
    assert (status.state_name, status.message) == ("failed", "a failed: wheel jammed")
    assert [item.activity for item in status.stopping] == ["b", "c"]
    assert rig.conflicts.wait().fatal
    diagnostics.wait(lambda array: array.status[0].level == DiagnosticStatus.ERROR)
    rig.report("b", run_id=rig.cancel_of("b").run_id, status=ActivityCompletion.CANCELLED)
    rig.status(lambda status: [item.activity for item in status.stopping] == ["c"])

    first = rig.run_id
    rig.start()
    status = rig.status(lambda status: len(status.running) == 3)
    assert [(item.run_id, item.activity) for item in status.stopping] == [(first, "c")]
    rig.report("c", run_id=first, status=ActivityCompletion.CANCELLED)
    assert len(rig.status(lambda status: not status.stopping).running) == 3
    rig.finish("a", "b", "c")
    assert rig.ending().state_name == "succeeded"


def test_a_missed_deadline_fails_the_run_and_cancels(ros):
    rig = Rig(ros)
    rig.launch()
    rig.start(chain("slow", duration=(0, 0.3)))
    rig.cancel_of("slow")
    status = rig.ending()
    assert (status.state_name, time_from_message(status.time)) == ("failed", 300_000_000)
    conflict = rig.conflicts.wait()
    assert (conflict.fatal, conflict.cause, conflict.constraints) == (True, "deadline", ["slow"])


def test_silence_and_slack_show_in_status_and_diagnostics(ros):
    rig = Rig(ros)
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)
    rig.launch(silence_timeout=0.2)
    plan = together("bounded", "endless")
    plan["activities"][1]["duration"] = [0, None]
    rig.start(plan)
    rig.status(lambda status: [item.silent for item in status.running] == [False, True])
    [diagnosis] = diagnostics.wait(lambda array: "silent" in array.status[0].message).status
    values = {pair.key: pair.value for pair in diagnosis.values}
    assert (diagnosis.level, values["state"]) == (DiagnosticStatus.WARN, "running")
    assert 900 < float(values["slack_seconds"]) < 1000
    assert float(values["tick_lateness_seconds"]) >= 0


@pytest.mark.parametrize("method", ["paper", "search"])
def test_every_method_gives_the_same_run(ros, method):
    rig = Rig(ros)
    ros.start("compiler", method=method)
    rig.dispatch()
    response = rig.compile(fork(deadline=0.2))
    assert (response.graph.method, response.on_demand) == (method, method == "search")
    rig.start()
    assert rig.conflicts.wait().constraints == ["daylight"]
    rig.finish("drive", "photo")
    status = rig.ending()
    assert (status.state_name, status.on_demand) == ("succeeded", method == "search")


def test_the_status_and_a_notice_say_when_the_run_becomes_safe(ros):
    rig = Rig(ros)
    rig.launch()
    deadline = {"from": "e0", "to": "e2", "bounds": [0, 1500], "name": "deadline"}
    response = rig.compile(chain("a", "b", uncertain=True, constraints=[deadline]))
    assert (response.success, response.uncertain, response.safe) == (True, True, False)
    assert "deadline" in response.message
    rig.start()
    status = rig.status(lambda status: status.running)
    assert (status.uncertain, status.safe) == (True, False)
    rig.finish("a")
    rig.status(lambda status: status.safe)
    assert rig.notices.wait(lambda notice: notice.message.startswith("safe")).kind == "safety"


def test_the_sixty_step_mission_runs_as_simulated(ros):
    path = shared("plans/missions/mission_60x1_0.json")
    expected = simulate(compile_plan(load_plan(path)))
    rig = Rig(ros, robot=False)
    ros.start("simulated_robot")
    ros.start("compiler", plan_file=path)
    rig.dispatch(autostart=True, time_scale=round(expected.time / SECOND / 5), tolerance=1.0)
    status = rig.ending()
    assert (status.state_name, status.on_demand) == ("succeeded", True)
    assert len(status.target) == len(json.loads(path.read_text())["choices"]) == 60
    rig.notices.wait(lambda notice: notice.kind == "ended")
    assert sum(notice.kind == "command" for notice in rig.notices) == 60
