"""The `drake-executive` command. Each subcommand imports what it needs, so start-up is quick."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from drake_executive.cli.arguments import parse
from drake_executive.cli.output import INTERRUPTED, Result, failure, show, warn
from drake_executive.errors import DrakeError, PlanWarning

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    # Read apart from the parser, whose own errors must be JSON too.
    as_json = "--json" in words
    try:
        return show(_answer(words), as_json)
    except KeyboardInterrupt:
        return INTERRUPTED


def _answer(words: list[str]) -> Result:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PlanWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            return _run(words)
    except (DrakeError, OSError, MemoryError, KeyboardInterrupt) as error:
        return failure(error)
    except Exception as error:
        # Python would exit with 1, which scripts read as "infeasible".
        if sys.flags.dev_mode:
            raise
        return failure(error)


def _run(words: list[str]) -> Result:
    args = parse(words)
    if isinstance(args, Result):
        return args
    module, function = args.handler.split(":")
    return getattr(import_module(f"{__name__}.{module}"), function)(args)
