"""What the experiment records of one problem, and how sizes are counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from benchmarks.enumeration import Enumeration
from drake_executive.graph import DispatchableGraph

BASELINE = "enumeration"
COMPILERS = ("default", "paper")
TITLES = {BASELINE: "Enumeration", "default": "Default compiler", "paper": "Paper's compiler"}

EVENT_BYTES = 2
COUNT_BYTES = 2
EDGE_BYTES = 2 * EVENT_BYTES + 8


class Cost(NamedTuple):
    """What one method spends on one problem. Less is better in every field."""

    values: int
    size_bytes: int
    compile_seconds: float
    peak_bytes: int
    decision_seconds: float


@dataclass(frozen=True)
class Result:
    """`costs` lacks a compiler that did not finish within `cap` seconds."""

    choices: int
    options: int
    scenarios: int  # The consistent ones.
    cap: float
    costs: dict[str, Cost]

    def cost(self, method: str, measure: str) -> float | None:
        """A field of `Cost`. Of a capped compiler we know only that its time is at least `cap`."""
        if method in self.costs:
            return getattr(self.costs[method], measure)
        return self.cap if measure == "compile_seconds" else None

    def gain(self, method: str, measure: str) -> float | None:
        """How many times better than enumeration the method is."""
        cost = self.cost(method, measure)
        return None if cost is None else getattr(self.costs[BASELINE], measure) / cost


def costs(results: Sequence[Result], method: str, measure: str) -> list[float]:
    return [cost for result in results if (cost := result.cost(method, measure)) is not None]


def gains(results: Sequence[Result], method: str, measure: str) -> list[float]:
    return [gain for result in results if (gain := result.gain(method, measure)) is not None]


def encoded_bytes(compiled: DispatchableGraph | Enumeration, options: int) -> int:
    """The size of a list of groups, each a label, a count and the edges that have that label.

    A label takes one bit for each of the plan's `options`. For enumeration, a group is a scenario.
    A conflict is a group with no edges, and a zero-related set is a group of events.
    """
    group = (options + 7) // 8 + COUNT_BYTES
    if isinstance(compiled, Enumeration):
        return group * len(compiled.scenarios) + EDGE_BYTES * compiled.values
    groups = len({edge.label for edge in compiled.edges}) + len(compiled.conflicts)
    together = sum(group + EVENT_BYTES * len(events) for events, _ in compiled.zero_related)
    return group * groups + EDGE_BYTES * len(compiled.edges) + together
