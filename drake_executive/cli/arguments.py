"""The commands and their flags."""

import argparse
import io
import math
from contextlib import redirect_stdout
from typing import NoReturn

import drake_executive
from drake_executive.budget import DEFAULT_SECONDS, DEFAULT_VALUES
from drake_executive.cli.output import YES, Result
from drake_executive.errors import InputError

_EPILOG = """\
try:  drake-executive simulate example:rover --duration drive=55
      drake-executive simulate example:night_round --script example:night_round
exit status: 0 feasible or succeeded, 1 infeasible or failed, 2 bad input or a limit"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parse(words: list[str]) -> argparse.Namespace | Result:
    """The arguments, or the answer itself for --help and --version."""
    parser = _parser()
    with redirect_stdout(io.StringIO()) as printed:
        try:
            args, rest = parser.parse_known_args(words)
        except SystemExit:
            text = printed.getvalue().rstrip()
            return Result(YES, {"message": text}, text.split("\n"))
    if "options" in args and not any(word.startswith("-") for word in rest):
        args.options = [*args.options, *rest]  # argparse leaves these over if a flag comes first.
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="drake-executive",
        description="Check, compile, simulate and draw a robot's plans.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {drake_executive.__version__}"
    )
    parser.add_argument("--json", action="store_true", help=argparse.SUPPRESS)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(module: str, name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.add_argument("--json", action="store_true", help="print one JSON object")
        added.set_defaults(handler=f"{module}:{name}_command")
        return added

    check = command("plans", "check", "say whether a plan can run, and which way it would go")
    _latency(check)
    _compiling(check)

    compile_ = command("plans", "compile", "save the graph, which is the plan made ready to run")
    compile_.add_argument("-o", "--output", metavar="GRAPH", required=True, help="file to write")
    _compiling(compile_)

    _simulating(command("runs", "simulate", "run a plan on a virtual clock"))

    explain = command(
        "explaining", "explain", "say why a plan, or some of its options, cannot work"
    )
    add_plan_arguments(explain)
    explain.add_argument("options", nargs="*", default=[], metavar="CHOICE=OPTION")
    _time_limit(explain)

    show = command("drawings", "show", "draw a plan or its compiled graph")
    show.add_argument("-o", "--output", metavar="FILE", required=True, help=".svg, .png or .dot")
    show.add_argument("--compiled", action="store_true", help="draw the plan's compiled graph")
    _compiling(show)

    replay = command("runs", "replay", "reproduce a run from the dispatcher's journal")
    replay.add_argument("journal", metavar="JOURNAL")
    replay.add_argument("--run", metavar="ID", help="which of its runs (default: the last)")
    _reporting(replay)

    convert = command("documents", "convert", "write any plan in the native format")
    add_plan_arguments(convert)
    convert.add_argument("-o", "--output", metavar="FILE", required=True, help=".yaml or .json")

    schema = command("documents", "schema", "give the plan format's JSON Schema, for editors")
    schema.add_argument("-o", "--output", metavar="FILE", help="file to write (default: print)")

    examples = command("documents", "examples", "list the example plans, or copy one out")
    examples.add_argument("name", nargs="?", metavar="NAME")
    examples.add_argument("-o", "--output", metavar="FILE", help="a new file (default: print)")
    return parser


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "plan", metavar="PLAN", help="a plan in any format, a compiled graph, or example:NAME"
    )
    parser.add_argument(
        "--slack",
        type=float,
        metavar="FRACTION",
        help="for timed PDDL plans: the share by which an action may overrun (default: 0.25)",
    )
    parser.add_argument(
        "--estimates",
        action="store_true",
        help="for PDDL plans: read durations as estimates, so that an overrun only delays what "
        "follows (recommended)",
    )
    parser.add_argument(
        "--domain",
        metavar="FILE",
        help="for PDDL plans: the domain, so that a step waits only for those that it depends on",
    )


def _time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-seconds",
        type=positive_number,
        default=DEFAULT_SECONDS,
        metavar="S",
        help="give up on a compile or a search after this long (default: %(default)g)",
    )


def _compiling(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument(
        "--method",
        choices=("auto", "default", "paper", "search"),  # Importing these would slow start-up.
        default="auto",
        help="compile in full (default, paper), search for scenarios on demand (search), "
        "or compile only where that is cheap (auto, the default)",
    )
    _time_limit(parser)
    parser.add_argument(
        "--max-values",
        type=_count,
        default=DEFAULT_VALUES,
        metavar="N",
        help="labeled values at which a compile stops, and auto searches (default: %(default)d)",
    )


def _latency(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--latency",
        default="0",
        metavar="TIME",
        help="for plans with uncertain durations or recovery: the time to reserve for each "
        "reaction, in seconds or as in 50ms (default: 0)",
    )


def _reporting(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="write the run as a web page")
    parser.add_argument(
        "-v", "--verbose", action="store_true", help="print every event and change of target"
    )


def _simulating(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        action="append",
        default=[],
        metavar="NAME=TIME",
        help="how long an activity takes, as in drive=45 or drive=90s "
        "(default: its estimate, or else the shortest that its command allows)",
    )
    add_script_flags(parser)
    parser.add_argument("--until", metavar="TIME", help="leave the run unfinished at this time")
    parser.add_argument(
        "--max-rounds",
        type=_count,
        metavar="N",
        help="leave the run unfinished after N rounds or tries of open-ended loops (default: 1000)",
    )
    _random_worlds(parser.add_argument_group("many runs"))
    _latency(parser)
    _reporting(parser)
    _compiling(parser)


def add_script_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that `scripts.read_script` reads."""
    parser.add_argument(
        "--script",
        metavar="FILE",
        help="what each activity does each time that it is commanded; or example:NAME",
    )
    _repeated(parser, "--fail", "NAME", "this activity fails every time")
    _repeated(parser, "--outcome", "NAME=OUTCOME", "this activity has this outcome every time")


def _random_worlds(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--runs", type=_count, metavar="N", help="run in N random worlds, and sum up"
    )
    group.add_argument("--seed", type=int, metavar="S", help="seed for --runs (default: 0)")
    for flag, metavar, summary in (
        ("--failure-rate", "[NAME=]RATE", "how often an activity fails, as in 0.1 or go=0.3"),
        ("--hang-rate", "[NAME=]RATE", "how often an activity goes on until it is cancelled"),
        ("--outcome-rate", "NAME=OUTCOME:RATE", "how often an outcome is seen (default: evenly)"),
    ):
        _repeated(group, flag, metavar, summary)
    group.add_argument(
        "--spread",
        metavar="FRACTION",
        help="the share by which an estimate may be off, either way (default: 0.5)",
    )


def _repeated(parser: argparse._ActionsContainer, flag: str, metavar: str, summary: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar=metavar, help=summary)


def positive_number(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _count(text: str) -> int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
