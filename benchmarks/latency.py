"""Completion-to-command latency over DDS, beside a bare rclpy echo. Needs `. scripts/env`.

This process plays the robot for a chain of activities: it publishes a completion and times the
next command. The echo turns the same message into the same answer, with the same QoS and no work.
The contenders take turns, so that they share whatever else the machine is doing.
"""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import rclpy
from drake_executive.msg import ActivityCommand, ActivityCompletion
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from benchmarks.measure import duration, parser, table
from drake_executive.formats import save_plan
from drake_executive.nodes import qos
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.process import Process, executable, ros_arguments
from drake_executive.plan import Activity, Plan

WARM_UP = 20
REST_SECONDS = 0.01  # Lets a dispatcher finish its status and its log before the next turn.
PATIENCE = 60.0


def echo() -> None:
    rclpy.init()
    node = Node("echo")
    commands = node.create_publisher(ActivityCommand, "activity_command", qos.COMMAND)

    def answer(completion: ActivityCompletion) -> None:
        commands.publish(ActivityCommand(run_id=completion.run_id, activity=completion.activity))

    node.create_subscription(ActivityCompletion, "activity_completion", answer, qos.REPORT)
    while not commands.get_subscription_count():
        time.sleep(0.01)
    answer(ActivityCompletion(activity="first"))
    rclpy.spin(node)


class Stopwatch:
    """The robot of one namespace."""

    def __init__(self, namespace: str) -> None:
        self.seconds: list[float] = []
        self._commands: list[tuple[float, ActivityCommand]] = []
        node = Node("stopwatch", namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._reports = node.create_publisher(ActivityCompletion, "activity_completion", qos.REPORT)
        node.create_subscription(ActivityCommand, "activity_command", self._take, qos.COMMAND)

    def connect(self) -> None:
        self._spin_until(lambda: self._commands and self._reports.get_subscription_count())

    def measure(self) -> None:
        _, command = self._commands.pop()
        completion = ActivityCompletion(run_id=command.run_id, activity=command.activity)
        began = time.perf_counter()
        self._reports.publish(completion)
        self._spin_until(lambda: self._commands)
        self.seconds.append(self._commands[0][0] - began)

    def _take(self, command: ActivityCommand) -> None:
        self._commands.append((time.perf_counter(), command))

    def _spin_until(self, condition) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                sys.exit("error: no command came")
            self._executor.spin_once(timeout_sec=0.1)


def measure(rounds: int, folder: Path, stack: ExitStack) -> dict[str, list[float]]:
    def start(name: str, namespace: str, command: list[str], **parameters: object) -> None:
        stem = folder / f"{namespace}_{name}"
        arguments = ros_arguments(parameters, stem.with_suffix(".yaml"), namespace)
        stack.callback(Process([*command, *arguments], stem.with_suffix(".log")).stop)

    steps = range(WARM_UP + rounds + 1)
    plan = folder / "chain.json"
    chain = [Activity(f"step{n}", 0, None, f"e{n}", f"e{n + 1}") for n in steps]
    save_plan(Plan(start="e0", activities=chain), plan)
    watches = {
        "bare rclpy echo": Stopwatch("echo"),
        "dispatcher": Stopwatch("plain"),
        "with a journal, `journal_sync` off": Stopwatch("unsynced"),
        "with a journal": Stopwatch("synced"),
    }
    start("echo", "echo", [sys.executable, "-c", "from benchmarks.latency import echo; echo()"])
    for namespace, options in {
        "plain": {},
        "unsynced": {"journal": folder / "unsynced", "journal_sync": False},
        "synced": {"journal": folder / "synced"},
    }.items():
        start("compiler", namespace, [executable("compiler")], plan_file=plan)
        start("dispatcher", namespace, [executable("dispatcher")], autostart=True, **options)
    for watch in watches.values():
        watch.connect()
    for _ in range(WARM_UP + rounds):
        for watch in watches.values():
            time.sleep(REST_SECONDS)
            watch.measure()
    return {name: watch.seconds[WARM_UP:] for name, watch in watches.items()}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--rounds", type=int, default=300)
    rounds = max(2, arguments.parse_args().rounds)
    with private_domain(), tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        results = measure(rounds, Path(folder), stack)
    bare = statistics.median(results["bare rclpy echo"])
    rows = [
        [
            name,
            duration(statistics.median(seconds)),
            duration(statistics.quantiles(seconds, n=100)[98]),
            f"{statistics.median(seconds) / bare:.2f}x",
        ]
        for name, seconds in results.items()
    ]
    print(table(["Completion to command", "Median", "99th percentile", "Median / echo"], rows))


if __name__ == "__main__":
    main()
