"""Runs a plan through the compiler, the dispatcher and the simulated robot, and prints the run."""

import argparse
import json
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
from drake_executive.cli.arguments import add_script_flags, positive_number
from drake_executive.cli.output import ERROR, NO, YES, Result, failure, show, warn
from drake_executive.cli.plans import infeasible, title
from drake_executive.cli.scripts import read_durations, read_script
from drake_executive.dispatch import Run, simulate
from drake_executive.dispatch.log import Cancel, Command, Reported, State
from drake_executive.errors import DrakeError
from drake_executive.formats import load, save_plan
from drake_executive.formats.script import script_to_data
from drake_executive.msg import DispatchStatus, Notice
from drake_executive.nodes import qos
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.messages import time_from_message
from drake_executive.nodes.printing import interrupt_on_signals, last_line, print_notice, say
from drake_executive.nodes.process import Process, executable, ros_arguments
from drake_executive.plan import Plan
from drake_executive.times import format_time, from_nanoseconds

_ROVER, _SLOW_DRIVE = "example:rover", ["drive=65", "charge=20"]
_RUN_SECONDS = 12
_ROUNDS = 5  # That are shown of a plan with no end.
_PATIENCE = 120.0  # Seconds beyond the run's own, for nodes to start on a busy machine.
_STATUS = {
    DispatchStatus.SUCCEEDED: YES,
    DispatchStatus.FAILED: NO,
    DispatchStatus.ABORTED: NO,
    DispatchStatus.UNDECIDED: ERROR,
}


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    interrupt_on_signals()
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
        help="how long an activity takes (default: its estimate, or the shortest time allowed)",
    )
    add_script_flags(parser)
    parser.add_argument(
        "--speed",
        type=positive_number,
        help=f"times real time (default: to end in about {_RUN_SECONDS} s)",
    )
    parser.add_argument(
        "--tolerance",
        type=positive_number,
        metavar="SECONDS",
        help="real time by which a bound may be missed (default: generous, or 0.1 for an overrun)",
    )
    return parser


def _demo(args: argparse.Namespace) -> Result:
    source = load(args.plan or _ROVER)
    verdict = check(source, safety=False)
    plan = verdict.plan
    script = read_script(args, plan)
    usual = [] if args.plan or args.script else _SLOW_DRIVE
    durations = read_durations(args.duration or usual, plan)
    if verdict.graph is None:
        return Result(NO, {}, infeasible(verdict))
    # A rehearsal on a virtual clock, only to learn how to pace the run.
    rehearsal = simulate(verdict.graph, durations, script=script)
    if endless := rehearsal.state is State.RUNNING:
        rehearsal = simulate(verdict.graph, durations, script=script, max_rounds=_ROUNDS)
    length = from_nanoseconds(rehearsal.time)
    speed = args.speed or max(1.0, float(f"{length / _RUN_SECONDS:.2g}"))
    nodes: dict[str, dict[str, Any]] = {
        "compiler": {},
        "dispatcher": {
            "autostart": True,
            "time_scale": speed,
            "tolerance": args.tolerance or _tolerance(args, rehearsal),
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
        (folder / "script.json").write_text(json.dumps(script_to_data(script)), encoding="utf-8")
        nodes["simulated_robot"]["script"] = folder / "script.json"
        domain = stack.enter_context(private_domain())
        say(
            f"Running {title(plan)} at {speed:,.10g}x real time, through {', '.join(nodes)} "
            f"(ROS domain {domain}, this machine only)"
        )
        processes = {}
        for name, parameters in nodes.items():
            command = [executable(name), *ros_arguments(parameters, folder / f"{name}.yaml")]
            processes[name] = Process(command, folder / f"{name}.log")
            stack.callback(processes[name].stop)
        until = rehearsal.time if endless else None
        return follow(plan, processes, _PATIENCE + length / speed, until)


def _tolerance(args: argparse.Namespace, rehearsal: Run) -> float:
    """Wide, for a busy machine, but not so wide as to hide an activity meant to be late."""
    if args.duration or (args.script and _misses_a_bound(rehearsal)):
        return 0.1
    return 10.0 if args.plan and not rehearsal.plan.mission else 1.5


def _misses_a_bound(run: Run) -> bool:
    commands = {entry.activity.name: entry for entry in run.log if isinstance(entry, Command)}
    for entry in run.log:
        if isinstance(entry, Reported | Cancel) and (command := commands.get(entry.activity.name)):
            took, activity = entry.time - command.time, command.activity
            early = isinstance(entry, Reported) and not entry.failed and took < activity.low
            late = activity.high is not None and took + isinstance(entry, Cancel) > activity.high
            if early or late:
                return True
    return run.state is State.FAILED


def follow(
    plan: Plan, processes: Mapping[str, Process], seconds: float, until: int | None = None
) -> Result:
    """Print the dispatcher's notices until the run has ended, or has passed the time `until`."""
    heard: list[Notice] = []
    statuses = [DispatchStatus()]

    def take(notice: Notice) -> None:
        heard.append(notice)
        print_notice(notice, plan.unit)

    deadline = time.monotonic() + seconds
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("demo")
        node.create_subscription(Notice, "notice", take, qos.NOTICE)
        node.create_subscription(DispatchStatus, "status", lambda s: statuses.append(s), qos.STATUS)
        while statuses[-1].state not in _STATUS or all(n.kind != "ended" for n in heard):
            rclpy.spin_once(node, timeout_sec=0.1)
            now, running = statuses[-1].time, statuses[-1].state == DispatchStatus.RUNNING
            if until is not None and running and time_from_message(now) > until:
                when = format_time(time_from_message(now), plan.unit)
                return Result(NO, {}, [f"unfinished at {when}: the plan would go on for ever"])
            for name, process in processes.items():
                if process.poll() is not None:
                    raise DrakeError(f"the {name} stopped early:\n{process.output.rstrip()}")
            if time.monotonic() > deadline:
                logs = "".join(process.output for process in processes.values())
                raise DrakeError(f"the run did not end in time. The nodes said:\n{logs.rstrip()}")
    finally:
        rclpy.try_shutdown()
    ended = next(notice for notice in heard if notice.kind == "ended")
    return Result(_STATUS[statuses[-1].state], {}, last_line(ended, plan.unit).split("\n"))
