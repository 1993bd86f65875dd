"""Two robots on hosts of their own run one plan, over a network that loses packets."""

import re
from pathlib import Path

import pytest
from ros_graph import PATIENCE, wait_until
from ros_hosts import SUBNET, Hosts

from drake_executive.dispatch.log import State
from drake_executive.formats import plan_from_data, save_plan
from drake_executive.journal import replay


@pytest.fixture
def hosts(ros):
    with Hosts(ros, "base", "arm", "cart") as made:
        yield made


def relay(ros, hosts, steps, **robot):
    """Start the robots on `steps`, which run in turn: (name, robot, longest duration)."""
    sequence = [{"name": name, "action": who, "duration": [0, most]} for name, who, most in steps]
    save_plan(plan_from_data({"sequence": sequence}), ros.folder / "plan.yaml")
    robots = {
        who: hosts.start(who, "simulated_robot", actions=who, **robot) for who in ("arm", "cart")
    }
    hosts.start("base", "compiler", plan_file=ros.folder / "plan.yaml")
    dispatcher = hosts.start(
        "base",
        "dispatcher",
        autostart=True,
        command_subscribers=2,
        discovery_timeout=PATIENCE,
        tolerance=1.0,
        ack_timeout=0.5,
        ack_retries=200,
        journal=ros.folder / "journal",
    )
    return dispatcher, robots


def started(robot):
    return re.findall(r"\]: start (\w+)", robot.output)


def test_loss_and_a_short_partition_lose_and_repeat_nothing(ros, hosts):
    steps = [("load", "arm", 300), ("haul", "cart", 300), ("unload", "arm", 300)]
    dispatcher, robots = relay(ros, hosts, [*steps, ("park", "cart", 300)], durations="load=2")
    wait_until(lambda: started(robots["arm"]))
    hosts.lose("cart", 100)
    wait_until(lambda: "start haul" in dispatcher.output and hosts.dropped("cart") >= 6)
    for host in robots:
        hosts.lose(host, 20)
    wait_until(lambda: "succeeded" in dispatcher.output, "the run's end", 3 * PATIENCE)
    assert started(robots["arm"]) == ["load", "unload"]
    assert started(robots["cart"]) == ["haul", "park"]
    assert dispatcher.stop() == 0
    assert replay(ros.folder / "journal").state is State.SUCCEEDED


def test_a_partition_past_a_deadline_fails_the_run_and_the_robot_stops_by_itself(ros, hosts):
    steps = [("haul", "cart", 5), ("unload", "arm", 300)]
    dispatcher, robots = relay(ros, hosts, steps, faults="haul=silent")
    wait_until(lambda: started(robots["cart"]))
    hosts.lose("cart", 100)
    reason = wait_until(lambda: re.search(r"failed.*", dispatcher.output))[0]
    assert "haul" in reason
    wait_until(lambda: "haul: the dispatcher is silent" in robots["cart"].output)
    hosts.lose("cart", 0)
    assert [started(robots[who]) for who in ("cart", "arm")] == [["haul"], []]


def test_the_dispatcher_keeps_off_shared_memory(ros, hosts, monkeypatch):
    monkeypatch.delenv("FASTDDS_BUILTIN_TRANSPORTS", raising=False)
    compiler = hosts.start("base", "compiler", env=SUBNET, plan_file="example:rover")
    dispatcher = hosts.start("base", "dispatcher", env=SUBNET)
    wait_until(lambda: "is ready" in dispatcher.output)
    maps = [Path(f"/proc/{node.pid}/maps").read_text() for node in (compiler, dispatcher)]
    assert ["/dev/shm/fast" in text for text in maps] == [True, False]


def test_a_robot_that_was_cut_off_does_not_start_what_has_failed_meanwhile(ros, hosts):
    steps = [("load", "arm", 300), ("haul", "cart", 3)]
    dispatcher, robots = relay(ros, hosts, steps, durations="load=1")
    wait_until(lambda: started(robots["arm"]))
    hosts.lose("cart", 100)
    wait_until(lambda: "failed" in dispatcher.output)
    hosts.lose("cart", 0)
    if "before haul could be sent" not in dispatcher.output:  # On a busy machine it is held.
        wait_until(lambda: "haul: cancelled before it began" in robots["cart"].output)
    assert started(robots["cart"]) == []
