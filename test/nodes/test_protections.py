"""Commands that must not run, and activities that must not be left running, over real DDS."""

import re
import signal
import time

import pytest
from drake_executive.action import ExecutePlan
from drake_executive.msg import ActivityCommand, DispatchableGraph, LabeledSTN, Notice, Presence
from executive_rig import Rig, as_message, meet
from ros_graph import PATIENCE, wait_until
from small_plans import chain, together
from std_srvs.srv import Trigger

from drake_executive.formats import plan_from_data
from drake_executive.nodes import qos
from drake_executive.nodes.client import Client
from drake_executive.nodes.robot import Robot


def started(robot):
    return re.findall(r"\]: start (\w+)", robot.output)


def launched(ros, robot=None, **parameters):
    rig = Rig(ros, robot=False)
    process = ros.start("simulated_robot", **(robot or {}))
    rig.launch(**parameters)
    return rig, process


def test_a_robot_that_was_frozen_does_not_start_what_has_failed_meanwhile(ros):
    rig, robot = launched(ros, {"faults": "a=silent"})
    rig.be_the_robot()
    plan = chain("a", "b")
    plan["activities"][1]["duration"] = [0, 2]
    rig.start(plan)
    wait_until(lambda: started(robot))
    robot.send_signal(signal.SIGSTOP)
    rig.report("a")
    assert rig.command("b").robot.startswith("/simulated_robot on ")
    rig.state("failed")
    robot.send_signal(signal.SIGCONT)
    rig.status(lambda status: not status.stopping)
    assert started(robot) == ["a"]


def test_a_recording_moves_no_robot_and_swaps_no_plan(ros):
    kinds = {
        "activity_command": (ActivityCommand, qos.COMMAND),
        "dispatchable_graph": (DispatchableGraph, qos.GRAPH),
        "dispatcher_presence": (Presence, qos.PRESENCE),
        "robot_presence": (Presence, qos.PRESENCE),
        "notice": (Notice, qos.NOTICE),
    }
    heard = {topic: ros.listen(kind, topic, profile) for topic, (kind, profile) in kinds.items()}
    rig, robot = launched(ros, command_subscribers=2)
    rig.start(chain("old"))
    assert rig.ending().state_name == "succeeded"
    heard["activity_command"].wait()
    recording = {topic: list(messages) for topic, messages in heard.items()}
    robot.stop()

    robot = ros.start("simulated_robot")
    rig.run_id = None
    rig.load(chain("new"))
    for topic, (kind, profile) in kinds.items():
        publisher = ros.publisher(kind, topic, profile, 1 + (topic != "notice"))
        for message in recording[topic]:
            publisher.publish(message)
    wait_until(
        lambda: "did not run old" in robot.output and "ignored graph" in rig.dispatcher.output
    )
    wait_until(lambda: ros.node.count_publishers("notice") == 2)
    ros.publisher(LabeledSTN, "plan", qos.PLAN).publish(as_message(chain("old")))
    wait_until(lambda: "probe is playing back" in rig.compiler.output)
    rig.start()
    assert rig.ending().state_name == "succeeded"
    assert started(robot) == ["new"]

    ros.publisher(ActivityCommand, "activity_command", qos.COMMAND, 2).publish(
        ActivityCommand(activity="typed")
    )
    wait_until(lambda: started(robot) == ["new", "typed"])


def test_twins_are_named_and_nothing_starts(ros):
    rig, robot = launched(ros)
    twin = ros.start("simulated_robot")
    rig.load(chain("a"))
    meet(ros, "robot_presence", 2)
    answer = rig.trigger("start")
    assert not answer.success and "more than one robot serves the action 'a'" in answer.message
    assert f"pid {robot.pid}," in answer.message and f"pid {twin.pid}," in answer.message
    twin.stop()

    first, second = rig.dispatcher, rig.dispatch()
    wait_until(lambda: "is ready" in second.output)
    meet(ros, "dispatcher_presence", 2)
    assert not rig.trigger("start").success
    for one, other in (first, second), (second, first):
        refusal = rf"refused to start: another dispatcher .*pid {other.pid},"
        wait_until(lambda one=one, refusal=refusal: re.search(refusal, one.output))
    assert started(robot) == started(twin) == []


