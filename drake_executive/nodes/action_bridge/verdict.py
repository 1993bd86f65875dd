"""Decides what a result, a response or a message means for an activity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from drake_executive.errors import DrakeError
from drake_executive.nodes.action_bridge import fields
from drake_executive.nodes.action_bridge.conditions import Condition
from drake_executive.nodes.action_bridge.fields import Constants, Field

_REASONS = ("error_msg", "error_string", "message")  # Nav2, ros2_control and std_srvs.


@dataclass(frozen=True)
class Verdict:
    """One activity's `expect`, `outcomes` and `results`, with its parameters filled in."""

    expected: Sequence[Condition]
    outcomes: Mapping[str, Sequence[Condition]]
    results: Mapping[str, Field]
    codes: Constants

    def complaints(self, answer: Any) -> list[str]:
        """What is not as expected."""
        found = [c.complaint(answer) for c in self.expected if not c.holds(answer)]
        if self._says_it_failed(answer) and self._outcome(answer) is None:
            found.append("success is false")
        return found

    def report(
        self, answer: Any, source: str, *, aborted: bool = False
    ) -> tuple[str, dict[str, object]]:
        """The outcome and the results. Raises `DrakeError` if the activity has failed."""
        outcome = self._outcome(answer, aborted=aborted)
        if aborted and outcome is None:
            raise DrakeError(self._failure(f"{source} aborted the goal", answer))
        if not aborted and (complaints := self.complaints(answer)):
            raise DrakeError(self._failure(f"{source}: {'; '.join(complaints)}", answer))
        results = {
            name: fields.plain(value, field.kind)
            for name, field in self.results.items()
            if (value := field.read(answer)) is not None
        }
        return outcome or "", results

    def _says_it_failed(self, answer: Any) -> bool:
        failed = getattr(answer, "success", None) is False
        return failed and not _mention(self.expected, {"success"})

    def _outcome(self, answer: Any, *, aborted: bool = False) -> str | None:
        """A failure becomes an outcome only by a condition on what shows it to be one."""
        # An aborted goal's result is often blank, and a blank one can look like a success.
        signs = set() if aborted else {"success"}
        if _has_error_code(answer):
            signs.add("error_code")
        failed = aborted or self._says_it_failed(answer)
        for name, conditions in self.outcomes.items():
            fits = not failed or _mention(conditions, signs)
            if fits and all(condition.holds(answer) for condition in conditions):
                return name
        return None

    def _failure(self, what: str, answer: Any) -> str:
        parts = [what]
        if _has_error_code(answer):
            parts.append(f"error_code {self._code(answer.error_code)}")
        reasons = (getattr(answer, name, None) for name in _REASONS)
        return ": ".join([*parts, *(text for text in reasons if text and isinstance(text, str))])

    def _code(self, code: Any) -> str:
        known = self.codes
        if hasattr(code, "val"):  # MoveIt wraps its code in a message.
            code, known = code.val, fields.constants(type(code))
        names = [name for name, value in known.items() if value == code]
        own = [name for name in names if "." not in name]
        return f"{' or '.join(own or names)} ({code})" if names else fields.shown(code)


def _has_error_code(answer: Any) -> bool:
    return hasattr(answer, "error_code") and answer.error_code != type(answer)().error_code


def _mention(conditions: Sequence[Condition], names: set[str]) -> bool:
    return any(condition.field.path[0] in names for condition in conditions)
