"""Sends a plan file to a running executive, and prints the run. Ctrl-C aborts the run."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from drake_executive.action import ExecutePlan
from drake_executive.cli.arguments import add_plan_arguments, positive_number
from drake_executive.cli.output import ERROR, INTERRUPTED, NO, YES, Result, failure, show, warn
from drake_executive.errors import DrakeError, InputError
from drake_executive.formats.files import mistakes_in, read_text
from drake_executive.formats.loading import plan_text
from drake_executive.msg import DispatchStatus, Notice
from drake_executive.nodes.client import Client
from drake_executive.nodes.documents import Document
from drake_executive.nodes.printing import interrupt_on_signals, last_line, print_notice, say

_Codes = ExecutePlan.Result
_STATUS = {_Codes.NONE: YES, _Codes.INFEASIBLE: NO, _Codes.FAILED: NO, _Codes.ABORTED: NO}


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    interrupt_on_signals()
    try:
        result = _send(args)
    except (DrakeError, OSError, KeyboardInterrupt) as error:
        result = failure(error)
    return show(result, as_json=False)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="send_plan",
        description=__doc__,
        epilog="exit status: 0 succeeded, 1 infeasible, failed or aborted, "
        "2 bad input, a limit, a refusal or no answer, 130 interrupted",
    )
    add_plan_arguments(parser)
    add = parser.add_argument
    add("--replace", action="store_true", help="take over from the run under way, if any")
    add("--namespace", default="", help="the executive's namespace")
    add(
        "--timeout",
        type=positive_number,
        default=30.0,
        metavar="SECONDS",
        help="how long to wait for the executive to answer (default: 30); the run has no limit",
    )
    add("--ros-args", action="store_true", help=argparse.SUPPRESS)
    add("-r", "--remap", action="append", default=[], metavar="OLD:=NEW", help="as for any node")
    return parser


def _send(args: argparse.Namespace) -> Result:
    document = Document(plan_text(args.plan), args.plan, args.slack, args.estimates, _domain(args))
    with Client(args.namespace, timeout=args.timeout, remap=_rules(args.remap)) as client:
        printer = _Printer(client)
        try:
            result = client.execute(
                document, replace=args.replace, on_status=printer.status, on_notice=printer.notice
            )
        except KeyboardInterrupt:
            if not printer.ending:
                raise
            return Result(INTERRUPTED, {}, printer.ending.split("\n"))
    for warning in result.warnings:
        warn(warning)
    status = _STATUS.get(result.error_code, ERROR)
    lines = (printer.ending or result.message or "succeeded").split("\n")
    if status == ERROR:
        return Result(status, {}, errors=[f"error: {line}" for line in lines])
    return Result(status, {}, lines)


def _domain(args: argparse.Namespace) -> str:
    if args.domain is None:
        return ""
    with mistakes_in(args.domain):
        return f"{read_text(Path(args.domain))}\n"  # An empty one must not pass for none.


def _rules(words: Sequence[str]) -> dict[str, str]:
    rules = {}
    for word in words:
        old, _, new = word.partition(":=")
        if not (old and new):
            raise InputError(f"-r {word}: write OLD:=NEW, as in status:=plan_status")
        rules[old] = new
    return rules


class _Printer:
    """`ending` is the run's last line, once it has ended."""

    def __init__(self, client: Client) -> None:
        self.ending = ""
        self._client = client
        self._unit = self._waiting = ""

    def status(self, status: DispatchStatus) -> None:
        if not self._unit:
            say(f"Run {status.run_id} of {status.plan_name or 'the plan'}")
        self._unit = status.unit
        if status.phase == "waiting" and status.message not in ("", self._waiting):
            self._waiting = status.message
            say(status.message)

    def notice(self, notice: Notice) -> None:
        # A very short run may end before its first feedback.
        unit = self._unit or self._client.status().unit or "s"
        print_notice(notice, unit)
        if notice.kind == "ended":
            self.ending = last_line(notice, unit)
