import sys
import time
from contextlib import ExitStack
from itertools import count

import pytest
import rclpy
import ros_action_server as behaviour
from action_msgs.srv import CancelGoal
from drake_executive.action import ExecutePlan
from drake_executive.msg import Presence
from rclpy.action import GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from ros_graph import PATIENCE, wait_until
from ros_robot import Commander
from test_msgs.action import Fibonacci

from drake_executive.nodes import qos
from drake_executive.nodes.action_bridge.servers import named

SUCCEEDED, FAILED, CANCELLED = 0, 1, 2
MAPPING = """
actions:
  work: {server: work, type: test_msgs/action/Fibonacci, goal: {order: $how}}
"""


@pytest.fixture
def server(ros):
    process = ros.run([sys.executable, behaviour.__file__])
    yield process
    process.kill()


@pytest.fixture
def serve(ros):
    with ExitStack() as stack:
        yield lambda *given, **more: stack.enter_context(behaviour.in_process(ros, *given, **more))


def bridge(ros, mapping=MAPPING, timeout=PATIENCE):
    (ros.folder / "map.yaml").write_text(mapping)
    return ros.start("action_bridge", mapping_file=ros.folder / "map.yaml", server_timeout=timeout)


def test_each_end_of_a_goal_becomes_its_report(ros, server):
    bridge(ros)
    commander = Commander(ros)
    for name, how, report in [
        ("a", behaviour.SUCCEED, (SUCCEEDED, "")),
        ("b", behaviour.REJECT_TWICE, (SUCCEEDED, "")),
        ("c", behaviour.ABORT, (FAILED, "work aborted the goal")),
        ("d", "far", (FAILED, "order: 'far' is not a valid int32")),
    ]:
        commander.start(name, "work", how=str(how))
        commander.start(name, "work", how=str(how))
        assert commander.report(name) == report
    assert (server.output.count("considering"), server.output.count("executing")) == (5, 3)


def test_a_stale_or_replayed_start_sends_no_goal(ros, server):
    process = bridge(ros)
    commander = Commander(ros)
    presence = ros.listen(Presence, "robot_presence", qos.PRESENCE).wait()
    later = presence.clock + round(PATIENCE * 10**9)

    def start(name, robot, expires):
        command = commander.command(name, "work", how=str(behaviour.SUCCEED))
        command.dispatcher, command.robot, command.expires = "a dispatcher", robot, expires
        commander.commands.publish(command)

    start("stale", presence.id, presence.clock)
    start("recorded", "the bridge's last process", later)
    start("fresh", presence.id, later)
    assert commander.report("fresh") == (SUCCEEDED, "")
    start("fresh", presence.id, later)
    commander.reports("fresh", 2)
    assert "did not run stale: it was too long on its way" in process.output
    assert "did not run recorded: it is meant for another robot" in process.output
    assert server.output.count("considering") == 1


def test_a_server_that_keeps_rejecting_fails_with_a_hint(ros, server):
    bridge(ros, timeout=2)
    commander = Commander(ros)
    names = map(str, count())

    def succeeds():  # Discovery may take the bridge longer than its time-out.
        commander.start(name := next(names), "work", how=str(behaviour.SUCCEED))
        return commander.report(name)[0] == SUCCEEDED

    wait_until(succeeds)
    commander.start("work", how=str(behaviour.REJECT))
    hint = "work rejected the goal for 2 s. If it is a lifecycle node, it may not be active yet"
    assert commander.report("work") == (FAILED, hint)


def test_two_servers_of_one_name_are_named_and_get_no_goal(ros, serve):
    held = []
    # In the commander's process, so that the bridge discovers both before it hears a command.
    other = rclpy.create_node("other", context=ros.context)
    for node in ros.node, other:
        serve(node, Fibonacci, "work", held.append, handle_accepted_callback=held.append)
    bridge(ros, timeout=2)
    commander = Commander(ros)
    commander.start("work", how="0")
    status, message = commander.report("work")
    assert status == FAILED
    assert message.startswith("2 action servers are called work, in /other and /probe")
    assert not held
    other.destroy_node()


def test_an_aborted_goal_fails_with_its_code_or_becomes_an_outcome(ros, serve):
    def abort(handle):
        handle.abort()
        return ExecutePlan.Result(error_code=int(handle.request.method), message="no way")

    serve(ros.node, ExecutePlan, "run", abort)
    mapping = """
    actions:
      run:
        server: run
        type: drake_executive/ExecutePlan
        goal: {method: $code}
        outcomes: {busy: {error_code: BUSY}, done: {}}
        results: {why: message}
    """
    bridge(ros, mapping)
    commander = Commander(ros)
    commander.start("a", "run", code="2")
    failure = "run aborted the goal: error_code INFEASIBLE (2): no way"
    assert commander.report("a") == (FAILED, failure)
    commander.start("b", "run", code="8")
    (report,) = commander.reports("b")
    assert (report.status, report.outcome) == (SUCCEEDED, "busy")
    assert [(pair.key, pair.value) for pair in report.results] == [("why", "no way")]


