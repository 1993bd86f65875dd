"""A goal with `replace` takes over from the run under way."""

import signal
import threading

import yaml
from action_msgs.msg import GoalStatus
from drake_executive.action import ExecutePlan
from drake_executive.msg import ActivityCommand
from rclpy.action import ActionClient
from ros_graph import PATIENCE, wait_until
from ros_puppet import Puppet

from drake_executive.journal import replay
from drake_executive.nodes.process import executable
from drake_executive.nodes.waiting import Request

Codes = ExecutePlan.Result


def go(name, to="lab"):
    return {"name": name, "action": "go", "parameters": {"to": to}, "estimate": 600}


def plan(*steps, **keys):
    return {"stop_within": 600, "sequence": list(steps), **keys}


OLD = plan({"parallel": [go("drive"), {"name": "scan"}]}, on_failure={"name": "beep"})
NEW = plan({"parallel": [go("travel"), {"name": "lamp"}]}, {"name": "photo"}, name="new")


class Goal:
    def __init__(self, action, ros, data, replace):
        self._ros = ros
        goal = ExecutePlan.Goal(document=yaml.dump(data), replace=replace)
        self._handle = self._ask(action.send_goal_async, goal)

    def cancel(self):
        self._ask(self._handle.cancel_goal_async)

    def end(self):
        answer = self._ask(self._handle.get_result_async)
        self.status = answer.status
        return answer.result

    def _ask(self, *call):
        request = Request(self._ros.executor, *call)
        assert request.wait(PATIENCE)
        return request.answer


def planner(ros):
    action = ActionClient(ros.node, ExecutePlan, "execute_plan")
    wait_until(action.server_is_ready)
    return lambda data, replace=True: Goal(action, ros, data, replace)


def cancels(rig):
    return {one.activity for one in rig.commands if one.kind == ActivityCommand.CANCEL}


def running(status):
    return sorted(one.activity for one in status.running)


def test_one_activity_is_adopted_and_the_rest_stops_first(ros):
    rig = Puppet(ros)
    rig.launch()
    old = planner(ros)(OLD)  # With no run under way, it simply starts.
    rig.status(lambda status: [one.delivery for one in status.running] == ["acknowledged"] * 2)
    (file := ros.folder / "new.yaml").write_text(yaml.dump(NEW))
    sender = ros.run([executable("send_plan"), file, "--replace"])

    ended = old.end()
    status = rig.status(lambda status: status.plan_name == "new")
    assert (old.status, ended.error_code) == (GoalStatus.STATUS_ABORTED, Codes.ABORTED)
    assert ended.message == f"replaced by run {status.run_id}, which takes over drive"
    rig.cancelled("scan")
    rig.rest()
    status = rig.status()
    assert (status.state_name, running(status)) == ("starting", ["drive"])
    assert status.message == "waiting for scan of the replaced run to stop"
    assert "lamp" not in rig.jobs

    rig.end("scan")
    rig.status(lambda status: running(status) == ["lamp", "travel"])
    for name in "drive", "lamp", "photo":
        rig.end(name)
    assert sender.wait(PATIENCE) == 0
    for words in "waiting for scan of the", "adopt travel", "start lamp", "travel finished":
        assert words in sender.output
    assert (sorted(rig.started), cancels(rig)) == (["drive", "lamp", "photo", "scan"], {"scan"})
    log = [(one.run_id == ended.run_id, one.kind) for one in rig.notices]
    assert log.index((True, "ended")) < log.index((False, "command"))


def test_a_plan_that_does_not_take_over_leaves_the_old_run_untouched(ros):
    asked, answer = threading.Event(), threading.Event()

    def check(action, activity, parameters):
        if activity == "ponder":
            asked.set()
            answer.wait(PATIENCE)
        return "too far" if parameters.get("to") == "moon" else None

    rig = Puppet(ros, check=check)
    rig.launch()
    send = planner(ros)
    rig.start(OLD)  # A run from the start service is replaced like any other.
    rig.job("drive"), rig.job("scan")
    for goal, code, words in [
        (send(NEW, replace=False), Codes.BUSY, "is under way"),
        (send(plan({"name": "a", "duration": 2}, bounds=[0, 1])), Codes.INFEASIBLE, "infeasible"),
        (send(plan({"name": "a", "retri": 1})), Codes.INVALID, "retri"),
        (send(plan(go("fly", "moon"))), Codes.REFUSED, "too far"),
    ]:
        result = goal.end()
        assert (result.error_code, result.run_id) == (code, ""), result.message
        assert words in result.message

    assert rig.trigger("pause").success
    assert "is paused" in send(NEW).end().message
    assert rig.trigger("resume").success

    rig.compiler.send_signal(signal.SIGSTOP)
    goal = send(NEW)
    goal.cancel()
    assert goal.end().message == "stopped before the run began"
    rig.compiler.send_signal(signal.SIGCONT)

    goal = send(plan({"name": "ponder"}))
    assert asked.wait(PATIENCE)
    goal.cancel()
    answer.set()
    assert (goal.end().error_code, goal.status) == (Codes.ABORTED, GoalStatus.STATUS_CANCELED)
    rig.rest()
    assert (rig.status().state_name, cancels(rig), len(rig.started)) == ("running", set(), 2)

    rig.compiler.send_signal(signal.SIGSTOP)  # So that neither has a head start.
    slow = send(plan({"name": "stale", "repeat": 400}))
    goal = send(plan({"parallel": [go("travel"), {"name": "scan"}]}))
    rig.compiler.send_signal(signal.SIGCONT)
    assert "a later plan came" in slow.end().message
    rig.run_id = None
    rig.status(lambda status: running(status) == ["scan", "travel"])
    goal.cancel()  # Now it is an abort, and reaches what was adopted.
    rig.cancelled("drive"), rig.cancelled("scan")
    assert (goal.end().message, len(rig.started)) == ("the goal was cancelled", 2)


def test_a_kill_during_a_replacement_doubles_nothing(ros):
    journal = ros.folder / "run.journal"
    rig = Puppet(ros)
    rig.launch(journal=journal)
    rig.start(OLD)
    rig.job("drive"), rig.job("scan")
    planner(ros)(NEW)
    rig.cancelled("scan")
    rig.kill()
    old, rig.run_id = rig.run_id, None
    rig.restart(journal)
    assert (rig.status().plan_name, "lamp" in rig.jobs) == ("new", False)
    rig.end("scan")

    rig.job("lamp")
    rig.kill()
    rig.end("drive")  # Under its old name, while nobody listens.
    rig.restart(journal)
    rig.end("lamp")
    rig.end("photo")
    assert rig.ending().state_name == "succeeded"
    assert (sorted(rig.jobs), cancels(rig)) == (["drive", "lamp", "photo", "scan"], {"scan"})
    assert rig.sent_once()
    assert replay(journal, old).log[-1].message.startswith("replaced by run")
