"""What operators and planners can ask of a run."""

import signal

import pytest
from action_msgs.msg import GoalStatus
from drake_executive.action import ExecutePlan
from drake_executive.msg import ActivityCommand, ActivityCompletion
from drake_executive.srv import Restrict
from executive_rig import Rig, as_message, pairs
from rclpy.action import ActionClient
from ros_graph import wait_until
from small_plans import chain, fork, pigeonhole, together


def restrict(rig, service, choice, option):
    return rig.ros.call(Restrict, service, Restrict.Request(choice=choice, option=option))


class Planner:
    def __init__(self, ros):
        self.ros = ros
        self.feedback = []
        self.client = ActionClient(ros.node, ExecutePlan, "execute_plan")
        wait_until(self.client.server_is_ready, "the action server")

    def send(self, plan):
        goal = ExecutePlan.Goal(plan=as_message(plan))
        return self._ask(self.client.send_goal_async, goal, self.feedback.append)

    def cancel(self, goal):
        self._ask(goal.cancel_goal_async)

    def result(self, goal):
        return self._ask(goal.get_result_async)

    def _ask(self, send, *arguments):
        # Sent from the spinning thread, or rclpy may drop a quick answer.
        task = self.ros.executor.create_task(send, *arguments)
        return self.ros.result(self.ros.result(task))


def test_requests_without_a_run_are_answered(ros):
    rig = Rig(ros)
    rig.dispatch(discovery_timeout=0.1)
    assert "no graph" in rig.trigger("start").message
    assert not rig.trigger("pause").success
    assert rig.trigger("abort").success
    assert restrict(rig, "forbid", "a", "b").error_code == Restrict.Response.NOT_RUNNING
    assert rig.status().state_name == "idle"


def test_a_paused_run_takes_reports_and_deadlines_but_commands_nothing(ros):
    rig = Rig(ros)
    rig.launch()
    plan = chain("a", "b")
    plan["activities"][1]["start"] = "later"
    plan["constraints"] = [{"from": "e1", "to": "later", "bounds": [0, None]}]
    rig.start(plan)
    rig.command("a")
    assert rig.trigger("pause").success
    rig.finish("a")
    rig.status(lambda status: status.state_name == "paused" and not status.running)
    assert rig.started == ["a"]
    assert rig.trigger("resume").success
    rig.finish("b")
    assert rig.ending().state_name == "succeeded"

    rig.start(chain("short", duration=(0, 2)))
    assert rig.trigger("pause").success
    assert rig.ending().state_name == "failed"


@pytest.mark.parametrize("method", ["default", "search"])
def test_forbid_and_require(ros, method):
    rig = Rig(ros)
    rig.launch()
    rig.start(fork(), method=method)
    rig.command("drive")
    assert restrict(rig, "forbid", "task", "dance").error_code == Restrict.Response.INVALID
    assert restrict(rig, "forbid", "task", "drill").success
    conflict = rig.conflicts.wait()
    assert (pairs(conflict.lost_options), conflict.cause) == ([("task", "drill")], "operator")
    for service, option in ("forbid", "photo"), ("require", "drill"):
        refusal = restrict(rig, service, "task", option)
        assert (refusal.success, refusal.error_code) == (False, Restrict.Response.REFUSED)
        assert "no scenario" in refusal.message
    assert restrict(rig, "require", "task", "photo").success
    rig.finish("drive", "photo")
    assert rig.ending().state_name == "succeeded"


def test_the_answer_says_when_no_safe_scenario_is_left(ros):
    rig = Rig(ros)
    rig.launch()
    ways = {"slow": [100, 300], "quick": [1, 100], "quicker": [1, 50]}
    choose = [{"name": name, "duration": duration} for name, duration in ways.items()]
    steps = [{"name": "go", "duration": [0, 50]}, {"name": "way", "choose": choose}]
    rig.start({"uncertain": True, "bounds": [0, 200], "sequence": steps})
    rig.command("go")
    answers = [restrict(rig, "forbid", "way", option) for option in ("quick", "quicker")]
    assert [(one.success, one.unsafe) for one in answers] == [(True, False), (True, True)]
    assert answers[1].message.startswith("way=quicker is forbidden; not safe: ")


def test_abort_cancels_and_is_safe_twice(ros):
    rig = Rig(ros)
    rig.launch()
    rig.start(chain("a", "b"))
    rig.command("a")
    assert "under way" in rig.trigger("start").message
    assert rig.trigger("abort").success
    assert [item.activity for item in rig.state("aborted").stopping] == ["a"]
    assert rig.trigger("abort").success
    wait_until(lambda: sum(c.kind == ActivityCommand.CANCEL for c in rig.commands) == 2)
    rig.report("a", status=ActivityCompletion.CANCELLED)
    assert rig.status(lambda status: not status.stopping).state_name == "aborted"
    assert rig.started == ["a"]


