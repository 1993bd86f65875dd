"""Lays out a drawing with Graphviz's `dot` program."""

import shutil
import subprocess

from drake_executive.errors import DrakeError, LimitError

_INSTEAD = "write a .dot file instead, which needs no layout"


def render(source: str, kind: str, seconds: float) -> bytes:
    """The DOT `source` as "svg" or "png"."""
    program = shutil.which("dot")
    if program is None:
        raise DrakeError(
            f"drawing {kind.upper()} needs Graphviz, and its dot program is not on the PATH: "
            f"install it (sudo apt install graphviz), or {_INSTEAD}"
        )
    try:
        done = subprocess.run(
            [program, f"-T{kind}"], input=source.encode(), capture_output=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"Graphviz found no layout within {seconds:g} s: {_INSTEAD}") from None
    if done.returncode != 0 or not done.stdout:
        reason = done.stderr.decode(errors="replace").strip().split("\n")[-1]
        raise DrakeError(f"Graphviz failed ({reason or f'status {done.returncode}'}): {_INSTEAD}")
    return done.stdout
