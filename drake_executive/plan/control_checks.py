"""What makes a plan's controls, outcomes and inputs valid, once the rest of it is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from drake_executive.plan import controls
from drake_executive.plan.controls import Fallback, Loop, Observation, Timeout, Watcher
from drake_executive.plan.problems import Problems, quote
from drake_executive.plan.validation import Faults, name_fault, text_fault, time_fault, when_faults

if TYPE_CHECKING:
    from drake_executive.plan.model import Activity, Plan


def check_controls(plan: Plan, problems: Problems) -> None:
    """Add every mistake, each located as in the flat plan format."""
    checks = _Checks(plan, problems)
    if fault := time_fault(plan.stop_within):
        problems.add(("stop_within",), f"stop_within {fault}")
    for key in controls.KINDS:
        for index, control in enumerate(getattr(plan, key)):
            for location, message in checks.control(control):
                problems.add((key, index, *location), f"{key}: {message}")
    if plan.on_failure != "":
        for _, message in checks.held_back(plan.on_failure, "on_failure"):
            problems.add(("on_failure",), message)
    for index, activity in enumerate(plan.activities):
        for location, message in checks.inputs(activity) if activity.inputs else ():
            place = ("activities", index, *location)
            problems.add(place, f"activity {quote(activity.name)}: {message}")


class _Checks:
    def __init__(self, plan: Plan, problems: Problems) -> None:
        self.plan = plan
        self.problems = problems
        self.events = dict.fromkeys(plan.events)
        self.options = {choice: dict.fromkeys(names) for choice, names in plan.choices.items()}
        self.activities = {activity.name: activity for activity in plan.activities}
        self.written = {controls.written_name(a.name): a for a in plan.activities}
        self.claimed: set[str] = set()

    def control(self, control: controls.Control) -> Faults:
        for key, value in vars(control).items():
            yield from self._field(key, value)
        if isinstance(control, Timeout) or not self._is(control.choice, self.options):
            return
        options = self.plan.choices[control.choice]
        if control.choice in self.claimed:
            yield ("choice",), f"the choice {quote(control.choice)} is used twice"
        self.claimed.add(control.choice)
        match control:
            case Fallback():
                if not len(control.starts) == len(control.ends) == len(options):
                    yield ("starts",), f"{quote(control.choice)} needs a start and an end by option"
                if control.endless and len(options) < 2:
                    yield ("endless",), f"{quote(control.choice)} needs two options to be endless"
            case Observation():
                yield from self._observation(control)
            case Watcher():
                if len(options) != 2:
                    yield ("choice",), f"{quote(control.choice)} needs two options"
                if control.then != "":
                    yield from self.held_back(control.then, "then")
            case Loop():
                if len(options) != (1 if control.until else 2):
                    message = f"{quote(control.choice)} needs one option with until, or else two"
                    yield ("choice",), message

    def held_back(self, choice: object, key: str) -> Faults:
        known = [fallback.choice for fallback in self.plan.fallbacks]
        if choice not in known or len(self.options.get(str(choice), ())) != 2:
            yield (key,), f"{key} must name a fallback with two options, not {quote(choice)}"

    def inputs(self, activity: Activity) -> Faults:
        for key, source in activity.inputs.items():
            found = controls.split_input(source, self.written)
            if found is None:
                name = source.partition(".")[0]
                hint = "" if name in self.written else self.problems.hint(name, self.written)
                yield ("inputs", key), f"{quote(source)} is not ACTIVITY.RESULT of this plan{hint}"
            elif not self.written[found[0]].awaited:
                yield ("inputs", key), f"{quote(found[0])} has duration 0, so it gives no result"
            if any(name == key or name.startswith(f"{key}.") for name in activity.parameters):
                yield ("inputs", key), f"{quote(key)} is both an input and a parameter; keep one"

    def _observation(self, observation: Observation) -> Faults:
        options = self.options[observation.choice]
        for name in observation.activities:
            outcomes = self.activities[name].outcomes if self._is(name, self.activities) else ()
            for outcome in outcomes:
                if outcome not in options:
                    yield ("choice",), f"{quote(observation.choice)} lacks {quote(outcome)}"

    def _field(self, key: str, value: Any) -> Faults:
        faults: Iterator[str | None] = iter(())
        if key == "when":
            yield from when_faults(value, self.options, self.problems)
        elif key == "choice":
            faults = self._known("choice", [value], self.options)
        elif key == "activities":
            faults = self._known("activity", value, self.activities)
        elif key in ("starts", "ends"):
            faults = self._known("event", value, self.events)
        elif key in ("start", "end", "work_end", "step_end"):
            faults = self._known("event", [value], self.events)
        elif key == "until":
            faults = self._until(value)
        elif key in ("limit", "every"):
            faults = iter([(fault := time_fault(value)) and f"{key} {fault}"])
        elif key in ("name", "then"):
            faults = iter([(fault := text_fault(value)) and f"{key} {fault}"])
        elif not isinstance(value, bool):
            faults = iter([f"{key} must be True or False, not {quote(value)}"])
        yield from (((key,), fault) for fault in faults if fault)

    def _until(self, until: Mapping[str, str]) -> Iterator[str]:
        if not isinstance(until, Mapping):
            yield f"until must map activities to outcomes, not be {quote(until)}"
            return
        yield from self._known("activity", list(until), self.written)
        for name, outcome in until.items():
            known = self.written[name].outcomes if name in self.written else [outcome]
            if outcome not in known:
                hint = self.problems.hint(outcome, known)
                yield f"{quote(name)} has no outcome {quote(outcome)}{hint}"

    def _known(self, noun: str, names: Any, known: Mapping[str, object]) -> Iterator[str]:
        for name in names:
            if not self._is(name, known):
                yield f"unknown {noun} {quote(name)}{self.problems.hint(name, known)}"

    @staticmethod
    def _is(name: Any, known: Mapping[str, object]) -> bool:
        return not name_fault(name) and name in known
