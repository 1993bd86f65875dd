"""Runs a plan on pyrobosim's robot, through the compiler and the dispatcher, and prints the run."""

import argparse
import json
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from drake_executive.checking import check
from drake_executive.cli.arguments import positive_number
from drake_executive.cli.files import destination
from drake_executive.cli.output import NO, Result, failure, show
from drake_executive.cli.plans import infeasible
from drake_executive.errors import DrakeError
from drake_executive.formats import load, save_plan
from drake_executive.formats.files import write_text
from drake_executive.journal import replay
from drake_executive.nodes.demo.node import follow
from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.printing import interrupt_on_signals
from drake_executive.nodes.process import Process, executable, ros_arguments
from drake_executive.plan import Plan
from drake_executive.report.page import run_page

_HERE = Path(__file__).resolve().parent
_PATIENCE = 120.0  # Seconds for nodes to start on a busy machine.
_LONGEST_RUN = 3600.0  # Simulated seconds.


def main() -> int:
    args = _parser().parse_args()
    interrupt_on_signals()
    try:
        result = _run(args)
    except (DrakeError, OSError, KeyboardInterrupt) as error:
        result = failure(error)
    return show(result, as_json=False)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/pyrobosim", description=__doc__)
    add = parser.add_argument
    add("plan", nargs="?", default=_HERE / "fetch.yaml", metavar="PLAN", help="default: fetch.yaml")
    add("--seed", type=_seed, default=0, help="settles which actions fail (default: 0)")
    add("--speed", type=positive_number, default=4.0, help="times real time (default: 4)")
    add("--report", metavar="FILE", help="write the run's report, as HTML")
    add("--picture", metavar="FILE", help="draw the world and the robot's track, as PNG")
    return parser


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**63):
        raise argparse.ArgumentTypeError(f"expected a whole number from 0, not {text!r}")
    return int(text)


def _run(args: argparse.Namespace) -> Result:
    report, picture = (
        name and destination(name, args.plan) for name in (args.report, args.picture)
    )
    verdict = check(load(args.plan), safety=False)
    if verdict.graph is None:
        return Result(NO, {}, infeasible(verdict))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        result = _run_nodes(verdict.plan, args.seed, args.speed, folder)
        state = json.loads((folder / "world.json").read_text(encoding="utf-8"))
        objects = ", ".join(f"{one} at {place}" for one, place in state["objects"].items())
        lines = [
            *result.lines,
            f"the robot reached {', '.join(place for place, _ in state['stops']) or 'nothing'}",
            f"pyrobosim has the robot at {state['robot']}, and {objects}",
        ]
        if report:
            write_text(report, run_page(replay(folder / "journal")))
            lines.append(f"wrote {report}")
        if picture:
            from picture import draw  # Matplotlib is slow to load.

            draw(state, picture)
            lines.append(f"wrote {picture}")
    return result._replace(lines=lines)


def _run_nodes(plan: Plan, seed: int, speed: float, folder: Path) -> Result:
    save_plan(plan, folder / "plan.json")
    nodes: dict[str, dict[str, Any]] = {
        "compiler": {"plan_file": folder / "plan.json"},
        "dispatcher": {
            "autostart": True,
            "time_scale": speed,
            "tolerance": 1.0,
            "discovery_timeout": _PATIENCE,
            "journal": folder / "journal",
            "journal_sync": False,
        },
        "robot": {"seed": seed, "speed": speed, "snapshot_file": folder / "world.json"},
    }
    with ExitStack() as stack:
        domain = stack.enter_context(private_domain())
        where = f"ROS domain {domain}, this machine only"
        print(f"Running on pyrobosim at {speed:g}x real time ({where})", flush=True)
        processes = {}
        for name, parameters in nodes.items():
            ours = name == "robot"
            command = [sys.executable, str(_HERE / "robot.py")] if ours else [executable(name)]
            command += ros_arguments(parameters, folder / f"{name}.yaml")
            processes[name] = Process(command, folder / f"{name}.log")
            stack.callback(processes[name].stop)
        return follow(plan, processes, _PATIENCE + _LONGEST_RUN / speed)


if __name__ == "__main__":
    sys.exit(main())