def test_a_mistake_is_refused_and_a_late_robot_is_waited_for(ros):
    def check(action, activity, parameters):
        if parameters.get("to") != "dock":
            raise ValueError(f"there is no place {parameters.get('to')}")

    def drive_to(place):
        plan = chain("go")
        plan["activities"][0].update(action="drive", parameters={"to": place})
        return plan

    rig, driven = Rig(ros, robot=False), []
    Robot(ros.node, {"drive": lambda job: driven.append(job.activity)}, check=check)
    rig.launch(discovery_timeout=3.0)
    rig.load(chain("drve"))
    meet(ros, "robot_presence", 1)
    assert rig.trigger("start").message.endswith("'drve'; did you mean 'drive'?")
    with Client(timeout=PATIENCE) as client:
        result = client.execute(plan_from_data(drive_to("dok")))
    assert result.error_code == ExecutePlan.Result.REFUSED
    assert result.message.endswith("objects: go: there is no place dok")
    assert driven == []

    plan = drive_to("dock")
    plan["activities"].append({"name": "wave", "duration": [0, 100], "start": "e1"})
    rig.load(plan)
    answer = ros.call_async(Trigger, "start")
    rig.status(lambda status: status.message == "waiting for a robot that serves 'wave'")
    Robot(ros.node, {"wave": lambda job: driven.append(job.activity)})
    assert ros.result(answer).success
    wait_until(lambda: driven == ["go", "wave"])


def test_a_recorder_may_leave_and_a_new_run_waits_for_the_brakes(ros):
    events = []

    def drive(job):
        job.progress("3 m to go")
        while job.sleep(0.01):
            pass
        rig.status(lambda status: status.message.endswith("drive of an earlier run to stop"))
        events.append("stopped")

    rig = Rig(ros, robot=False)
    Robot(ros.node, {"drive": drive}, default=lambda job: events.append(job.activity))
    recorder = ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
    rig.launch(command_subscribers=2, discovery_timeout=3.0, stop_timeout=PATIENCE)
    rig.start(chain("drive"))
    rig.status(lambda status: [one.progress for one in status.running] == ["3 m to go"])
    ros.executor.create_task(ros.node.destroy_subscription, recorder.subscription)
    rig.trigger("abort")
    rig.run_id = None
    rig.start(chain("a", "b"))
    assert rig.ending().state_name == "succeeded"
    assert events == ["stopped", "a", "b"]


def test_a_start_after_a_failed_compile_is_refused(ros):
    rig = Rig(ros)
    rig.launch()
    rig.load(chain("earlier"))
    hurry = {"from": "e0", "to": "e1", "bounds": 1, "name": "hurry"}
    hopeless = chain("a", duration=(5, 6), constraints=[hurry])
    assert not rig.compile(hopeless).success
    answer = rig.trigger("start")
    assert not answer.success and "infeasible" in answer.message and "hurry" in answer.message
    assert "hurry" in rig.state("idle").message
    rig.load(chain("later"))
    assert not rig.compile(hopeless, check_only=True).success
    rig.start()
    rig.command("later")
    assert rig.started == ["later"]


@pytest.mark.parametrize(("longest", "timeout"), [(2.5, 0.0), (None, 1.5)])
def test_the_robot_stops_once_the_dispatcher_has_died(ros, longest, timeout):
    rig, robot = launched(ros, {"faults": "a=silent", "dispatcher_timeout": timeout})
    rig.load(chain("a", duration=(0, longest)))
    meet(ros, "robot_presence", 1)
    began = time.monotonic()
    rig.start()
    wait_until(lambda: started(robot))
    rig.dispatcher.stop(signal.SIGKILL)
    wait_until(lambda: "a: the dispatcher" in robot.output)
    assert time.monotonic() - began > (longest or 1)


def test_a_hang_up_cancels_even_a_running_instant(ros):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    rig, robot = launched(ros, {"faults": ["a=silent", "siren=silent"]})
    signal.signal(signal.SIGHUP, before)
    plan = together("a", "siren")
    plan["activities"][1]["duration"] = 0
    rig.start(plan)
    wait_until(lambda: len(started(robot)) == 2)
    assert rig.dispatcher.stop(signal.SIGHUP) == 0
    wait_until(lambda: "a: cancelled" in robot.output and "siren: cancelled" in robot.output)
