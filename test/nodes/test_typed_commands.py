"""The manual's `ros2` lines, as typed, under the real `ros2`."""

import re
import shlex
from importlib.util import find_spec

import pytest
from drake_executive.msg import ActivityCommand, DispatchStatus
from manual import PAGES, blocks, save
from ros2_command import interrupt_once, needs_ros2  # noqa: F401
from ros_action_server import in_process
from ros_graph import PATIENCE, wait_until

from drake_executive.nodes import qos

pytestmark = needs_ros2
needs_nav2 = pytest.mark.skipif(not find_spec("nav2_msgs"), reason="needs nav2_msgs")


@pytest.fixture
def page(ros, monkeypatch):
    """Saves a page's files, and returns for each of its `ros2` lines a function that types it."""
    monkeypatch.chdir(ros.folder)

    def typist(line):
        words = shlex.split(line)
        words += ["--no-daemon"] * ("echo" in words)  # A daemon would outlive the test.
        return lambda: ros.run(words, words[1], {"PYTHONUNBUFFERED": "1"})

    def read(name):
        [path] = (path for path in PAGES if path.name == name)
        lines = []
        for _, text in blocks(path):
            save(text, ros.folder)
            lines += re.findall(r"^ros2 .*\n(?: .*\n)*", text, re.MULTILINE)
        return [*map(typist, lines)]

    return read


def answer(process):
    assert process.wait(PATIENCE) == 0, process.output
    return process.output


def state(ros, name, namespace=""):
    statuses = ros.listen(DispatchStatus, f"{namespace}/status", qos.STATUS)
    return statuses.wait(lambda status: status.state_name == name)


def executive(ros, namespace="", **parameters):
    ros.start("compiler", namespace=namespace)
    ros.start("dispatcher", namespace=namespace, **parameters)
    state(ros, "idle", namespace)


def test_the_readme_and_the_monitor_follow_the_demo(ros, page):
    launch, echo, start = page("README.md")
    *_, monitor, _ = page("ros.md")
    launch()
    conflicts, screen = echo(), monitor()
    state(ros, "ready", "/demo")
    assert "success=True" in answer(start())
    wait_until(lambda: "collect" in conflicts.output and "SUCCEEDED" in screen.output)


def test_the_tutorial_launches_its_plan(ros, page):
    [launch] = page("tutorial.md")
    robot = ros.start("simulated_robot")
    launch()
    wait_until(lambda: "start go_out" in robot.output)


def test_plans_are_sent_as_text(ros, page):
    send_file, send_example, send_goal, *_ = page("ros.md")
    (ros.folder / "round.yaml").write_text("sequence: [{name: go, estimate: 1}]")
    for namespace in "", "/rover":
        executive(ros, namespace, time_scale=200.0, tolerance=2.0, discovery_timeout=PATIENCE)
        ros.start("simulated_robot", namespace=namespace)
    for send in send_file, send_example:
        assert "succeeded at" in answer(send())
    assert "SUCCEEDED" in answer(send_goal())


def test_a_run_is_steered_by_hand(ros, page):
    *_, compile_, start, echo, report, _, forbid = page("ros.md")
    commands = ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
    executive(ros, time_scale=0.2)
    assert "success=True" in answer(compile_())
    assert "success=True" in answer(start())
    assert "success=True" in answer(forbid())
    status = echo()
    wait_until(lambda: "drive" in status.output)
    statuses = ros.listen(DispatchStatus, "status", qos.STATUS)
    statuses.wait(lambda now: now.time.sec >= 3)
    answer(report())
    commands.wait(lambda command: command.activity == "charge")


@needs_nav2
@pytest.mark.parametrize("line", [0, 1], ids=["launched", "alone"])
def test_the_bridge_takes_its_mapping(page, line):
    process = page("bridge.md")[line]()
    wait_until(lambda: "announced as /action_bridge" in process.output)


@needs_nav2
def test_a_nav2_robot_drives_to_the_lab(ros, page):
    from nav2_msgs.action import NavigateToPose

    def arrive(goal):
        places.append(goal.request.pose.pose.position)
        goal.succeed()
        return NavigateToPose.Result()

    places = []
    launch, monitor, start = page("nav2.md")
    with in_process(ros, ros.node, NavigateToPose, "navigate_to_pose", arrive):
        launch()
        screen = monitor()
        state(ros, "ready")
        assert "success=True" in answer(start())
        wait_until(lambda: "SUCCEEDED" in screen.output)
    assert [(place.x, place.y) for place in places] == [(2.5, 1.0)]
