"""Published problems of other kinds, restated as plans. Their numbers are read as seconds."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from drake_executive.plan import Activity, Constraint, Plan, any_of
from drake_executive.times import to_nanoseconds

Job = list[dict[str, int]]  # By operation: its duration on each machine that can do it.


def published(outside: Path, key: str, *folders: str) -> dict[Path, int]:
    """The published answer called `key`, for each file in these folders that has one."""
    answers = json.loads((outside / "published.json").read_text())
    return {
        outside / name: answer[key]
        for name, answer in answers.items()
        if name.startswith(folders) and key in answer
    }


def read_dtp(path: Path) -> Plan:
    """A disjunctive temporal problem, with one choice for each true disjunction."""
    header, *lines = (line.split() for line in path.read_text().splitlines() if line.strip())
    events = [line[0] for line in lines[: int(header[0])]]
    choices, constraints = {}, []
    for number, (_, _, *words) in enumerate(lines[len(events) :]):
        terms = [
            Constraint(words[at], words[at + 1], _bound(words[at + 2]), _bound(words[at + 3]))
            for at in range(0, len(words), 4)
        ]
        if len(terms) > 1:
            choices[f"d{number}"], terms = any_of(f"d{number}", terms)
        constraints += terms
    return Plan(path.name, choices=choices, constraints=constraints, events=events)


def read_heatlab(path: Path) -> Plan:
    """A network with uncertainty: each contingent link is an uncertain activity."""
    activities, constraints = [], []
    for link in json.loads(path.read_text())["constraints"]:
        source, target = str(link["first_node"]), str(link["second_node"])
        low, high = _bound(link["min_duration"]), _bound(link["max_duration"])
        if link["type"] == "stcu":
            name = f"{source} to {target}"
            activities.append(Activity(name, low or 0, high, source, target, uncertain=True))
        else:
            constraints.append(Constraint(source, target, low, high))
    return Plan(path.stem, activities=activities, constraints=constraints)


def read_shop(path: Path, deadline: int) -> Plan:
    """A job shop, flexible or not: choices of machine, then of the order of each pair."""
    choices: dict[str, list[str]] = {}
    activities, constraints, operations = [], [], {}
    for job, steps in enumerate(_jobs(path)):
        before = "go"
        for step, machines in enumerate(steps):
            name = f"j{job}.{step}"
            operations[name] = (job, machines)
            choices[name] = list(machines)
            for machine, duration in machines.items():
                time, ends = to_nanoseconds(duration), (f"{name}.start", f"{name}.end")
                activities.append(Activity(f"{name}@{machine}", time, time, *ends, {name: machine}))
            constraints.append(Constraint(before, f"{name}.start", 0))
            before = f"{name}.end"
        constraints.append(Constraint(before, "done", 0))
    constraints.append(Constraint("go", "done", 0, to_nanoseconds(deadline), name="deadline"))
    for pair in combinations(operations, 2):
        (job, machines), (other_job, others) = (operations[name] for name in pair)
        shared = [machine for machine in machines if machine in others]
        if job != other_job and shared:
            order = " or ".join(pair)
            choices[order] = list(pair)
            constraints += (
                Constraint(f"{a}.end", f"{b}.start", 0, None, {a: machine, b: machine, order: a})
                for machine in shared
                for a, b in (pair, pair[::-1])
            )
    return Plan(path.stem, "s", "go", choices, activities, constraints)


def with_deadline(mission: Plan, spare: int) -> Plan:
    """A one-robot mission whose deadline leaves `spare` nanoseconds over its quickest way."""
    quickest: dict[str, int] = {}
    for activity in mission.activities:
        quickest[activity.start] = min(activity.low, quickest.get(activity.start, activity.low))
    deadline = sum(quickest.values()) + spare
    constraints = [c if c.high is None else replace(c, high=deadline) for c in mission.constraints]
    return replace(mission, constraints=constraints)


def _jobs(path: Path) -> Iterator[Job]:
    lines = [line for line in path.read_text().splitlines() if line.strip() and "#" not in line]
    for line in lines[1:]:
        numbers = map(int, line.split())
        if path.parent.name == "fjsp":
            yield [
                {f"m{next(numbers)}": next(numbers) for _ in range(next(numbers))}
                for _ in range(next(numbers))
            ]
        else:
            yield [{f"m{machine}": next(numbers)} for machine in numbers]


def _bound(value: str | float) -> int | None:
    return None if "inf" in str(value) else to_nanoseconds(value)
