"""Reads the time lags of RCPSP/max projects as plans. Resources are left out."""

import json
from pathlib import Path

from drake_executive.plan import Constraint, Plan
from drake_executive.times import UNITS


def read_project(path: Path) -> Plan:
    """One event for the start of each activity. The last event is the project's finish."""
    header, *rows = (line.split() for line in path.read_text().splitlines())
    rows = rows[: int(header[0]) + 2]
    constraints = []
    for event, _modes, count, *rest in rows:
        for successor, lag in zip(rest[: int(count)], rest[int(count) :], strict=True):
            constraints.append(Constraint(event, successor, int(lag.strip("[]")) * UNITS["s"]))
    events = [row[0] for row in rows]
    return Plan(name=path.parent.name, start=events[0], constraints=constraints, events=events)


def published_finish(path: Path) -> int:
    """The project's earliest finish in nanoseconds, as its authors give it."""
    outside = path.parents[2]
    answers = json.loads((outside / "published.json").read_text())
    return answers[path.relative_to(outside).as_posix()]["network_lower_bound"] * UNITS["s"]
