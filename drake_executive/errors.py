"""Every error that the package raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


class DrakeError(Exception):
    """Base of the errors below. Its text is written for the user."""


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
