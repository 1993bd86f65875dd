"""Finds the conflicts that come from cycles of negative edges."""

from collections.abc import Sequence
from heapq import heappop, heappush

from drake_executive.compiler.components import strong_components
from drake_executive.compiler.effort import Effort
from drake_executive.compiler.vee import Arc
from drake_executive.labels.environments import Choices
from drake_executive.labels.values import ValueSet


def add_cycle_conflicts(
    negative: Sequence[Sequence[Arc]], conflicts: ValueSet, choices: Choices, effort: Effort
) -> None:
    """Add the label of each cycle among the `negative` edges, which are listed by source."""
    for component in strong_components([[arc[2] for arc in arcs] for arcs in negative]):
        # The labels under which the root reaches each event. Earlier roots are done with.
        remaining = set(component)
        for root in component[:-1]:
            reached = {root: conflicts}
            queue = [(0, 0, root)]
            while queue:
                _, label, event = heappop(queue)
                rivals = choices.rivals(label)
                steps = 0
                for _, other, target in negative[event]:
                    steps += 1
                    if target not in remaining or other & rivals:
                        continue
                    united = label | other
                    labels = reached.setdefault(target, ValueSet())
                    steps += len(labels) + len(conflicts)
                    if not conflicts.dominates(0, united) and labels.add(0, united):
                        if target != root:
                            heappush(queue, (united.bit_count(), united, target))
                effort.spend(steps, len(queue))
            remaining.remove(root)
