"""Two simulated carts. Their map has roads that turn out to be blocked."""

import threading
from collections.abc import Collection

from drake_executive.nodes.robot import Job

Fact = tuple[str, ...]  # As in ("cart_at", "cart1", "dock").
Step = tuple[str, ...]  # As in ("move", "cart1", "dock", "shelf").

CARTS = ("cart1", "cart2")
ACTIONS = ("move", "load", "unload")
ROADS = {("dock", "shelf"): 2, ("dock", "aisle"): 2, ("aisle", "shelf"): 2, ("dock", "yard"): 12}
GOAL = {("box_at", "box1", "shelf"), ("box_at", "box2", "yard")}

_START = {
    *(("cart_at", cart, "dock") for cart in CARTS),
    *(("box_at", box, "dock") for box in ("box1", "box2")),
    *(("road", *road) for road in ROADS),
    ("fits", "cart1", "box1"),
    ("fits", "cart2", "box2"),
}


def seconds(step: Step) -> int:
    return ROADS[step[2], step[3]] if step[0] == "move" else 1


def after(step: Step, facts: Collection[Fact]) -> set[Fact]:
    """The facts once the step has succeeded. Raises if it cannot."""
    action, cart, thing, place = step
    there, on_floor, held = (
        ("cart_at", cart, place),
        ("box_at", thing, place),
        ("carries", cart, thing),
    )
    needed, lost, gained = {
        "move": (("road", thing, place), ("cart_at", cart, thing), there),
        "load": (there, on_floor, held),
        "unload": (there, held, on_floor),
    }[action]
    for fact in needed, lost:
        if fact not in facts:
            raise RuntimeError(f"({' '.join(fact)}) does not hold")
    return {*facts, gained} - {lost}


class Carts:
    """A step that fails or is cancelled leaves its cart as it was before."""

    def __init__(self, blocked: Collection[tuple[str, str]]) -> None:
        self._blocked = blocked
        self._facts = set(_START)
        self._running: list[Step] = []
        self._lock = threading.Lock()

    def look(self) -> tuple[set[Fact], list[Step]]:
        """What is known to be true, and the steps under way."""
        with self._lock:
            return set(self._facts), list(self._running)

    def do(self, job: Job) -> None:
        step = job.action, *(job.parameters[f"arg{n}"] for n in (1, 2, 3))
        with self._lock:
            after(step, self._facts)  # A plan may be out of date, so check before moving.
            self._running.append(step)
        blocked = step[0] == "move" and step[2:] in self._blocked
        finished = job.sleep(1 if blocked else seconds(step))
        with self._lock:
            self._running.remove(step)
            if finished and blocked:
                self._facts.discard(("road", *step[2:]))
                raise RuntimeError("the road is blocked")
            if finished:
                self._facts = after(step, self._facts)
