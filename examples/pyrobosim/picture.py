"""Draws a snapshot of the world, with the robot's track and its stops in order."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from shapely import MultiPoint, Polygon, get_parts, ops, union_all

_FLOOR, _WALL, _FURNITURE, _TRACK = "#f4f2ec", "#555555", "#cfd8dc", "#1565c0"
_DOORS = {"shut": "#ffcc80", "locked": "#ef9a9a"}


def draw(state: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    for name, corners in state["hallways"].items():
        door = state["shut"].get(name)
        axes.fill(*np.transpose(corners), color=_DOORS.get(door, _FLOOR), linewidth=0)
        axes.text(*_middle(corners), door or "", ha="center", va="center", fontsize=8)
    for name, corners in state["rooms"].items():
        axes.fill(*np.transpose(corners), facecolor=_FLOOR, edgecolor=_WALL)
        spot = _free_spot(corners, state)
        axes.text(*spot, name, ha="center", va="center", fontsize=9, style="italic", color=_WALL)
    for name, corners in state["furniture"].items():
        axes.fill(*np.transpose(corners), color=_FURNITURE)
        held = [one for one, place in state["objects"].items() if place == name]
        axes.text(*_middle(corners), "\n".join([name, *held]), ha="center", va="center", fontsize=8)
    if track := state["track"]:
        axes.plot(*np.transpose(track), color=_TRACK, linewidth=1.5)
        axes.plot(*track[0], "o", color=_TRACK, markerfacecolor="white")
        axes.text(*track[0], "start\n", ha="center", va="bottom", fontsize=8, color=_TRACK)
    for number, (_, point) in enumerate(state["stops"], 1):
        axes.plot(*point, "o", color=_TRACK, markersize=12)
        axes.text(*point, str(number), ha="center", va="center_baseline", fontsize=8, color="white")
    figure.savefig(path, dpi=130)


def _free_spot(room: list[list[float]], state: dict[str, Any]) -> Any:
    """The point that is furthest from the walls, the furniture and the track."""
    taken = [MultiPoint(state["track"]).buffer(0.15), *map(Polygon, state["furniture"].values())]
    free = max(get_parts(Polygon(room) - union_all(taken)), key=lambda part: part.area)
    return ops.polylabel(free, 0.05).coords[0]


def _middle(corners: list[list[float]]) -> Any:
    return (np.min(corners, axis=0) + np.max(corners, axis=0)) / 2
