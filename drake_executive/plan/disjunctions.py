"""A DTN disjunction, as a choice."""

from collections.abc import Sequence
from dataclasses import replace

from drake_executive.plan.model import Constraint


def any_of(name: str, terms: Sequence[Constraint]) -> tuple[list[str], list[Constraint]]:
    """The options of the choice `name`, and the constraints that make one of `terms` hold.

    >>> options, constraints = any_of("order", [Constraint("a", "b", 0), Constraint("b", "a", 0)])
    >>> options, constraints[1].when
    (['1', '2'], {'order': '2'})
    """
    options = [str(number) for number in range(1, len(terms) + 1)]
    return options, [
        replace(term, when={**term.when, name: option}, name=term.name or name)
        for option, term in zip(options, terms, strict=True)
    ]
