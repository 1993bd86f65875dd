"""Which happenings of a PDDL plan must keep their order, given its domain.

Two uses of one fact or number can swap if both read it, both add it, both delete it, or both
increase or decrease it. Every other pair keeps the planner's order, so each condition sees the
values that it saw in the plan, and the plan ends in the same state.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.pddl_domain import (
    END,
    READ,
    SET,
    START,
    THROUGHOUT,
    Action,
    Domain,
)
from drake_executive.formats.importers.steps import Step
from drake_executive.formats.importers.timeline import Happening
from drake_executive.plan.limits import MAX_COUNTS
from drake_executive.plan.problems import quote

_Uses = dict[Hashable, str]  # The mode in which each fact or number is used.
_EVERYTHING = ()  # Every happening reads it, and an action that is not understood sets it.


def predecessors(
    order: Sequence[Happening], steps: Sequence[Step], domain: Domain, intake: Intake, whole: bool
) -> list[set[int]]:
    """For each position in `order`, the positions that it may not precede.

    With `whole`, steps that interfere never overlap, whatever the domain says of their moments.
    """
    actions = [_action(step, domain, intake) for step in steps]
    intake.raise_any()
    loose = _quantified(actions)
    uses = [
        _ground(action, step, loose, whole or not action.durative)
        for action, step in zip(actions, steps, strict=True)
    ]
    has_end = {happening.step for happening in order if not happening.is_start}
    history = _History(len(order), intake)
    guards: dict[Hashable, set[int]] = defaultdict(set)  # The running steps that need each fact.

    def guard(position: int, index: int, *, begins: bool) -> None:
        if needs := uses[index][THROUGHOUT]:
            history.add(position, {_EVERYTHING: READ, **needs, index: SET})
        for fact in needs:
            (guards[fact].add if begins else guards[fact].discard)(index)

    for _, group in groupby(enumerate(order), key=lambda item: item[1].time):
        instant = list(group)
        # `over all` leaves out the step's first and last instants.
        for position, (_, is_start, _, index) in instant:
            if not is_start:
                guard(position, index, begins=False)
        first: dict[int, int] = {}
        for position, (_, is_start, _, index) in instant:
            now = uses[index][START if is_start else END]
            if index not in has_end:
                now = _merged(pair for part in uses[index].values() for pair in part.items())
            changed = (f for f, mode in now.items() if mode != READ or f == _EVERYTHING)
            # A condition such as `(or a b)` holds only if the changes under it keep their order,
            # and those of one instant stay together.
            watchers = {step for fact in changed for step in guards[fact]}
            history.add(position, now | dict.fromkeys(watchers, SET))
            for step in watchers:
                if first.setdefault(step, position) != position:
                    history.before[first[step]].add(position)
        for position, (_, is_start, _, index) in instant:
            if is_start and index in has_end:
                guard(position, index, begins=True)
    return _before_starts(history.before, order)


def _action(step: Step, domain: Domain, intake: Intake) -> Action:
    name, given = step.words[0].lower(), len(step.words) - 1
    if (action := domain.actions.get(name)) is None:
        intake.unknown("action in this domain:", name, domain.actions, step.line)
        return Action([], False)
    if action.unknown:
        intake.warn(
            f"the domain's action {quote(name)} uses {action.unknown}, which is not understood: "
            "the step keeps its order with all others",
            step.line,
        )
    elif given != (wanted := len(action.parameters)):
        message = f"the domain's action {quote(name)} takes {wanted} arguments, not {given}"
        intake.refuse(message, step.line)
    return action


def _quantified(actions: Iterable[Action]) -> set[tuple[str, int]]:
    """The argument places that some `forall` or `exists` ranges over.

    The objects are not known, so facts that differ only there count as one.
    """
    return {
        (use.name, place)
        for action in {id(action): action for action in actions if not action.unknown}.values()
        for use in action.uses
        for place, term in enumerate(use.terms)
        if term is None
    }


def _ground(
    action: Action, step: Step, loose: set[tuple[str, int]], whole: bool
) -> dict[str, _Uses]:
    """What the step uses at each of its moments."""
    if action.unknown:
        return {moment: {_EVERYTHING: SET} for moment in (START, THROUGHOUT, END)}
    found: dict[str, list[tuple[Hashable, str]]] = {
        START: [(_EVERYTHING, READ)],
        THROUGHOUT: [],
        END: [(_EVERYTHING, READ)],
    }
    for moment, mode, name, terms in action.uses:
        objects = (
            step.words[term + 1].lower() if isinstance(term, int) else term
            for place, term in enumerate(terms)
            if (name, place) not in loose
        )
        fact = (name, *objects)
        for each in (START, END) if whole else (moment,):
            found[each].append((fact, mode))
    return {moment: _merged(pairs) for moment, pairs in found.items()}


def _merged(pairs: Iterable[tuple[Hashable, str]]) -> _Uses:
    """A fact that is used in two ways at once can swap with no other use."""
    uses: _Uses = {}
    for fact, mode in pairs:
        uses[fact] = mode if uses.get(fact, mode) == mode else SET
    return uses


class _History:
    """For each fact, the latest run of uses that can swap with each other, and the run before."""

    def __init__(self, size: int, intake: Intake) -> None:
        self.before: list[set[int]] = [set() for _ in range(size)]
        self._runs: dict[Hashable, tuple[str, list[int], list[int]]] = {}
        self._intake = intake
        self._count = 0

    def add(self, position: int, uses: _Uses) -> None:
        before = self.before[position]
        self._count -= len(before)
        for fact, mode in uses.items():
            last, run, earlier = self._runs.get(fact) or (SET, [], [])
            if mode != last or mode == SET:
                run, earlier = [], run
                self._runs[fact] = mode, run, earlier
            run.append(position)
            before.update(earlier)
        before.discard(position)
        self._count += len(before)
        if self._count > (limit := 4 * MAX_COUNTS["constraints"]):
            self._intake.stop(
                f"more than {limit:,} pairs of steps interfere: read the plan without its domain"
            )


def _before_starts(before: list[set[int]], order: Sequence[Happening]) -> list[set[int]]:
    """A robot cannot be kept from finishing, so what an end waits for comes before its start,
    wherever the planner's order allows. Also drops what a step's own duration says.
    """
    starts = {h.step: position for position, h in enumerate(order) if h.is_start}
    for position, happening in enumerate(order):
        if not happening.is_start:
            start = starts[happening.step]
            before[start] |= {other for other in before[position] if other < start}
            before[position] = {other for other in before[position] if other > start}
    for others in before:
        others -= {starts[order[other].step] for other in others if not order[other].is_start}
    return before
