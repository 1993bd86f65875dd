"""The default compiler: plain shortest paths for what always holds, then a labeled closure."""

import math
from collections.abc import Sequence
from typing import cast

from drake_executive.budget import Budget
from drake_executive.compiler.closure import Closure
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.rigid import Contraction
from drake_executive.compiler.unlabeled import Unlabeled
from drake_executive.errors import LimitError
from drake_executive.graph import ZeroRelated
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.paths import adjacency, relax

Compiled = tuple[list[Edge], list[int], list[ZeroRelated]]

# What counts as cheap.
ALL_PAIRS_STEPS = 10_000_000
CLOSURE_STEPS = 1_000_000
CLOSURE_STEPS_PER_EDGE = 100
# The values of one edge, or the conflicts, beyond one for each option of the largest choice.
# Under a deadline they double with each choice, and every decision would have to read them.
WIDEST = 200


def compile_network(network: Network, budget: Budget, *, if_cheap: bool = False) -> Compiled:
    """The dispatchable edges, the minimal conflicts and the zero-related sets.

    With `if_cheap`, raises `LimitError` as soon as the work is out of proportion to the plan.
    """
    # Small numbers are quicker to add, and more often exact as floats.
    unit = math.gcd(*[edge.weight for edge in network.edges]) or 1
    always: list[Edge] = []
    labeled: list[Edge] = []
    for source, target, weight, label in network.edges:
        (labeled if label else always).append(Edge(source, target, weight // unit, label))
    times = [0] * network.size
    if relax(adjacency(network.size, always), cast("list[int | None]", times)):
        return [], [0], []
    rigid = Contraction(always, times, network.start)
    if network.start is not None and rigid.leader[network.start] != network.start:
        return [], [0], []
    edges, conflicts = _compile_leaders(
        network, rigid.moved(always), rigid.moved(labeled), rigid, budget, if_cheap
    )
    edges += rigid.edges()
    edges = [Edge(source, target, weight * unit, label) for source, target, weight, label in edges]
    return edges, conflicts, rigid.zero_related()


def _compile_leaders(
    network: Network,
    always: Sequence[Edge],
    labeled: Sequence[Edge],
    rigid: Contraction,
    budget: Budget,
    if_cheap: bool,
) -> tuple[list[Edge], list[int]]:
    cheap = Effort(
        budget,
        CLOSURE_STEPS + CLOSURE_STEPS_PER_EDGE * len(network.edges),
        WIDEST + max(map(int.bit_count, network.choices.groups), default=0),
    )
    unlabeled = Unlabeled(always, rigid.times, rigid.leaders)
    if unlabeled.steps > ALL_PAIRS_STEPS:
        # On a long sequence, all-pairs is quadratic where the closure alone is linear.
        try:
            return _close(network, None, [*always, *labeled], cheap)
        except LimitError:
            if if_cheap:
                raise
    return _close(network, unlabeled, labeled, cheap if if_cheap else Effort(budget))


def _close(
    network: Network, unlabeled: Unlabeled | None, others: Sequence[Edge], effort: Effort
) -> tuple[list[Edge], list[int]]:
    minimal = unlabeled.minimal_edges(effort) if unlabeled else []
    if any(edge.source == network.start and edge.weight < 0 for edge in minimal):
        return [], [0]
    if not others:
        return minimal, []
    closure = Closure(network, minimal, unlabeled, effort)
    closure.extend(others)
    return minimal + closure.pruned(), [label for _, label in closure.conflicts]
