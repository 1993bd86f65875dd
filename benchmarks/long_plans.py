"""Long plans whose durations are all uncertain, as documents. `scale` multiplies their length."""

import random
from collections.abc import Callable
from typing import Any

Document = dict[str, Any]


def lanes_of_choices(lanes: int, steps: int, spare: float) -> Document:
    """Each step is thorough or quick.

    The deadline leaves `spare` of the quick ways' ranges over their shortest. Below 1 no scenario
    is safe at first, and the run gains its safety as activities end early.
    """
    rng, rows, deadline = random.Random(0), [], 0.0
    for lane in range(lanes):
        row, total = [], 0.0
        for step in range(steps):
            name, low = f"r{lane}s{step}", rng.uniform(10, 42)
            thorough = _activity(rng, f"{name}_thorough", low + rng.uniform(2, 30))
            quick = _activity(rng, f"{name}_quick", low)
            row.append({"name": name, "choose": [thorough, quick]})
            total += low + spare * (quick["duration"][1] - low)
        rows.append({"sequence": row})
        deadline = max(deadline, total)
    return {"uncertain": True, "bounds": [0, round(deadline, 2)], "parallel": rows}


def crossed_lanes(count: int, steps: int = 250) -> Document:
    """Four lanes with constraints between them: half are orders, and half have upper bounds."""
    rng, document, constraints = random.Random(1), lanes_of_choices(4, steps, 1.25), []
    for number in range(count):
        first, second = rng.sample(range(4), 2)
        step = (2 * number + 1) * (steps - 1) // (2 * count)
        constraints.append(
            {
                "name": f"handover {number + 1}",
                "from": f"r{first}s{step}.end",
                "to": f"r{second}s{step + 1}.start",
                "bounds": [0, None if number % 2 else 120],
            }
        )
    return {**document, "constraints": constraints}


def bounded_legs(legs: int) -> Document:
    row = [
        {
            "bounds": [0, 8],
            "sequence": [{"name": f"{name}{leg}", "duration": [1, 4]} for name in ("go", "work")],
        }
        for leg in range(legs)
    ]
    return {"uncertain": True, "sequence": row}


def lanes_of_short_steps(lanes: int, steps: int) -> Document:
    rows = [
        {"sequence": [{"name": f"r{lane}s{step}", "duration": [0, 3]} for step in range(steps)]}
        for lane in range(lanes)
    ]
    return {"uncertain": True, "bounds": [0, 3 * steps], "parallel": rows}


def optional_steps(steps: int) -> Document:
    """There is time for about two thirds of them."""
    rng = random.Random(0)
    row = [
        {**_activity(rng, f"s{step}", rng.uniform(10, 42)), "optional": True, "retry": 1}
        for step in range(steps)
    ]
    home = {"name": "home", "duration": [20, 60]}
    return {"uncertain": True, "bounds": [0, 20 * steps + 60], "sequence": [*row, home]}


def overlapping_steps(steps: int) -> str:
    """A PDDL plan for three robots. With no domain, each step waits for those of the others."""
    return "".join(f"{n // 3 * 5.001 + n % 3:.3f}: (go r{n % 3}) [5.000]\n" for n in range(steps))


PLANS: dict[str, Callable[[float], Document]] = {
    "1,000 choices in 4 lanes": lambda scale: lanes_of_choices(4, round(250 * scale), 0.75),
    "200 choices in a row": lambda scale: lanes_of_choices(1, round(200 * scale), 0.66),
    "300 bounded legs": lambda scale: bounded_legs(round(300 * scale)),
    "3 lanes of 150 activities": lambda scale: lanes_of_short_steps(3, round(150 * scale)),
    "500 optional steps with a retry": lambda scale: optional_steps(round(500 * scale)),
}


def _activity(rng: random.Random, name: str, low: float) -> Document:
    return {"name": name, "duration": [round(low, 2), round(low + rng.uniform(5, 20), 2)]}
