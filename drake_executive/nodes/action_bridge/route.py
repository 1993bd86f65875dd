"""One entry of the mapping file: where an action goes, and what its answer means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from drake_executive.errors import InputError
from drake_executive.nodes.action_bridge.conditions import ConditionReader
from drake_executive.nodes.action_bridge.fields import Constants, Field
from drake_executive.nodes.action_bridge.filling import Filler
from drake_executive.nodes.action_bridge.variables import Parameters, Variables
from drake_executive.nodes.action_bridge.verdict import Verdict
from drake_executive.plan.problems import Location, Problems, quote

BUILT_IN = ("activity", "min_duration", "max_duration")


@dataclass(frozen=True)
class Route:
    """`kind` is the key that gives `name`: server, service, topic or publish."""

    kind: str
    name: str
    interface: Any
    sent_type: Any  # None for a topic that is only watched.
    heard_type: Any  # None for one that is only published.
    template: Any
    expect: Any
    outcomes: Mapping[str, Any]
    results: Mapping[str, Field]
    codes: Constants
    defaults: Mapping[str, str]
    values: Mapping[str, Any]
    max_silence: int | None

    def goal(self, parameters: Parameters, now: int = 0) -> Any:
        """The goal, request or message. Raises `InputError` if the parameters do not fit."""
        return self.fill(self._filler(parameters, now), ())

    def verdict(self, parameters: Parameters, now: int = 0) -> Verdict:
        return self.read_conditions(self._filler(parameters, now), ())

    def check(self, parameters: Parameters) -> None:
        """Raise `InputError` for parameters that cannot fit. None is a value not yet known."""
        filler = self._filler(dict.fromkeys(BUILT_IN) | dict(parameters), 0)
        self.fill(filler, ())
        self.read_conditions(filler, ())
        # A misspelt parameter would be passed over in silence, and its default used.
        known = filler.variables.used | _heads(self.defaults)
        for name in sorted(_heads(parameters) - known - {*BUILT_IN}) if self.defaults else ():
            hint = Problems().hint(name, sorted(known))
            raise InputError(f"the action takes no parameter {quote(name)}{hint}")

    def check_outcomes(self, listed: Sequence[str]) -> None:
        """Raise `InputError` if a plan lists an outcome in place of those that can be reported.

        One that it lists as well as all of those does no harm: it may be for another robot.
        """
        unknown = [name for name in listed if name not in self.outcomes]
        unlisted = [name for name in self.outcomes if name not in listed]
        if unknown and (unlisted or not self.outcomes):
            raise _lacks("outcome", unknown[0], unlisted)

    def check_result(self, wanted: str) -> None:
        """Raise `InputError` if no answer could give that result, such as `pose` or `pose.x`."""
        if any(f"{name}.".startswith(f"{wanted}.") for name in self.results):
            return
        error = _lacks("result", wanted, [*self.results])
        for name, field in self.results.items():
            if wanted.startswith(f"{name}."):
                try:
                    field.below(wanted.removeprefix(f"{name}."), ())
                    return
                except InputError as lack:
                    error = InputError(f"the plan takes its result {quote(wanted)}, but {lack}")
        raise error

    def fill(self, filler: Filler, at: Location) -> Any:
        return self.sent_type and filler.value(self.sent_type, self.template, at)

    def read_conditions(self, filler: Filler, at: Location) -> Verdict:
        reader = ConditionReader(self.heard_type, filler, self.codes)
        expected = reader.read(self.expect, (*at, "expect"))
        outcomes = {
            name: reader.read({} if data is None else data, (*at, "outcomes", name))
            for name, data in self.outcomes.items()
        }
        return Verdict(expected, outcomes, self.results, self.codes)

    def _filler(self, parameters: Parameters, now: int) -> Filler:
        given = _heads(parameters)
        defaults = {k: v for k, v in self.defaults.items() if k.partition(".")[0] not in given}
        return Filler(Variables({**defaults, **parameters}), self.values, now)


def _lacks(noun: str, name: str, known: Sequence[str]) -> InputError:
    hint = Problems().hint(name, known) if known else f"; it gives this action no {noun}s"
    return InputError(f"the mapping has no {noun} {quote(name)}{hint}")


def _heads(parameters: Parameters) -> set[str]:
    return {key.partition(".")[0] for key in parameters}
