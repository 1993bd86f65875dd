"""Bounds that hold whichever option a choice takes.

A search that knows the quickest way through each open choice sees at once when a deadline is out
of reach. Without that, n choices under one deadline cost it 2^n steps.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from drake_executive.labels.environments import Choices, bits
from drake_executive.temporal.network import Edge

_Weights = dict[tuple[int, int], int]
# Leaving out a busy event only weakens the bounds.
_MOST_NEIGHBOURS = 16


def weakest_bounds(
    choices: Choices, edges: Sequence[Edge], extra: Iterable[Edge] = (), *, domain: int = -1
) -> dict[int, list[Edge]]:
    """By choice: edges implied by each of its options, labeled without that choice.

    An `extra` edge only contributes to the choices in its own label. Options outside `domain`
    are taken as closed.
    """
    mentions: dict[int, list[Edge]] = defaultdict(list)
    unlabeled: dict[int, list[Edge]] = defaultdict(list)

    def file(labeled: Iterable[Edge]) -> None:
        for edge in labeled:
            for position in bits(edge.label):
                mentions[choices.choice_of[position]].append(edge)

    file((*edges, *extra))
    for edge in edges:
        if not edge.label:
            unlabeled[edge.source].append(edge)
            unlabeled[edge.target].append(edge)

    # Inner choices go first, so that their bounds join those of the branch around them.
    depth = {c: min(edge.label.bit_count() for edge in found) for c, found in mentions.items()}
    implied = {}
    for choice in sorted(depth, key=lambda c: (depth[c], c), reverse=True):
        group = choices.groups[choice] & domain
        contexts: dict[int, dict[int, list[Edge]]] = defaultdict(lambda: defaultdict(list))
        for edge in mentions[choice]:
            contexts[edge.label & ~group][edge.label & group].append(edge)
        implied[choice] = [
            Edge(source, target, weight, context)
            for context, branches in contexts.items()
            if len(branches) == group.bit_count()
            for (source, target), weight in _common(list(branches.values()), unlabeled).items()
        ]
        file(implied[choice])
    return implied


def _common(branches: list[list[Edge]], unlabeled: dict[int, list[Edge]]) -> _Weights:
    """The longest of the branches' distances between the events that they all touch."""
    shared = set.intersection(*map(_events, branches))
    for branch in branches:
        for event in _events(branch) - shared:
            if len(unlabeled[event]) <= _MOST_NEIGHBOURS:
                branch += unlabeled[event]
    shared = set.intersection(*map(_events, branches))
    first, *others = (_bypass(branch, _events(branch) - shared) for branch in branches)
    return {
        pair: max([weight, *(other[pair] for other in others)])
        for pair, weight in first.items()
        if all(pair in other for other in others)
    }


def _events(edges: list[Edge]) -> set[int]:
    return {event for edge in edges for event in edge[:2]}


def _bypass(edges: list[Edge], inner: set[int]) -> _Weights:
    """The edges, with each path through inner events replaced by one edge."""
    after: dict[int, dict[int, int]] = defaultdict(dict)
    before: dict[int, dict[int, int]] = defaultdict(dict)

    def link(source: int, target: int, weight: int) -> None:
        if source != target and weight <= after[source].get(target, weight):
            after[source][target] = before[target][source] = weight

    for source, target, weight, _ in edges:
        link(source, target, weight)
    for event in sorted(inner):
        entering, leaving = before.pop(event, {}), after.pop(event, {})
        for source in entering:
            del after[source][event]
        for target in leaving:
            del before[target][event]
        if len(entering) * len(leaving) <= _MOST_NEIGHBOURS**2:
            for source, first in entering.items():
                for target, second in leaving.items():
                    link(source, target, first + second)
    return {(source, target): w for source in after for target, w in after[source].items()}
