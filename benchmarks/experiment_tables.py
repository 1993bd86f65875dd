"""The experiment's results as Markdown, in the sections that docs/paper.md marks."""

import platform
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.experiment_results import COMPILERS, TITLES, Result, costs, gains
from benchmarks.measure import duration, figure, table

TARGET_SIZE = (11, 2)
TARGET_SCENARIOS = 1000

Summary = Callable[[Sequence[float]], float]


def _times(ratio: float) -> str:
    return f"{figure(ratio)}x"


def _bytes(count: float) -> str:
    return f"{figure(count / 1e6)} MB" if count >= 1e6 else f"{figure(count / 1e3)} kB"


# By field of `Cost`: its title and how to show it.
MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "values": ("Labeled values", figure),
    "size_bytes": ("Bytes", _bytes),
    "compile_seconds": ("Compile time", duration),
    "peak_bytes": ("Peak memory", _bytes),
    "decision_seconds": ("Slowest decision", duration),
}
# Title, field, summary of the gains, the least that meets the target, what the paper reports.
TARGETS: list[tuple[str, str, Summary, float, str]] = [
    ("Fewer values, median", "values", median, 800, "not given"),
    ("Fewer bytes, median", "size_bytes", median, 500, "over 500x; about 700x at best"),
    ("Faster compiling, median", "compile_seconds", median, 20, "about 1,000x at best"),
    ("Faster compiling, worst", "compile_seconds", min, 2, "0.01x; hours"),
    ("Faster slowest decision, median", "decision_seconds", median, 1, "somewhat under 1x"),
    ("Faster slowest decision, worst", "decision_seconds", min, 1, "not given"),
]
TARGET_DECISION_SECONDS = 1e-3


def tables(results: Sequence[Result]) -> dict[str, str]:
    largest = [
        result
        for result in results
        if (result.choices, result.options) == TARGET_SIZE and result.scenarios > TARGET_SCENARIOS
    ]
    return {
        "targets": _targets(largest),
        "costs": _costs(largest),
        "sizes": _by_size(results),
        "losses": _losses(results),
        "run": _run(results),
    }


def _targets(results: Sequence[Result]) -> str:
    rows = []
    for title, measure, summary, least, reported in TARGETS:
        found = [gains(results, method, measure) for method in COMPILERS]
        met = len(found[0]) == len(results) > 0 and summary(found[0]) >= least
        default, paper = (_cell(ratios, summary, _times) for ratios in found)
        rows.append([title, reported, _times(least), default, "yes" if met else "**no**", paper])
    found = [costs(results, method, "decision_seconds") for method in COMPILERS]
    met = len(found[0]) == len(results) > 0 and max(found[0]) <= TARGET_DECISION_SECONDS
    default, paper = (_cell(seconds, max, duration) for seconds in found)
    limit, verdict = duration(TARGET_DECISION_SECONDS), "yes" if met else "**no**"
    rows.append(["Slowest decision, worst", "tens of seconds", limit, default, verdict, paper])
    header = ["Against enumeration", "Published", "Target", TITLES["default"], "Met"]
    caption = (
        f"{len(results)} problems with {TARGET_SIZE[0]} binary choices and over "
        f"{TARGET_SCENARIOS:,} consistent scenarios. {_capped(results)}"
    )
    return f"{caption}\n\n{table([*header, TITLES['paper']], rows)}"


def _costs(results: Sequence[Result]) -> str:
    rows = []
    for measure, (title, show) in MEASURES.items():
        found = (costs(results, method, measure) for method in TITLES)
        rows.append([title, *(f"{_cell(c, median, show)} ({_cell(c, max, show)})" for c in found)])
    return table(["Median (worst)", *TITLES.values()], rows)


def _by_size(results: Sequence[Result]) -> str:
    rows = []
    for (choices, options), group in groupby(results, lambda one: (one.choices, one.options)):
        problems = list(group)
        cells = [
            " / ".join(_cell(gains(problems, method, measure), median) for method in COMPILERS)
            for measure in MEASURES
        ]
        rows.append([f"{choices} of {options}", median(one.scenarios for one in problems), *cells])
    return table(["Choices", "Scenarios", *(title for title, _ in MEASURES.values())], rows)


def _losses(results: Sequence[Result]) -> str:
    rows = []
    for method in COMPILERS:
        for measure, (title, _) in MEASURES.items():
            if lost := [one for one in results if (one.gain(method, measure) or 1) < 1]:
                worst = _times(1 / min(gains(lost, method, measure)))
                sizes = [one.scenarios for one in lost]
                span = f"{min(sizes):,} to {max(sizes):,}"
                rows.append([TITLES[method], title, f"{len(lost)} of {len(results)}", span, worst])
    return table(["Method", "Measure", "Problems lost", "Their scenarios", "Worst factor"], rows)


def _run(results: Sequence[Result]) -> str:
    return (
        f"The figures come from {len(results)} problems, on one core of {_processor()}, with "
        f"Python {platform.python_version()} and NumPy {np.__version__}. {_capped(results)}"
    )


def _capped(results: Sequence[Result]) -> str:
    notes = [
        f"{TITLES[method]}: {len(capped)} stopped at the cap of {capped[0].cap:g} s, so its worst "
        "compile time is worse than shown."
        for method in COMPILERS
        if (capped := [result for result in results if method not in result.costs])
    ]
    return " ".join(notes) or "None reached the time cap."


def _cell(numbers: Sequence[float], summary: Summary, show: Callable[[float], str] = figure) -> str:
    return show(summary(numbers)) if numbers else "none"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = info.exists() and re.search(r"model name\s*: (.*)", info.read_text())
    return named[1] if named else platform.machine()
