"""What the benchmarks share: their command line, timing, peak memory and Markdown tables."""

import argparse
import gc
import multiprocessing
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with `--shared`, the folder that holds `plans` and `outside`."""
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument(
        "--shared", type=Path, default=SHARED, help="the folder of plans (default: ../shared)"
    )
    return arguments


def find(shared: Path, pattern: str) -> list[Path]:
    """The files that match, with numbers in names sorted by value. Exits if there are none."""
    paths = list(shared.glob(pattern))
    if not paths:
        raise SystemExit(f"nothing matches {shared / pattern}; give the folder with --shared")
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(9), str(path)))


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """The result, and the processor seconds of the quickest of `repeats` calls."""
    seconds = []
    gc.collect()
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return result, min(seconds)


def in_child(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """The result of a module's function in a fresh interpreter, and that one's peak megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, arguments).result()


def _with_peak(work: Callable[..., Result], arguments: Sequence[Any]) -> tuple[Result, float]:
    result = work(*arguments)
    # Unlike getrusage, this does not inherit the parent's peak.
    status = Path("/proc/self/status").read_text()
    return result, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def figure(number: float) -> str:
    """Three significant digits, or the whole number where that is longer.

    >>> figure(0.012345), figure(12345.6)
    ('0.0123', '12,346')
    """
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def duration(seconds: float) -> str:
    """The time in a unit that suits it.

    >>> duration(0.00123), duration(0.0000456)
    ('1.23 ms', '45.6 µs')
    """
    if seconds >= 1:
        return f"{figure(seconds)} s"
    return f"{figure(seconds * 1e3)} ms" if seconds >= 1e-3 else f"{figure(seconds * 1e6)} µs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Numbers go through `figure`."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return figure(value)
    return str(value)
