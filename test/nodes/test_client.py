from concurrent.futures import ThreadPoolExecutor

import pytest
from action_msgs.srv import CancelGoal
from drake_executive.action import ExecutePlan
from drake_executive.msg import DispatchStatus
from rclpy.action import GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from ros_action_server import in_process
from ros_graph import PATIENCE, wait_until

from drake_executive.errors import InputError, RefusedError
from drake_executive.formats import plan_from_data
from drake_executive.live.background import in_background
from drake_executive.nodes.client import Client, NoAnswerError


def errand(first="wait"):
    """`first` lasts as long as the robot likes. Then comes one of two quick activities."""
    return plan_from_data(
        {
            "choices": {"tool": ["drill", "scoop"]},
            "activities": [
                {"name": first, "end": "there", "duration": [0, 3600]},
                *(
                    {"name": tool, "start": "there", "duration": [0, 3600], "when": {"tool": tool}}
                    for tool in ("drill", "scoop")
                ),
            ],
        }
    )


def executive(ros, namespace="", **robot):
    ros.start("compiler", namespace=namespace)
    ros.start("dispatcher", namespace=namespace, discovery_timeout=PATIENCE)
    return ros.start("simulated_robot", namespace=namespace, **robot)


def test_a_planner_checks_and_then_executes(ros):
    robot = executive(ros)
    late = {"from": "a.start", "to": "a.end", "bounds": [0, 1], "name": "hurry"}
    impossible = plan_from_data(
        {"activities": [{"name": "a", "duration": 2}], "constraints": [late]}
    )
    with Client(timeout=PATIENCE) as client:
        assert client.check(errand()).success
        assert "hurry" in client.check(impossible).message
        assert client.status().state == DispatchStatus.IDLE
        assert "start" not in robot.output
        refused = client.execute(impossible)
        assert (refused.success, refused.error_code) == (False, refused.INFEASIBLE)
        result = client.execute(errand())
    assert result.success
    assert [(pair.choice, pair.option) for pair in result.choices] == [("tool", "drill")]


def test_on_status_may_steer_the_run(ros):
    executive(ros, faults="wait=silent")
    steered = []

    def steer(status):
        if status.running and not steered:
            steered.append(status)
            client.pause()
            client.forbid("tool", "drill")
            with pytest.raises(RefusedError):
                client.require("tool", "drill")
            with pytest.raises(InputError, match="spoon"):
                client.forbid("tool", "spoon")
            client.resume()
            client.abort()

    with Client(timeout=PATIENCE) as client:
        result = client.execute(errand(), on_status=steer)
    assert result.error_code == result.ABORTED
    assert [pair.option for pair in result.choices] == ["scoop"]


def test_leaving_execute_early_leaves_nothing_running(ros):
    robot = executive(ros, faults="wait=silent")

    def interrupt(status):
        if status.running:
            wait_until(lambda: "start wait" in robot.output)
            raise KeyboardInterrupt

    with Client(timeout=PATIENCE) as client:
        with pytest.raises(KeyboardInterrupt):
            client.execute(errand(), on_status=interrupt)
        wait_until(lambda: "wait: cancelled" in robot.output)
        with pytest.raises(NoAnswerError, match=r"did not end within 0\.5 s"):
            client.execute(errand(), timeout=0.5)
        assert client.execute(errand("hop")).success  # So the dispatcher was free.
        started = robot.output.count("start wait")
        elsewhere = in_background(lambda: client.execute(errand()))
        wait_until(lambda: robot.output.count("start wait") > started)
    with pytest.raises(RefusedError, match="closed"):
        elsewhere.result(PATIENCE)
    wait_until(lambda: robot.output.count("wait: cancelled") > started)


def test_a_missing_executive_times_out_by_name(ros):
    with Client("nobody", timeout=0.1) as client:
        for call in client.status, client.pause, lambda: client.execute(errand()):
            with pytest.raises(NoAnswerError, match="/nobody"):
                call()


def test_two_executives_on_one_domain_do_not_disturb_each_other(ros):
    left_robot = executive(ros, "left", faults="wait=silent")
    right_robot = executive(ros, "right")
    with (
        Client("left", timeout=PATIENCE) as left,
        Client("right", timeout=PATIENCE) as right,
        ThreadPoolExecutor() as pool,
    ):
        stuck = pool.submit(left.execute, errand(), timeout=PATIENCE)
        wait_until(lambda: "start wait" in left_robot.output)
        assert right.execute(errand()).success
        assert [activity.activity for activity in left.status().running] == ["wait"]
        left.abort()
        assert not stuck.result().success
        wait_until(lambda: right.status().state == DispatchStatus.SUCCEEDED)
    assert [robot.output.count("start ") for robot in (left_robot, right_robot)] == [1, 2]


def test_a_goal_whose_acceptance_never_comes_is_cancelled(ros):
    release, cancels = Future(), []

    async def consider(_goal):
        await release
        return GoalResponse.REJECT

    def overhear(request, response):
        cancels.append(request.goal_info.goal_id)
        return response

    ros.node.create_service(CancelGoal, "execute_plan/_action/cancel_goal", overhear)
    options = {"goal_callback": consider, "callback_group": ReentrantCallbackGroup()}
    server = in_process(ros, ros.node, ExecutePlan, "execute_plan", print, **options)
    with server, Client(timeout=PATIENCE) as client:
        wait_until(client._action.server_is_ready)
        client._timeout = 0.5
        with pytest.raises(NoAnswerError, match="execute_plan did not answer"):
            client.execute(errand())
        assert any(wait_until(lambda: cancels)[0].uuid)
        release.set_result(None)
