"""Draws a snapshot of the world, with the robot's track."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

_FLOOR, _WALL, _FURNITURE, _TRACK = "#f4f2ec", "#555555", "#cfd8dc", "#1565c0"
_DOORS = {"shut": "#ffcc80", "locked": "#ef9a9a"}


def draw(state: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(6.4, 5), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    for name, corners in state["hallways"].items():
        door = state["shut"].get(name)
        axes.fill(*np.transpose(corners), color=_DOORS.get(door, _FLOOR), linewidth=0)
        axes.text(*_middle(corners), door or "", ha="center", va="center", fontsize=8)
    for name, corners in state["rooms"].items():
        axes.fill(*np.transpose(corners), facecolor=_FLOOR, edgecolor=_WALL)
        x, y = min(corners, key=lambda corner: (corner[0], -corner[1]))
        axes.text(x + 0.08, y - 0.08, name, va="top", fontsize=9, fontstyle="italic", color=_WALL)
    for name, corners in state["furniture"].items():
        axes.fill(*np.transpose(corners), color=_FURNITURE)
        held = [one for one, place in state["objects"].items() if place == name]
        axes.text(*_middle(corners), "\n".join([name, *held]), ha="center", va="center", fontsize=8)
    if track := state["track"]:
        axes.plot(*np.transpose(track), color=_TRACK, linewidth=1.5)
        axes.plot(*track[0], "o", color=_TRACK, markerfacecolor="white", label="start")
        axes.plot(*track[-1], "o", color=_TRACK, label="end")
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def _middle(corners: list[list[float]]) -> Any:
    return (np.min(corners, axis=0) + np.max(corners, axis=0)) / 2
