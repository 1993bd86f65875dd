"""What a command answers, and how that reaches a terminal or a script."""

import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TextIO

from drake_executive.errors import DrakeError, InputError, LimitError, UndecidedError
from drake_executive.report.text import printable

YES, NO, ERROR, INTERRUPTED = 0, 1, 2, 130


class Result(NamedTuple):
    """The exit status, the JSON object, and the lines for a person: results, then complaints."""

    status: int
    data: dict[str, Any]
    lines: Sequence[str] = ()
    errors: Sequence[str] = ()


def failure(error: BaseException) -> Result:
    """The answer of a command that could not finish."""
    kind, message = _classify(error)
    data: dict[str, Any] = {"error": kind, "message": message}
    lines = message.split("\n")
    if isinstance(error, InputError):
        data["problems"] = [
            {"message": problem.message, "file": problem.file, "line": problem.line}
            for problem in error.problems
        ]
        lines = [str(problem) for problem in error.problems]
    status = INTERRUPTED if isinstance(error, KeyboardInterrupt) else ERROR
    return Result(status, data, errors=[f"error: {line}" for line in lines])


def _classify(error: BaseException) -> tuple[str, str]:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted", "interrupted"
    if isinstance(error, UndecidedError):
        return "undecided", str(error)
    if isinstance(error, LimitError):
        return "limit", str(error)
    if isinstance(error, MemoryError):
        return "limit", "out of memory"
    if isinstance(error, DrakeError):
        return "input", str(error)
    if isinstance(error, OSError):
        reason = error.strerror or str(error)
        return "input", f"{error.filename}: {reason}" if error.filename else reason
    return "internal", (
        f"a fault in drake-executive ({type(error).__name__}: {error}); "
        "set PYTHONDEVMODE=1 to see where, and please report it"
    )


def show(result: Result, as_json: bool) -> int:
    """Print the result, and return the exit status."""
    status, errors = result.status, list(result.errors)
    try:
        _write(sys.stdout, [json.dumps(result.data)] if as_json else result.lines)
    except BrokenPipeError:
        pass  # The reader has seen enough, and the verdict stands.
    except OSError as error:
        status = ERROR
        errors.append(f"error: cannot write to standard output: {error.strerror}")
    with suppress(OSError):
        _write(sys.stderr, errors)
    return status


def warn(message: str) -> None:
    """Tell the user on standard error, at once."""
    with suppress(OSError):
        _write(sys.stderr, [f"warning: {message}"])


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    if stream is None:  # It was closed before Python started.
        return
    text = "".join(f"{printable(line)}\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes again at exit, and would print the error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows with their columns lined up, indented."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
