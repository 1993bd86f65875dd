"""What lowering any kind of step needs: events, links, and the step's own keys."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from drake_executive.plan.controls import GENERATED, Timeout
from drake_executive.plan.draft import Draft
from drake_executive.plan.lowering.conditions import Conditions
from drake_executive.plan.model import Constraint
from drake_executive.plan.problems import Location
from drake_executive.plan.steps import Step, When

Span = tuple[str, str]
# Lowers a step under a `when`, on the start and end given or its own. Returns those it used.
Rule = Callable[["Lowering", Any, When, str | None, str | None], Span]


class Lowering:
    def __init__(self, draft: Draft, rules: Mapping[type[Step], Rule], root: Step) -> None:
        self.draft = draft
        self.conditions = Conditions(draft, root)
        self.named_events: list[tuple[str, Location]] = []  # Those that steps name themselves.
        self._rules = rules

    def step(self, step: Step, outer: When, start: str | None, end: str | None) -> Span:
        """Lower a step of any kind, as a `Rule` does."""
        if not step.when:
            return self._unconditional(step, outer, start, end)
        if self.conditions.are_awaited(step):
            return self._awaiting(step, outer, start, end)
        own = self.conditions.resolve(step, outer, "")
        with self.conditions.block() as block:
            span = self._unconditional(step, {**outer, **own}, start, end)
            block.ends(span[1], outer)
        # Where its own `when` does not hold, the step takes no time and its neighbours stay joined.
        for choice, option in own.items():
            for other in self.draft.choices[choice]:
                if other != option:
                    self.tie(step, *span, {**outer, choice: other})
        return span

    def inside(self, step: Step, when: When, start: str, end: str | None) -> Span:
        """Lower a step on events of its own, which lie between these."""
        first, last = self.step(step, when, None, None)
        self.order(step, start, first, when)
        if end:
            self.order(step, last, end, when)
        return first, last

    def events(self, step: Step, start: str | None, end: str | None) -> Span:
        return start or self.event(step, "start"), end or self.event(step, "end")

    def event(self, step: Step, side: str) -> str:
        event = f"{step.name}.{side}" if step.named else self.generated(f"{step.name}.{side}")
        self.draft.generated[event] = None
        return event

    def generated(self, stem: str) -> str:
        """A new event, which people are not shown."""
        event = self.draft.unused_name(f"{GENERATED}{stem}")
        self.draft.generated[event] = None
        return event

    def link(self, step: Step, source: str, target: str, when: When) -> None:
        high = None if getattr(step, "wait", True) else 0
        self.draft.add_constraint(Constraint(source, target, 0, high, when), step.location)

    def tie(self, step: Step, source: str, target: str, when: When) -> None:
        self.draft.add_constraint(Constraint(source, target, 0, 0, when), step.location)

    def _unconditional(self, step: Step, when: When, start: str | None, end: str | None) -> Span:
        start, end = self._rules[type(step)](self, step, when, start, end)
        if step.named:
            self.draft.aliases[f"{step.name}.start"] = (start, when)
            self.draft.aliases[f"{step.name}.end"] = (end, when)
        if step.bounds:
            bound = Constraint(start, end, *step.bounds, when, step.name)
            self.draft.add_constraint(bound, step.location)
        if step.timeout is not None:
            timeout = Timeout(start, end, step.timeout, when, step.name)
            self.draft.add_control(timeout, (*step.location, "timeout"))
        return start, end

    def _awaiting(self, step: Step, outer: When, start: str | None, end: str | None) -> Span:
        """A step that depends on how an earlier one went. Safety may count on both ways."""
        start = start or self.generated(f"{step.name}.before")
        end = end or self.generated(f"{step.name}.after")
        known = self.generated(f"{step.name}.known")
        self.order(step, start, known, outer)
        own = self.conditions.resolve(step, outer, known)
        when = dict(outer)
        for choice, option in own.items():
            for other in self.draft.choices[choice]:
                if other != option:
                    self.order(step, known, end, {**when, choice: other})
            when[choice] = option
        with self.conditions.block() as block:
            first, last = self._unconditional(step, when, None, None)
            block.ends(end, outer)
        self.order(step, known, first, when)
        self.order(step, last, end, when)
        return start, end

    def order(self, step: Step, source: str, target: str, when: When) -> None:
        """A link that may always wait."""
        self.draft.add_constraint(Constraint(source, target, 0, None, when), step.location)
