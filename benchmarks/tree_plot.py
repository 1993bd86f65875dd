"""The plot of plans beside behaviour trees."""

from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

if TYPE_CHECKING:
    from benchmarks.trees import Score

_COLOURS = ["#bbbbbb", "#e69f00", "#56b4e9", "#d55e00", "#0072b2"]


def draw(results: Mapping[str, Mapping[str, "Score"]], work: Mapping[str, str], path: Path) -> None:
    """A row for each mission, and a column for each measure."""
    figure = Figure(figsize=(10, 1.9 * len(results)), dpi=100, layout="constrained")
    grid = figure.subplots(len(results), 3, sharey=True, squeeze=False)
    for row, (mission, scores) in zip(grid, results.items(), strict=True):
        measures = [
            ("runs on time", [100 * fmean(s.on_time) for s in scores.values()], "%.1f%%"),
            (f"{work[mission]}, mean", [fmean(s.work) for s in scores.values()], "%.2f"),
            ("lines to write", [s.lines for s in scores.values()], "%d"),
        ]
        for axes, (title, values, pattern) in zip(row, measures, strict=True):
            axes.bar_label(axes.barh(list(scores), values, color=_COLOURS), fmt=pattern, padding=3)
            axes.set_title(title, loc="left", fontsize=10)
            axes.set(xlim=(0, 1.22 * max(values)), xticks=[])
            axes.tick_params(left=False)
            axes.spines[["top", "right", "bottom"]].set_visible(False)
        row[0].set_ylabel(mission, fontweight="bold")
    grid[0][0].invert_yaxis()
    figure.savefig(path)
