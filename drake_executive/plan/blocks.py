"""Nested blocks, and their lowering to activities, constraints and choices.

Every step has a start and an end event. A sequence shares its own with its first and last steps,
and a choose with all of its branches, so a bound on a choose narrows each branch. The name
`STEP.start` of a shared event is an alias, which flat constraints may use.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

from drake_executive.plan.draft import Draft
from drake_executive.plan.model import Activity, Constraint
from drake_executive.plan.problems import Location, quote
from drake_executive.plan.validation import when_faults

KINDS = ("sequence", "parallel", "choose")

When = Mapping[str, str]


@dataclass
class Block:
    """`kind` is one of `KINDS`. A choose has one of `options` per step."""

    kind: str
    steps: Sequence[Step]
    location: Location
    options: Sequence[str] = ()
    name: str = ""
    bounds: tuple[int | None, int | None] | None = None
    when: When = field(default_factory=dict)
    wait: bool = True


@dataclass
class Leaf:
    """An activity as a step."""

    activity: Activity
    location: Location

    @property
    def name(self) -> str:
        return self.activity.name

    @property
    def when(self) -> When:
        return self.activity.when


Step = Block | Leaf


def declare_choices(root: Block, draft: Draft) -> None:
    """Name the unnamed blocks, and add the choice of every choose, outer and earlier first."""
    steps = list(_walk(root))
    taken = {step.name for step in steps if isinstance(step, Leaf)}
    taken.update(activity.name for activity in draft.activities)
    reserved = {*taken, *draft.choices, *(step.name for step in steps)}
    unused = {kind: map(f"{kind}{{}}".format, count(1)) for kind in KINDS}
    for block in steps:
        if isinstance(block, Leaf):
            continue
        if block.name in taken:
            message = f"the name {quote(block.name)} is taken by another step; rename one"
            draft.problems.add((*block.location, "name"), message)
            block.name = ""
        if not block.name:
            block.name = next(name for name in unused[block.kind] if name not in reserved)
        taken.add(block.name)
        if block.kind != "choose":
            continue
        here = (*block.location, "choose")
        if block.name not in draft.choices:
            draft.add_choice(block.name, block.options, here)
        elif sorted(block.options) != sorted(draft.choices[block.name]):
            declared = draft.choices[block.name]
            message = f"choose {quote(block.name)} must have the options listed under choices"
            draft.problems.add(here, f"{message}: {quote(declared)}")
            draft.choices[block.name] = list(dict.fromkeys([*declared, *block.options]))


def lower(root: Block, draft: Draft) -> None:
    """Add the block to the draft, measured from the plan's start. Its choices are declared."""
    if draft.start is None:
        draft.start = "start"
        draft.generated["start"] = None
    start = draft.start
    lowering = _Lowering(draft)
    body = replace(root, bounds=None)
    # The first step of a sequence may wait like any other.
    first, end = lowering.step(body, {}, None if root.kind == "sequence" else start, None)
    if first != start:
        lowering.link(root, start, first, {})
    if root.bounds:
        bound = Constraint(start, end, *root.bounds, name="whole plan")
        draft.add_constraint(bound, root.location)
    for event, location in [(start, ("start",)), *lowering.named_events]:
        if draft.is_alias(event):
            message = f"{quote(event)} is another name for {quote(draft.aliases[event][0])}"
            draft.problems.add(location, f"{message}; use that here, or tie them by a constraint")


def _walk(step: Step) -> Iterator[Step]:
    yield step
    if isinstance(step, Block):
        for inner in step.steps:
            yield from _walk(inner)


