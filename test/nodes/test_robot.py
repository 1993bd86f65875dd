import asyncio
import functools
import os
import sys
import threading
import time

import pytest
from drake_executive.msg import ActivityCommand, ActivityCompletion
from rclpy.clock import ROSClock
from rclpy.time import Time
from ros_graph import PATIENCE, wait_until
from ros_robot import Commander
from std_srvs.srv import Trigger

from drake_executive.errors import InputError
from drake_executive.nodes import qos, robot
from drake_executive.nodes.job import Job
from drake_executive.nodes.robot import Robot

SUCCEEDED, FAILED, CANCELLED = 0, 1, 2


class Machine:
    """`work` runs until released or cancelled, and `blink` returns at once."""

    def __init__(self, ros, **options):
        self.started, self.stopped = [], []
        self.release = threading.Event()
        actions = {"work": self.work, "blink": lambda job: self.started.append(job.activity)}
        self.robot = Robot(ros.node, actions | options.pop("actions", {}), **options)
        self.commander = Commander(ros)

    def work(self, job):
        self.started.append(job.activity)
        while not self.release.is_set() and job.sleep(0.01):
            pass
        self.stopped.append(job.activity)


def test_a_function_gets_the_command_and_its_return_is_the_report(ros):
    jobs = []
    commander = Machine(ros, actions={"go": jobs.append}).commander
    commander.start("leg 1", "go", seconds=1.5, to="dock é")
    assert commander.report("leg 1") == (SUCCEEDED, "")
    assert commander.acks.wait().activity == "leg 1"
    (job,) = jobs
    assert (job.activity, job.action, job.parameters) == ("leg 1", "go", {"to": "dock é"})
    assert (job.min_duration, job.max_duration, job.cancelled) == (1.5, None, False)


def test_any_error_is_reported_as_a_failure(ros):
    def jam(job):
        raise OSError("wheel jammed\0\udcff")

    actions = {"jam": jam, "quit": lambda job: sys.exit(), "slip": lambda job: job.parameters["to"]}
    commander = Machine(ros, actions=actions).commander
    for name in actions:
        commander.start(name)
    assert commander.report("slip")[1].startswith("KeyError: 'to' (test_robot.py, line ")
    assert commander.report("jam") == (FAILED, r"wheel jammed\x00\udcff")
    assert commander.report("quit") == (FAILED, "SystemExit")


def test_a_repeated_start_is_answered_again_and_never_run_again(ros):
    machine = Machine(ros)
    commander = machine.commander
    commander.start("work")
    commander.start("work")
    wait_until(lambda: len(commander.acks) == 2)
    machine.release.set()
    commander.reports("work")
    commander.start("work")
    first, second = commander.reports("work", 2)
    assert first == second
    assert machine.started == ["work"]
    commander.start("work", run="next")
    assert commander.reports("work", 3)[2].run_id == "next"
    assert machine.started == ["work", "work"]


def test_activities_run_at_the_same_time(ros):
    barrier = threading.Barrier(50, timeout=PATIENCE)
    commander = Machine(ros, actions={"meet": lambda job: barrier.wait()}).commander
    for number in range(50):
        commander.start(str(number), "meet")
    assert {commander.report(str(number)) for number in range(50)} == {(SUCCEEDED, "")}


def test_a_cancel_stops_only_its_activity_and_is_safe_twice(ros):
    machine = Machine(ros)
    commander = machine.commander
    commander.start("a", "work")
    commander.start("b", "work")
    commander.cancel("a", "work")
    assert commander.report("a") == (CANCELLED, "cancelled")
    commander.cancel("a", "work")
    commander.reports("a", 2)
    assert machine.stopped == ["a"]
    machine.release.set()
    assert commander.report("b") == (SUCCEEDED, "")


def test_a_start_that_comes_after_its_cancel_is_not_run(ros):
    machine = Machine(ros)
    machine.commander.cancel("work")
    machine.commander.start("work")
    assert [report.status for report in machine.commander.reports("work", 2)] == [CANCELLED] * 2
    assert machine.started == []


@pytest.mark.parametrize("topic", ["queries", "commands"])
def test_a_repeat_runs_only_what_the_robot_cannot_have_run_before(ros, topic):
    before = ros.node.get_clock().now().to_msg()
    machine = Machine(ros)
    commander = machine.commander
    old = commander.command("old", "blink")
    new, heard = commander.command("new", "blink"), commander.command("heard", "blink")
    old.first_sent, new.first_sent, heard.first_sent = before, new.stamp, heard.stamp
    heard.answer_only = True  # As when the robot has restarted with its clock behind.
    for query in old, new, heard:
        getattr(commander, topic).publish(query)
        getattr(commander, topic).publish(query)
    for name in "old", "heard":
        status, message = commander.report(name)
        assert status == FAILED and "no record of it" in message
    assert commander.report("new") == (SUCCEEDED, "")
    assert machine.started == ["new"]


