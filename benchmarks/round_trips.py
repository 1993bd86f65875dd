"""Completion to command over DDS on long, uncertain plans, beside a bare rclpy echo.

This process plays the robot, as in `latency`, and also follows the status. It finishes each
activity at once, so here every duration may be 0.
"""

import statistics
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import rclpy
from drake_executive.msg import DispatchStatus
from rclpy.node import Node

from benchmarks.latency import REST_SECONDS, Stopwatch
from benchmarks.long_plans import PLANS
from benchmarks.measure import duration, table
from drake_executive.formats import plan_from_data, save_plan
from drake_executive.nodes import qos
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.process import Process, executable, ros_arguments

ROUNDS = 240  # Fewer than a lane has steps. The first tenth only warm up.
ECHO = "Bare rclpy echo"


class LaneStopwatch(Stopwatch):
    """Keeps to one lane, and leaves the others' first activities running."""

    def measure(self) -> None:
        time.sleep(REST_SECONDS)
        while len(self._commands) > 1:
            self._commands.pop()
        super().measure()

    def let_all_lanes_begin(self) -> None:
        until = time.monotonic() + 0.5
        self._spin_until(lambda: time.monotonic() > until)


def follow_status() -> None:
    """A subscriber, without which DDS would not send the status."""
    rclpy.init()
    node = Node("follower")
    node.create_subscription(DispatchStatus, "status", lambda _: None, qos.STATUS, raw=True)
    rclpy.spin(node)


def round_trips(folder: Path, names: list[str], scale: float) -> tuple[float, str]:
    """An echo's median seconds, and the table for these plans."""
    with private_domain(), ExitStack() as stack:
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        seconds = _measure(folder, stack, names, scale)
    echo = statistics.median(seconds[ECHO])
    rows = []
    for name, times in seconds.items():
        median = statistics.median(times)
        slow = statistics.quantiles(times, n=100, method="inclusive")[97]
        rows.append([name, duration(median), duration(slow), f"{median / echo:.2f}"])
    return echo, table(
        ["Completion to command", "Median", "98th percentile", "Median in echoes"], rows
    )


def _measure(
    folder: Path, stack: ExitStack, names: list[str], scale: float
) -> dict[str, list[float]]:
    def start(name: str, namespace: str, command: list[str], **parameters: object) -> None:
        stem = folder / f"{namespace}_{name}"
        arguments = ros_arguments(parameters, stem.with_suffix(".yaml"), namespace)
        stack.callback(Process([*command, *arguments], stem.with_suffix(".log")).stop)

    def call(module: str, function: str) -> list[str]:
        return [sys.executable, "-c", f"from benchmarks.{module} import {function}; {function}()"]

    watches = {ECHO: LaneStopwatch("echo")}
    start("echo", "echo", call("latency", "echo"))
    for number, name in enumerate(names):
        namespace, path = f"plan{number}", folder / f"plan{number}.json"
        plan = plan_from_data(PLANS[name](scale))
        # The lanes that are left running must outlast the measurement.
        activities = [replace(one, low=0, high=(one.high or 0) * 10) for one in plan.activities]
        limits = [replace(one, high=one.high and one.high * 10) for one in plan.constraints]
        save_plan(replace(plan, activities=activities, constraints=limits), path)
        watches[name] = LaneStopwatch(namespace)
        start("follower", namespace, call("round_trips", "follow_status"))
        start("compiler", namespace, [executable("compiler")], plan_file=path)
        start("dispatcher", namespace, [executable("dispatcher")], autostart=True)
    for watch in watches.values():
        watch.connect()
        watch.let_all_lanes_begin()
    rounds = int(ROUNDS * min(scale, 1))
    for _ in range(rounds):
        for watch in watches.values():
            watch.measure()
    return {name: watch.seconds[rounds // 10 :] for name, watch in watches.items()}