class _Lowering:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.options = {choice: dict.fromkeys(names) for choice, names in draft.choices.items()}
        self.named_events: list[tuple[str, Location]] = []  # Those that steps name themselves.

    def step(self, step: Step, outer: When, start: str | None, end: str | None) -> tuple[str, str]:
        """Lower a step under `outer`, on the events given or its own. Returns those it used."""
        own = self._own_conditions(step, outer)
        when = {**outer, **own} if own else outer
        if isinstance(step, Leaf):
            start, end = self._activity(step, when, start, end)
        elif step.kind == "sequence" and step.steps:
            start, end = self._sequence(step, when, start, end)
        else:
            start, end = start or self._event(step, "start"), end or self._event(step, "end")
            self._branches(step, when, start, end)
        self.draft.aliases[f"{step.name}.start"] = (start, when)
        self.draft.aliases[f"{step.name}.end"] = (end, when)
        if isinstance(step, Block) and step.bounds:
            bound = Constraint(start, end, *step.bounds, when, step.name)
            self.draft.add_constraint(bound, step.location)
        # Where its own `when` does not hold, the step takes no time and its neighbours stay joined.
        for choice, option in own.items():
            for other in self.options[choice]:
                if other != option:
                    self._tie(step, start, end, {**outer, choice: other})
        return start, end

    def link(self, block: Block, source: str, target: str, when: When) -> None:
        link = Constraint(source, target, 0, None if block.wait else 0, when)
        self.draft.add_constraint(link, block.location)

    def _event(self, block: Block, side: str) -> str:
        self.draft.generated[event := f"{block.name}.{side}"] = None
        return event

    def _tie(self, step: Step, source: str, target: str, when: When) -> None:
        self.draft.add_constraint(Constraint(source, target, 0, 0, when), step.location)

    def _own_conditions(self, step: Step, outer: When) -> When:
        """What the step's `when` adds. Mistakes are noted here once, not on all that is inside."""
        problems = self.draft.problems
        faults = list(when_faults(step.when, self.options, problems))
        faults += [
            (("when", choice), f"it can never run, being inside {quote(choice)}: {quote(taken)}")
            for choice, option in step.when.items()
            if (taken := outer.get(choice, option)) != option
        ]
        for location, message in faults:
            problems.add((*step.location, *location), f"step {quote(step.name)}: {message}")
        return {} if faults else {c: option for c, option in step.when.items() if c not in outer}

    def _activity(
        self, leaf: Leaf, when: When, start: str | None, end: str | None
    ) -> tuple[str, str]:
        """An event that the user named keeps its name, and is tied to the one that is shared."""
        activity = replace(leaf.activity, when=when)
        for side, event in ("start", activity.start), ("end", activity.end):
            if event != f"{activity.name}.{side}":
                self.named_events.append((event, (*leaf.location, side)))
        if start and activity.start == f"{activity.name}.start":
            activity = replace(activity, start=start)
        elif start and activity.start != start:
            self._tie(leaf, start, activity.start, when)
        if end and activity.end == f"{activity.name}.end":
            activity = replace(activity, end=end)
        elif end and activity.end != end:
            self._tie(leaf, activity.end, end, when)
        self.draft.add_activity(activity, leaf.location)
        return start or activity.start, end or activity.end

    def _sequence(
        self, block: Block, when: When, start: str | None, end: str | None
    ) -> tuple[str, str]:
        last = len(block.steps) - 1
        spans = [
            self.step(step, when, start if index == 0 else None, end if index == last else None)
            for index, step in enumerate(block.steps)
        ]
        for (_, before), (after, _) in pairwise(spans):
            self.link(block, before, after, when)
        return spans[0][0], spans[-1][1]

    def _branches(self, block: Block, when: When, start: str, end: str) -> None:
        if not block.steps:
            # Doing nothing takes no time, unless a bound makes it a pause.
            pause = Constraint(start, end, 0, None if block.bounds else 0, when)
            self.draft.add_constraint(pause, block.location)
        elif block.kind == "parallel":
            for step in block.steps:
                first, last = self.step(step, when, None, None)
                self.link(block, start, first, when)
                self.link(block, last, end, when)
        elif block.name in when:
            message = f"choose {quote(block.name)} cannot depend on its own choice"
            self.draft.problems.add(block.location, message)
        else:
            for option, step in zip(block.options, block.steps, strict=True):
                self.step(step, {**when, block.name: option}, start, end)