def test_a_start_that_its_query_overtook_still_runs_once(ros, monkeypatch):
    monkeypatch.setattr(robot, "_OVERTAKING_SECONDS", 3600)
    before = ros.node.get_clock().now().to_msg()
    machine = Machine(ros)
    commander = machine.commander
    command = commander.command("blink")
    command.stamp = before
    commander.queries.publish(command)
    wait_until(lambda: machine.robot._early_queries)
    commander.commands.publish(command)
    commander.reports("blink")
    machine.robot._early_queries[:] = [(0, command)]
    wait_until(lambda: not machine.robot._early_queries)
    commander.commands.publish(command)
    assert [report.status for report in commander.reports("blink", 2)] == [SUCCEEDED] * 2
    assert machine.started == ["blink"]


@pytest.mark.parametrize(
    "limits", [{"_REMEMBERED": 1}, {"_REMEMBERED_FOR_GOOD": 1, "_REMEMBERED_SECONDS": 0}]
)
def test_a_query_about_a_forgotten_activity_does_not_run_it(ros, monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(robot, name, value)
    machine = Machine(ros)
    commander = machine.commander
    first = commander.start("a", "blink")
    commander.reports("a")
    commander.start("b", "blink")
    commander.reports("b")
    first.first_sent = first.stamp
    commander.queries.publish(first)
    assert commander.reports("a", 2)[1].status == FAILED
    assert machine.started == ["a", "b"]


@pytest.mark.parametrize("action, who", [("fly", "me"), ("blink", "you")])
def test_commands_for_other_robots_get_no_answer(ros, action, who):
    commander = Machine(ros, where={"robot": "me"}).commander
    commander.start("theirs", action, robot=who)
    commander.cancel("theirs", action, robot=who)
    commander.start("mine", "blink", robot="me")
    commander.reports("mine")
    commander.acks.wait()
    assert [message.activity for message in commander.acks + commander.completions] == ["mine"] * 2


def test_reports_are_kept_for_a_dispatcher_that_comes_later(ros):
    commander = Machine(ros).commander
    commander.start("blink")
    late = commander.reports("blink")[0]
    assert ros.listen(ActivityCompletion, "activity_completion", qos.KEPT_REPORT).wait() == late


def test_an_async_function_is_run_and_may_await_asyncio_and_ros(ros):
    ros.node.create_service(Trigger, "ask", lambda *_: Trigger.Response(message="answered"))
    client = ros.node.create_client(Trigger, "ask")
    wait_until(client.service_is_ready)

    async def ask(job):
        await asyncio.gather(asyncio.sleep(0.01), asyncio.to_thread(job.sleep, 0.01))
        job.outcome = (await client.call_async(Trigger.Request())).message

    async def jam(job):
        await asyncio.wait_for(asyncio.sleep(60), 0.01)

    actions = {
        "ask": ask,
        "jam": jam,
        "wrapped": lambda job: ask(job),
        "lazy": lambda job: steps(job),
    }
    commander = Machine(ros, actions=actions).commander
    for name in actions:
        commander.start(name)
    assert [commander.reports(name)[0].outcome for name in ("ask", "wrapped")] == ["answered"] * 2
    assert commander.report("jam") == (FAILED, "TimeoutError")
    assert commander.report("lazy") == (
        FAILED,
        "the function returned a generator, and so did not run",
    )


def steps(job):
    yield


async def async_steps(job):
    yield


class Stepper:
    def __call__(self, job):
        yield


def test_what_cannot_be_run_is_refused_at_once(ros):
    generators = steps, async_steps, functools.partial(steps), Stepper()
    cases = [(None, "must be a function"), (lambda: None, r"must take \(job\)")]
    for handler, cause in [*cases, *((one, "is a generator") for one in generators)]:
        with pytest.raises(InputError, match=f"for 'go' {cause}"):
            Robot(ros.node, {"go": handler})
    for options in {"default": steps}, {"check": lambda job: None}, {"where": {"arm": 1}}:
        with pytest.raises(InputError):
            Robot(ros.node, {}, **options)


def test_shut_down_works_while_another_thread_spins_the_node(ros):
    machine = Machine(ros, actions={"brake": lambda job: job.sleep(60) or time.sleep(0.3)})
    machine.commander.start("brake")
    machine.commander.acks.wait()
    machine.robot.shut_down()
    assert machine.commander.report("brake") == (CANCELLED, "the robot shut down")


def test_a_result_that_ros_cannot_carry_is_a_failure_and_no_silence(ros):
    texts = {"nul": "lab\0.png", "bytes": os.fsdecode(b"\xff.png")}
    actions = {"look": lambda job: job.results.update(photo=texts[job.activity])}
    commander = Machine(ros, actions=actions).commander
    for name in texts:
        commander.start(name, "look")
        status, message = commander.report(name)
        assert (status, "'photo' has a NUL or is not valid" in message) == (FAILED, True)


def test_a_sleep_counts_from_when_simulated_time_is_first_known():
    clock = ROSClock()
    clock._set_ros_time_is_active(True)
    job = Job(ActivityCommand(), clock)
    sleeper = threading.Thread(target=job.sleep, args=[5], daemon=True)
    sleeper.start()
    for seconds in 0, 1000, 1004:
        clock.set_ros_time_override(Time(seconds=seconds))
        sleeper.join(0.2)
        assert sleeper.is_alive()
    clock.set_ros_time_override(Time(seconds=2000))
    sleeper.join(PATIENCE)
    assert not sleeper.is_alive()
