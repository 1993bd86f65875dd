"""What a step's `when` means, given the choices and outcomes that come before it in the plan."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from drake_executive.plan import steps
from drake_executive.plan.controls import GENERATED, NO_OUTCOME, Observation
from drake_executive.plan.draft import Draft
from drake_executive.plan.model import Constraint
from drake_executive.plan.problems import Location, quote
from drake_executive.plan.steps import Branching, Step, When, walk
from drake_executive.plan.validation import when_faults


@dataclass(frozen=True)
class _Source:
    """A choice that a `when` may name. It exists under `context`, and is final at `end`.

    `activities` are those whose outcome it is. `repeated`: it is in a loop or a watcher.
    """

    choice: str
    context: When
    serial: int
    end: tuple[str, When] | None = None
    activities: tuple[str, ...] = ()
    repeated: bool = False


@dataclass
class _Block:
    """The choices inside a block, which are final only once it has ended."""

    before: dict[str, _Source]
    inner: dict[str, _Source] = field(default_factory=dict)
    end: tuple[str, When] | None = None

    def ends(self, event: str, when: When) -> None:
        self.end = event, when


class Conditions:
    def __init__(self, draft: Draft, root: Step) -> None:
        self._draft = draft
        self._scopes: list[dict[str, _Source]] = [{}]  # By written name: the nearest copy.
        self._serial = 0
        self._beside: list[range] = []  # The serials of those in other lanes of a parallel.
        # By written name: the choices that only a run can settle, or that lie inside one of those.
        self._awaited = {
            step.written
            for step, path in walk(root)
            if isinstance(step, Branching) and any(map(_is_awaited, (step, *(s for s, _ in path))))
        }

    def are_awaited(self, step: Step) -> bool:
        return not self._awaited.isdisjoint(step.when)

    def begin(self, step: Branching, context: When) -> None:
        self._serial += 1
        activities = tuple(step.activities) if isinstance(step, steps.Outcomes) else ()
        source = _Source(step.choice, context, self._serial, None, activities)
        self._scopes[-1][step.written] = source

    def settle(self, step: Branching, end: str, when: When) -> None:
        self._scopes[-1][step.written] = replace(self._scopes[-1][step.written], end=(end, when))

    @contextmanager
    def block(self, *, repeated: bool = False) -> Iterator[_Block]:
        """Lower steps that may not run. Call `next_branch` between exclusive ones."""
        self._scopes.append({})
        block = _Block(self._scopes[-2])
        yield block
        self.next_branch(block)
        self._scopes.pop()
        for name, source in block.inner.items():
            block.before[name] = replace(
                source, end=block.end, repeated=repeated or source.repeated
            )

    def next_branch(self, block: _Block) -> None:
        for name, source in self._scopes[-1].items():
            earlier = block.inner[name].activities if name in block.inner else ()
            block.inner[name] = replace(source, activities=earlier + source.activities)
        self._scopes[-1] = {}

    def lanes(self, count: int) -> Iterator[int]:
        """The positions in a parallel. A lane must wait for what it names of another."""
        first = self._serial + 1
        for lane in range(count):
            self._beside.append(range(first, self._serial + 1))
            yield lane
            self._beside.pop()

    def resolve(self, step: Step, outer: When, known: str) -> When:
        """What the step's `when` adds, outer choices first. `known` is made to wait for them.

        Mistakes are noted here once, not on all that is inside.
        """
        own: dict[str, str] = {}
        faults: list[tuple[Location, str]] = []
        for name, option in step.when.items():
            source = next((s[name] for s in reversed(self._scopes) if name in s), None)
            found, fault = self._condition(step, name, option, source, outer, known)
            for choice, wanted in found.items():
                if (taken := outer.get(choice, own.get(choice, wanted))) != wanted:
                    fault = f"it can never run, being inside {quote(choice)}: {quote(taken)}"
                elif choice not in outer:
                    own[choice] = wanted
            faults += [(("when", name), fault)] if fault else []
        if len(step.when) > 1:
            faults += [f for f in when_faults(step.when, {}, self._draft.problems) if not f[0][1:]]
        for location, message in faults:
            message = f"step {quote(step.name)}: {message}"
            self._draft.problems.add((*step.location, *location), message)
        return {} if faults else own

    def _condition(
        self, step: Step, name: str, option: str, source: _Source | None, outer: When, known: str
    ) -> tuple[When, str]:
        """The options that must hold for one entry of a `when`, or else what is wrong with it."""
        choices, choice = self._draft.choices, source.choice if source else name
        if choice not in choices or option not in choices[choice]:
            options = {c: dict.fromkeys(choices[c]) for c in choices if c[:1] != GENERATED}
            return {}, next(when_faults({choice: option}, options, self._draft.problems))[1]
        if name not in self._awaited or choice in outer:
            return {choice: option}, ""
        if source is None or source.end is None:
            return {}, f"{quote(name)} is not settled yet here; when can only name an earlier step"
        end, under = source.end
        if any(source.serial in lanes for lanes in self._beside):
            link = Constraint(end, known, 0, None, {**under, **outer})
            self._draft.add_constraint(link, step.location)
        if source.activities and not source.context.items() <= outer.items():
            # It may have been skipped, or had several tries, so look at what is left of them all.
            copy = self._draft.unused_name(f"{GENERATED}{choice}")
            outcomes = dict.fromkeys([*choices[choice], NO_OUTCOME])
            self._draft.add_choice(copy, list(outcomes), step.location)
            self._draft.add_control(Observation(copy, known, source.activities), step.location)
            return {copy: option}, ""
        if source.repeated:
            return {}, f"{quote(name)} is inside a loop or a watcher, which this step is outside"
        return {**source.context, choice: option}, ""


def _is_awaited(step: Step) -> bool:
    return isinstance(step, Branching) and not isinstance(step, steps.Choose | steps.Watched)
