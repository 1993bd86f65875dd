"""Runs a plan through the compiler, the dispatcher and the simulated robot, and prints the run."""

import argparse
import signal
import tempfile
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from drake_executive.checking import check
from drake_executive.cli.arguments import positive_number
from drake_executive.cli.output import ERROR, NO, YES, Result, failure, show, warn
from drake_executive.cli.plans import infeasible, title
from drake_executive.cli.runs import read_durations
from drake_executive.dispatch import simulate
from drake_executive.errors import DrakeError
from drake_executive.formats import load, save_plan
from drake_executive.msg import DispatchStatus, Notice
from drake_executive.nodes import qos
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.messages import time_from_message
from drake_executive.nodes.process import Process, executable, ros_arguments
from drake_executive.plan import Plan
from drake_executive.report.text import assignments
from drake_executive.times import format_time, from_nanoseconds

_ROVER, _SLOW_DRIVE = "example:rover", ["drive=65", "charge=20"]
_RUN_SECONDS = 12
_PATIENCE = 120.0  # Seconds beyond the run's own, for nodes to start on a busy machine.
_STATUS = {
    DispatchStatus.SUCCEEDED: YES,
    DispatchStatus.FAILED: NO,
    DispatchStatus.ABORTED: NO,
    DispatchStatus.UNDECIDED: ERROR,
}


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    for number in signal.SIGINT, signal.SIGTERM:  # A script's background job ignores SIGINT.
        signal.signal(number, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    try:
        result = _demo(args)
    except (DrakeError, OSError, KeyboardInterrupt) as error:
        result = failure(error)
    return show(result, as_json=False)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="demo",
        description=__doc__,
        epilog="exit status: 0 succeeded, 1 infeasible or failed, 2 bad input or a limit",
    )
    parser.add_argument(
        "plan", nargs="?", metavar="PLAN", help="any plan (default: the rover, on a slow drive)"
    )
    parser.add_argument(
        "--duration",
        action="append",
        default=[],
        metavar="NAME=TIME",
        help="how long an activity takes (default: the shortest that its command allows)",
    )
    parser.add_argument(
        "--speed",
        type=positive_number,
        help=f"times real time (default: to end in about {_RUN_SECONDS} s)",
    )
    parser.add_argument(
        "--tolerance",
        type=positive_number,
        metavar="SECONDS",
        help="real time by which a bound may be missed (default: generous, or 0.1 with --duration)",
    )
    return parser


def _demo(args: argparse.Namespace) -> Result:
    source = load(args.plan or _ROVER)
    verdict = check(source, safety=False)
    plan = verdict.plan
    durations = read_durations(args.duration or ([] if args.plan else _SLOW_DRIVE), plan)
    if verdict.graph is None:
        return Result(NO, {}, infeasible(verdict))
    # A rehearsal on a virtual clock, only to learn how long the run will be.
    length = from_nanoseconds(simulate(verdict.graph, durations).time)
    speed = args.speed or max(1.0, float(f"{length / _RUN_SECONDS:.2g}"))
    nodes: dict[str, dict[str, Any]] = {
        "compiler": {},
        "dispatcher": {
            "autostart": True,
            "time_scale": speed,
            "tolerance": args.tolerance or _tolerance(args),
            "discovery_timeout": _PATIENCE,
        },
        "simulated_robot": {
            "durations": [f"{name}={time}e-9" for name, time in durations.items()] or ""
        },
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # A copy, because the plan may have come from a pipe.
        save_plan(plan, folder / "plan.json")
        nodes["compiler"] = {"plan_file": folder / "plan.json"}
        domain = stack.enter_context(private_domain())
        _say(
            f"Running {title(plan)} at {speed:,.10g}x real time, through {', '.join(nodes)} "
            f"(ROS domain {domain}, this machine only)"
        )
        processes = {}
        for name, parameters in nodes.items():
            command = [executable(name), *ros_arguments(parameters, folder / f"{name}.yaml")]
            processes[name] = Process(command, folder / f"{name}.log")
            stack.callback(processes[name].stop)
        return follow(plan, processes, _PATIENCE + length / speed)


def _tolerance(args: argparse.Namespace) -> float:
    """Wide, for a busy machine, but not so wide as to hide an activity meant to be late."""
    if args.duration:
        return 0.1
    return 10.0 if args.plan else 1.5


def follow(plan: Plan, processes: Mapping[str, Process], seconds: float) -> Result:
    """Print the dispatcher's notices until the run has ended."""
    heard: list[Notice] = []
    statuses = [DispatchStatus()]

    def take(notice: Notice) -> None:
        heard.append(notice)
        if notice.kind not in ("executed", "ended"):
            when = format_time(time_from_message(notice.time), plan.unit)
            first, *rest = notice.message.split("\n")
            _say(f"{when:>14}  {first}", *(f"{'':16}{line}" for line in rest))

    deadline = time.monotonic() + seconds
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("demo")
        node.create_subscription(Notice, "notice", take, qos.NOTICE)
        node.create_subscription(DispatchStatus, "status", lambda s: statuses.append(s), qos.STATUS)
        while statuses[-1].state not in _STATUS or all(n.kind != "ended" for n in heard):
            rclpy.spin_once(node, timeout_sec=0.1)
            for name, process in processes.items():
                if process.poll() is not None:
                    raise DrakeError(f"the {name} stopped early:\n{process.output.rstrip()}")
            if time.monotonic() > deadline:
                logs = "".join(process.output for process in processes.values())
                raise DrakeError(f"the run did not end in time. The nodes said:\n{logs.rstrip()}")
    finally:
        rclpy.try_shutdown()
    return _outcome(statuses[-1], plan)


def _outcome(status: DispatchStatus, plan: Plan) -> Result:
    line = f"{status.state_name} at {format_time(time_from_message(status.time), plan.unit)}"
    if status.state != DispatchStatus.SUCCEEDED:
        line += f": {status.message}"
    elif status.target:
        line += f" with {assignments((pair.choice, pair.option) for pair in status.target)}"
    return Result(_STATUS[status.state], {}, line.split("\n"))


def _say(*lines: str) -> None:
    show(Result(YES, {}, lines), as_json=False)
