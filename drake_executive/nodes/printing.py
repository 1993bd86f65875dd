"""A run's notices on a terminal, for the commands that follow one."""

import signal

from drake_executive.cli.output import YES, Result, show
from drake_executive.msg import Notice
from drake_executive.nodes.messages import time_from_message
from drake_executive.report.log_lines import as_suffix
from drake_executive.times import format_time


def say(*lines: str) -> None:
    show(Result(YES, {}, lines), as_json=False)


def print_notice(notice: Notice, unit: str) -> None:
    """Events are left out, and the end is the caller's to tell."""
    if notice.kind not in ("executed", "ended"):
        when = format_time(time_from_message(notice.time), unit)
        verbatim = notice.kind in ("command", "reported")  # A line break there is a user's.
        first, *rest = [notice.message] if verbatim else notice.message.split("\n")
        say(f"{when:>14}  {first}", *(f"{'':16}{line}" for line in rest))


def last_line(ended: Notice, unit: str) -> str:
    """How a run ended, as `simulate` puts it, and why."""
    state, colon, reason = ended.message.partition(":")
    when = format_time(time_from_message(ended.time), unit)
    return f"{state} at {when}{as_suffix(ended.summary)}{colon}{reason}"


def interrupt_on_signals() -> None:
    """Let SIGINT, SIGTERM and SIGHUP all raise `KeyboardInterrupt`."""
    for number in signal.SIGINT, signal.SIGTERM:  # A script's background job ignores SIGINT.
        signal.signal(number, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
