"""The default compiler: plain shortest paths for what always holds, then a labeled closure."""

import math
from collections.abc import Sequence

from drake_executive.budget import Budget
from drake_executive.compiler.closure import Closure
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.rigid import Contraction
from drake_executive.compiler.unlabeled import Unlabeled
from drake_executive.compiler.vee import PlainEdge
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
    unconditional = [edge for edge in network.edges if not edge.label]
    schedule: list[int | None] = [0] * network.size
    if relax(adjacency(network.size, unconditional), schedule):
        return [], [0], []
    # Small numbers are quicker to add, and more often exact as floats.
    unit = math.gcd(*[edge.weight for edge in network.edges]) or 1
    always: list[PlainEdge] = []
    labeled: list[PlainEdge] = []
    for source, target, weight, label in network.edges:
        (labeled if label else always).append((source, target, weight // unit, label))
    rigid = Contraction(always, [(time or 0) // unit for time in schedule], network.start)
    if network.start is not None and rigid.leader[network.start] != network.start:
        return [], [0], []
    edges, conflicts = _compile_leaders(
        network, rigid.moved(always), rigid.moved(labeled), rigid, budget, if_cheap
    )
    edges += rigid.edges()
    done = [Edge(source, target, weight * unit, label) for source, target, weight, label in edges]
    return done, conflicts, rigid.zero_related()


def _compile_leaders(
    network: Network,
    always: Sequence[PlainEdge],
    labeled: Sequence[PlainEdge],
    rigid: Contraction,
    budget: Budget,
    if_cheap: bool,
) -> tuple[list[PlainEdge], list[int]]:
    cheap = Effort(
        budget,
        CLOSURE_STEPS + CLOSURE_STEPS_PER_EDGE * len(network.edges),
        WIDEST + max(map(int.bit_count, network.choices.groups), default=0),
    )
    unlabeled = Unlabeled(always, rigid)
    if unlabeled.steps > ALL_PAIRS_STEPS:
        # On a long sequence, all-pairs is quadratic where the closure alone is linear.
        try:
            return _close(network, rigid, None, [*always, *labeled], cheap)
        except LimitError:
            if if_cheap:
                raise
    return _close(network, rigid, unlabeled, labeled, cheap if if_cheap else Effort(budget))


def _close(
    network: Network,
    rigid: Contraction,
    unlabeled: Unlabeled | None,
    others: Sequence[PlainEdge],
    effort: Effort,
) -> tuple[list[PlainEdge], list[int]]:
    minimal = unlabeled.minimal_edges(effort) if unlabeled else []
    if any(source == network.start and weight < 0 for source, _, weight, _ in minimal):
        return [], [0]
    if not others:
        return minimal, []
    closure = Closure(network, rigid.order, minimal, unlabeled, effort)
    closure.extend(others)
    return minimal + closure.pruned(), [label for _, label in closure.conflicts]
