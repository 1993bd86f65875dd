"""Finds the events that were probably made by a slip: a constraint on one binds nothing."""

from collections import Counter
from collections.abc import Iterator

from drake_executive.errors import Problem
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import quote

_SIDES = ("start", "end")


def suspected_typos(draft: Draft) -> Iterator[Problem]:
    events = {f"{a.name}.{side}": getattr(a, side) for a in draft.activities for side in _SIDES}
    events.update({alias: alias for alias in draft.aliases})
    steps = dict.fromkeys(name.rpartition(".")[0] for name in events)
    known = {draft.start, *draft.generated}
    known.update(event for item in draft.activities for event in (item.start, item.end))
    mentions = Counter(event for item in draft.constraints for event in (item.source, item.target))

    def meant(event: str, loose: bool) -> list[str]:
        stem, dot, suffix = event.rpartition(".")
        if event in steps:
            return [events[f"{event}.{side}"] for side in _SIDES]
        if side := dot and draft.problems.closest(suffix, _SIDES):
            step = stem if stem in steps else draft.problems.closest(stem, steps)
            return [events[f"{step}.{side}"]] if step else []
        return meant(stem, loose) if loose and stem in steps else []

    for index, constraint in enumerate(draft.constraints):
        for key, event in ("from", constraint.source), ("to", constraint.target):
            if event in known:
                continue
            known.add(event)
            loose = mentions[event] == 1
            deadline = (constraint.low or 0) <= 0 < (constraint.high or 0)
            if guesses := meant(event, loose):
                advice = f"did you mean {' or '.join(map(quote, guesses))}? If not"
            elif loose and steps and deadline:
                advice = "nothing else mentions it. If that is meant"
            else:
                continue
            message = (
                f"{quote(event)} is a new event, not the start or end of any step; "
                f"{advice}, list the plan's events"
            )
            yield draft.trace(Problem(message, ("constraints", index, key)))
