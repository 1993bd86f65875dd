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
        remaining = set(component)  # Every cycle through an earlier root is known.
        for root in component[:-1]:
            # By event: the labels under which the root reaches it.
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
                    is_new = not conflicts.dominates(0, united) and labels.add(0, united)
                    if is_new and target != root:
                        heappush(queue, (united.bit_count(), united, target))
                effort.spend(steps, len(queue))
                effort.check_width(conflicts)
            remaining.remove(root)
