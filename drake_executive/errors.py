"""The errors that the package's parts share."""

from collections.abc import Iterable
from dataclasses import dataclass


class DrakeError(Exception):
    """Base of the package's errors. Its text is written for the user."""


@dataclass(frozen=True)
class Problem:
    """One mistake in a plan or graph.

    `path` leads to the item, as in `("activities", 2, "when")`, so that a reader can add the line.
    """

    message: str
    path: tuple[str | int, ...] = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


class InputError(DrakeError, ValueError):
    """A plan, graph, journal or argument is invalid. `problems` lists every mistake found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__("\n".join(map(str, self.problems)))


def expect(value: object, kind: type, maker: str) -> None:
    """Refuse an argument of the wrong type, and name the function that makes the right one."""
    if not isinstance(value, kind):
        raise InputError(f"expected {kind.__name__}, not {type(value).__name__}: use {maker}")


class InfeasibleError(DrakeError):
    """No scenario of the plan can meet its constraints."""


class LimitError(DrakeError):
    """The work would pass a stated limit."""


class UndecidedError(LimitError):
    """A search ran out of time, so the answer is unknown: neither feasible nor infeasible."""


class RefusedError(DrakeError):
    """An operator's request was turned down, and changed nothing."""


class PlanWarning(UserWarning):
    """A file was read, but holds something that the plan does not honour."""