@pytest.mark.parametrize(
    "how, moment",
    [
        (behaviour.UNTIL_CANCELLED, "executing"),
        (behaviour.RESIST_ONCE, "executing"),
        (behaviour.ACCEPT_SLOWLY, "considering"),
    ],
)
def test_a_cancel_is_confirmed_only_once_the_server_has_stopped(ros, server, how, moment):
    bridge(ros)
    commander = Commander(ros)
    commander.start("work", how=str(how))
    wait_until(lambda: moment in server.output)
    commander.cancel("work")
    assert commander.report("work")[0] == CANCELLED
    assert f"cancelled {how}" in server.output


def test_a_cancel_ends_the_retries(ros, server):
    bridge(ros, timeout=3600)
    commander = Commander(ros)
    commander.start("work", how=str(behaviour.REJECT))
    wait_until(lambda: "considering" in server.output)
    commander.cancel("work")
    assert commander.report("work")[0] == CANCELLED


def test_shutting_the_bridge_down_cancels_its_goals(ros, server):
    process = bridge(ros)
    commander = Commander(ros)
    commander.start("work", how=str(behaviour.UNTIL_CANCELLED))
    wait_until(lambda: "executing" in server.output)
    assert process.stop() == 0
    wait_until(lambda: "cancelled" in server.output)


def test_a_missing_server_fails_the_activity_by_name(ros):
    bridge(ros, timeout=0.2)
    commander = Commander(ros)
    commander.start("work", how="0")
    assert commander.report("work") == (FAILED, "there is no action server work")


def test_a_cancel_ends_the_wait_for_a_missing_server(ros):
    bridge(ros, timeout=3600)
    commander = Commander(ros)
    commander.start("work", how="0")
    commander.cancel("work")
    assert commander.report("work")[0] == CANCELLED


def test_a_server_that_restarts_fails_the_activity(ros, server):
    bridge(ros)
    commander = Commander(ros)
    commander.start("work", how=str(behaviour.UNTIL_CANCELLED))
    wait_until(lambda: "executing" in server.output)
    successor = ros.run(server.args)
    server.kill()
    assert commander.report("work") == (FAILED, "the action server work was replaced")
    successor.kill()
    assert "considering" not in successor.output


def test_a_node_that_discovery_has_yet_to_name_is_no_rival():
    found = {
        b"a": "/server",
        b"b": "_NODE_NAMESPACE_UNKNOWN_/_NODE_NAME_UNKNOWN_",
        b"c": "_CREATED_BY_BARE_DDS_APP_/_CREATED_BY_BARE_DDS_APP_",
    }
    assert named(found) == {b"a": "/server"}


def test_a_goal_that_is_never_answered_fails_and_is_cancelled(ros, serve):
    release, cancels, held = Future(), [], []

    async def consider(_goal):
        await release
        return GoalResponse.ACCEPT

    def overhear(request, response):
        cancels.append(request.goal_info.goal_id)
        return response

    ros.node.create_service(CancelGoal, "work/_action/cancel_goal", overhear)
    more = {"handle_accepted_callback": held.append, "callback_group": ReentrantCallbackGroup()}
    serve(ros.node, Fibonacci, "work", held.append, goal_callback=consider, **more)
    bridge(ros, timeout=1)
    commander = Commander(ros)
    commander.start("work", how="0")
    assert commander.report("work") == (FAILED, "work neither accepted nor rejected the goal")
    wait_until(lambda: cancels, "a cancel, in case the answer was lost")
    release.set_result(None)
    wait_until(lambda: len(cancels) > 1, "another, since the answer was only late")
    assert cancels == [wait_until(lambda: held)[0].goal_id] * 2


def test_a_goal_waits_for_a_server_whose_one_thread_is_busy(ros, serve):
    def consider(_goal):
        time.sleep(3)
        return GoalResponse.ACCEPT

    def succeed(handle):
        handle.succeed()
        return Fibonacci.Result()

    serve(ros.node, Fibonacci, "work", succeed, goal_callback=consider)
    bridge(ros, timeout=1)
    commander = Commander(ros)
    commander.start("work", how="0")
    assert commander.report("work") == (SUCCEEDED, "")


def test_a_server_that_goes_away_fails_the_activity(ros):
    held = []
    with behaviour.in_process(
        ros, ros.node, Fibonacci, "work", held.append, handle_accepted_callback=held.append
    ):
        bridge(ros, timeout=4)
        commander = Commander(ros)
        commander.start("work", how="0")
        wait_until(lambda: held)
    assert commander.report("work") == (FAILED, "the action server work has gone")


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("order", "ordre", "did you mean 'order'"),
        ("server: work", "server: a b", "server of 'work'"),
    ],
)
def test_a_bad_mapping_stops_the_bridge_with_the_cause(ros, old, new, cause):
    process = bridge(ros, MAPPING.replace(old, new))
    assert process.wait(PATIENCE) == 2
    assert cause in process.output