@pytest.mark.parametrize("signals", [[signal.SIGTERM], [signal.SIGINT, signal.SIGINT]])
def test_a_shutdown_cancels_what_is_running(ros, signals):
    rig = Rig(ros)
    rig.launch()
    rig.start(together("a", "b"))
    rig.command("b")
    for process in rig.dispatcher, rig.compiler:
        for number in signals:
            process.send_signal(number)
    assert rig.cancel_of("a") and rig.cancel_of("b")
    assert rig.state("aborted").message == "the dispatcher shut down"
    assert (rig.dispatcher.wait(30), rig.compiler.wait(30)) == (0, 0)
    assert "a has not confirmed stopping" in rig.dispatcher.output


def test_a_graph_that_arrives_during_a_run_waits(ros):
    rig = Rig(ros)
    rig.launch(autostart=True)
    rig.compile(chain("first"), autostart=True)
    rig.command("first")
    second = rig.compile(chain("second"), autostart=True).graph.id
    assert rig.status(lambda status: status.waiting_graph_id == second).state_name == "running"
    rig.finish("first")
    assert rig.ending().waiting_graph_id == second
    assert rig.started == ["first"]
    rig.start()
    assert rig.command("second")


def test_a_search_does_not_hold_up_reports_or_an_abort(ros):
    rig = Rig(ros)
    rig.launch(search_seconds=300.0)
    rig.start(pigeonhole(13, escape_by=0.2), method="search")
    rig.command("wait")
    rig.status(lambda status: status.time.sec >= 1 and status.state_name == "running")
    rig.report("wait", run_id="yesterday")
    rig.notice("run yesterday")
    assert rig.trigger("abort").success
    assert rig.state("aborted").message == "by the operator"
    assert rig.cancel_of("wait")


def test_a_search_that_runs_out_of_time_is_undecided(ros):
    rig = Rig(ros)
    rig.launch(search_seconds=3.0)
    rig.start(pigeonhole(13, escape_by=0.2), method="search")
    assert rig.ending().state_name == "undecided"
    assert rig.cancel_of("wait")


def test_execute_plan_reports_every_way_that_a_goal_can_end(ros):
    rig = Rig(ros)
    rig.launch()
    planner, codes = Planner(ros), ExecutePlan.Result
    assert rig.compile(fork(), check_only=True).success  # The compiler is up.

    goal = planner.send(fork())
    rig.finish("drive")
    rig.command("drill")
    busy = planner.result(planner.send(chain("other")))
    assert (busy.status, busy.result.error_code) == (GoalStatus.STATUS_ABORTED, codes.BUSY)
    wait_until(lambda: any(one.feedback.status.running for one in planner.feedback))
    rig.finish("drill")
    done = planner.result(goal)
    assert (done.status, done.result.success) == (GoalStatus.STATUS_SUCCEEDED, True)
    assert pairs(done.result.choices) == [("task", "drill")]
    assert [one.event for one in done.result.schedule] == ["A", "B", "drill.end"]

    goal = planner.send(chain("cancelled"))
    rig.command("cancelled")
    planner.cancel(goal)
    assert planner.result(goal).status == GoalStatus.STATUS_CANCELED
    assert rig.cancel_of("cancelled")

    goal = planner.send(chain("broken"))
    rig.command("broken")
    rig.report("broken", status=ActivityCompletion.FAILED)
    failed = planner.result(goal)
    assert (failed.status, failed.result.error_code) == (GoalStatus.STATUS_ABORTED, codes.FAILED)

    hopeless = chain("a", duration=(5, 6), constraints=[{"from": "e0", "to": "e1", "bounds": 1}])
    assert planner.result(planner.send(hopeless)).result.error_code == codes.INFEASIBLE

    goal = planner.send(pigeonhole(13))
    planner.cancel(goal)
    assert planner.result(goal).status == GoalStatus.STATUS_CANCELED

    goal = planner.send(chain("interrupted"))
    result = ros.result(ros.executor.create_task(goal.get_result_async))
    rig.command("interrupted")
    rig.dispatcher.send_signal(signal.SIGTERM)
    assert ros.result(result).result.error_code == codes.ABORTED


def test_execute_plan_without_a_compiler(ros):
    Rig(ros).dispatch(discovery_timeout=0.2)
    planner = Planner(ros)
    result = planner.result(planner.send(chain("a"))).result
    assert result.error_code == ExecutePlan.Result.NO_COMPILER


@pytest.mark.parametrize(
    ("node", "name", "value"),
    [("dispatcher", "time_scale", 0), ("dispatcher", "autostart", 3), ("compiler", "method", "x")],
)
def test_a_bad_parameter_is_named(ros, node, name, value):
    process = ros.start(node, **{name: value})
    assert process.wait(60) == 2
    assert f"the parameter {name}" in process.output
