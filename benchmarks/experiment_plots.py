"""The counterparts of the paper's Figures 8.1 to 8.3, and the same for peak memory."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.experiment_results import COMPILERS, TITLES, Result

# By file: the field of `Cost`, its title and its unit.
PLOTS = {
    "experiment_size.png": ("size_bytes", "Compiled size", "bytes"),
    "experiment_compile_time.png": ("compile_seconds", "Compile time", "seconds"),
    "experiment_latency.png": ("decision_seconds", "Slowest decision of a run", "seconds"),
    "experiment_memory.png": ("peak_bytes", "Peak memory", "bytes"),
}
# The compilers often tie, so one's dot fits inside the other's ring.
STYLES: dict[str, dict] = {
    "enumeration": {"marker": "+", "color": "#555555", "s": 28, "linewidths": 0.9},
    "paper": {"marker": "o", "facecolors": "none", "edgecolors": "#d55e00", "s": 34},
    "default": {"marker": "o", "color": "#0072b2", "s": 9},
}
COLOURS = 64  # A palette keeps the files small.


def draw_plots(results: Sequence[Result], folder: Path) -> None:
    for name, (measure, title, unit) in PLOTS.items():
        figure = Figure(figsize=(10, 3.8), dpi=100, layout="constrained")
        absolute, relative = figure.subplots(1, 2)
        _scatter(absolute, results, list(TITLES), measure, Result.cost)
        absolute.set(title=title, ylabel=unit)
        absolute.legend(loc="upper left")
        _scatter(relative, results, COMPILERS, measure, Result.gain)
        relative.set(title="Gain over enumeration (under 1 is a loss)", ylabel="times")
        relative.axhline(1, color="black", linewidth=0.8)
        drawn = io.BytesIO()
        figure.savefig(drawn, format="png")
        image = Image.open(drawn).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
        image.save(folder / name, optimize=True)


def _scatter(
    axes: Axes,
    results: Sequence[Result],
    methods: Sequence[str],
    measure: str,
    read: Callable[[Result, str, str], float | None],
) -> None:
    for method in methods:
        finished, capped = [], []
        for result in results:
            if (height := read(result, method, measure)) is not None:
                point = result.scenarios, height
                if method in result.costs:
                    finished.append(point)
                else:
                    capped.append(point)
        if finished:
            axes.scatter(*zip(*finished, strict=True), label=TITLES[method], **STYLES[method])
        if capped:
            style: dict = STYLES[method] | {"marker": "^", "s": 60}
            axes.scatter(*zip(*capped, strict=True), label=f"{TITLES[method]}, capped", **style)
    axes.set(xscale="log", yscale="log", xlabel="consistent scenarios")
    axes.grid(color="#e4e4e4")
    axes.set_axisbelow(True)
