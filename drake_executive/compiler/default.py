"""The default compiler: plain shortest paths for what always holds, then a labeled closure."""

import math
from typing import cast

from drake_executive.budget import Budget
from drake_executive.compiler.closure import Closure
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.prune import prune
from drake_executive.compiler.rigid import Contraction
from drake_executive.compiler.unlabeled import Unlabeled
from drake_executive.graph import ZeroRelated
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.paths import adjacency, relax

Compiled = tuple[list[Edge], list[int], list[ZeroRelated]]

INFEASIBLE: Compiled = [], [0], []

# What is worth spending when searching on demand would do instead.
UNLABELED_STEPS = 30_000_000
LABELED_STEPS = 1_000_000
LABELED_STEPS_PER_EDGE = 150


def compile_network(network: Network, budget: Budget, *, if_cheap: bool = False) -> Compiled:
    """The dispatchable edges, the minimal conflicts and the zero-related sets.

    With `if_cheap`, raises `LimitError` as soon as the work is out of proportion to the plan.
    """
    effort = Effort(budget, UNLABELED_STEPS if if_cheap else math.inf)
    # Small numbers are quicker to add, and more often exact as floats.
    unit = math.gcd(*[edge.weight for edge in network.edges]) or 1
    always: list[Edge] = []
    labeled: list[Edge] = []
    for source, target, weight, label in network.edges:
        (labeled if label else always).append(Edge(source, target, weight // unit, label))

    times = [0] * network.size
    if relax(adjacency(network.size, always), cast("list[int | None]", times)):
        return INFEASIBLE
    rigid = Contraction(always, times, network.start)
    unlabeled = Unlabeled(rigid.moved(always), times, rigid.leaders, effort)
    edges = unlabeled.minimal_edges()
    start = network.start
    if start is not None and (
        rigid.leader[start] != start or any(e.source == start and e.weight < 0 for e in edges)
    ):
        return INFEASIBLE

    conflicts = []
    if labeled:
        steps = LABELED_STEPS + LABELED_STEPS_PER_EDGE * len(network.edges)
        effort = Effort(budget, steps if if_cheap else math.inf)
        closure = Closure(network.size, edges, unlabeled, network.choices, start, effort)
        closure.extend(rigid.moved(labeled))
        found = closure.conflicts
        conflicts = [label for _, label in found]
        possible = (e for e in closure.edges() if not (found and found.dominates(0, e.label)))
        edges = prune(network.size, possible, effort)
    edges += rigid.edges()
    edges = [Edge(source, target, weight * unit, label) for source, target, weight, label in edges]
    return edges, conflicts, rigid.zero_related()
