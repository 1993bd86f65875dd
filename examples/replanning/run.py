"""Runs a planner's plan on two carts. When a step fails, the planner's next plan takes over."""

import argparse
import itertools
import queue
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

import rclpy
from carts import ACTIONS, CARTS, ROADS, Carts
from drake_executive.action import ExecutePlan
from drake_executive.msg import Notice
from planner import make_plan
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity
from rclpy.signals import SignalHandlerOptions

from drake_executive.cli.output import NO, YES, Result, failure, show
from drake_executive.errors import DrakeError
from drake_executive.live.background import in_background
from drake_executive.nodes.client import Client
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.printing import interrupt_on_signals, print_notice, say
from drake_executive.nodes.process import Process, executable, ros_arguments
from drake_executive.nodes.robot import Job, Robot
from drake_executive.plan import Plan

_PATIENCE = 120.0  # Seconds for nodes to start on a busy machine.
_POLL_SECONDS = 0.05


class Replanner:
    """Serves the action `replan`, and sends the plans."""

    def __init__(self, carts: Carts, client: Client) -> None:
        self._carts, self._client = carts, client
        self._numbers = itertools.count(1)
        self._runs: queue.SimpleQueue[Future[ExecutePlan.Result]] = queue.SimpleQueue()
        self._one_at_a_time = threading.Lock()

    def run(self) -> ExecutePlan.Result:
        """Send the first plan, and return the result of the last one that ran."""
        results = [self._execute(self._plan(), replace=False)]
        while not self._runs.empty():
            results.append(self._runs.get().result())
        return next((one for one in reversed(results) if one.run_id), results[0])

    def replan(self, job: Job) -> None:
        """It ends by being cancelled, as the new plan takes over. Failing ends the old run."""
        with self._one_at_a_time:
            if job.cancelled:  # Another cart failed too, and its new plan covers both.
                return
            run = in_background(partial(self._execute, self._plan(), replace=True))
            self._runs.put(run)
            while job.sleep(_POLL_SECONDS):
                if run.done():
                    raise RuntimeError(f"the new plan did not take over: {run.result().message}")

    def _plan(self) -> Plan:
        name = f"plan {next(self._numbers)}"
        while True:
            seen = self._carts.look()
            plan = make_plan(name, *seen)
            if self._carts.look() == seen:  # Otherwise a step began or ended meanwhile.
                return plan

    def _execute(self, plan: Plan, *, replace: bool) -> ExecutePlan.Result:
        say(f"The planner sends {plan.name}")
        return self._client.execute(plan, replace=replace, on_notice=_print)


def _print(notice: Notice) -> None:
    if notice.kind == "ended":
        say(f"{'':16}{notice.message}")
    elif notice.kind not in ("safety", "lost"):
        notice.message = notice.message.partition(" with arg1=")[0]  # The name has them too.
        print_notice(notice, "s")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/replanning", description=__doc__)
    roads = {"-".join(road): road for road in ROADS}
    parser.add_argument(
        "--blocked",
        nargs="*",
        choices=roads,
        metavar="ROAD",
        help=f"any of {', '.join(roads)} (default: dock-shelf)",
    )
    names = parser.parse_args().blocked
    carts = Carts([roads[name] for name in (["dock-shelf"] if names is None else names)])
    interrupt_on_signals()
    try:
        with _executive(), Client(timeout=_PATIENCE) as client:
            replanner = Replanner(carts, client)
            with _robots(carts, replanner), closing(client):  # The run ends before the robots do.
                succeeded = replanner.run().success
        boxes = sorted(f"{fact[1]} at {fact[2]}" for fact in carts.look()[0] if fact[0] == "box_at")
        result = Result(
            YES if succeeded else NO, {}, [f"set down: {', '.join(boxes) or 'nothing'}"]
        )
    except (DrakeError, OSError, KeyboardInterrupt) as error:
        result = failure(error)
    return show(result, as_json=False)


@contextmanager
def _executive() -> Iterator[None]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        say(f"Running in ROS domain {stack.enter_context(private_domain())}, this machine only")
        for name, parameters in ("compiler", {}), ("dispatcher", {"discovery_timeout": _PATIENCE}):
            command = [executable(name), *ros_arguments(parameters, folder / f"{name}.yaml")]
            stack.callback(Process(command, folder / f"{name}.log").stop)
        yield


@contextmanager
def _robots(carts: Carts, replanner: Replanner) -> Iterator[None]:
    """A node for each cart, and one for the planner."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    executor, done = SingleThreadedExecutor(), threading.Event()
    nodes = {name: rclpy.create_node(name) for name in (*CARTS, "planner")}
    for node in nodes.values():
        node.get_logger().set_level(LoggingSeverity.WARN)
        executor.add_node(node)
    robots = [Robot(nodes["planner"], {"replan": replanner.replan})]
    for cart in CARTS:
        robots.append(Robot(nodes[cart], dict.fromkeys(ACTIONS, carts.do), where={"arg1": cart}))

    def spin() -> None:
        while not done.is_set():
            executor.spin_once(timeout_sec=_POLL_SECONDS)

    spinning = in_background(spin)
    try:
        yield
    finally:
        for robot in robots:
            robot.shut_down()
        done.set()
        spinning.result()
        rclpy.shutdown()


if __name__ == "__main__":
    sys.exit(main())
