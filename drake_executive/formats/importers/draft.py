"""A plan being imported, with the line of each part and everything found wrong so far."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import NoReturn

from drake_executive.errors import InputError, PlanWarning, Problem
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.times import to_nanoseconds

_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)


class Names:
    """Hands out distinct names: `move`, then `move#2`."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        name = wanted = " ".join(wanted.split())
        while name in self._uses:
            self._uses[wanted] += 1
            name = f"{wanted}#{self._uses[wanted]}"
        self._uses[name] = 1
        return name


class Draft:
    """Readers fill it in and carry on past mistakes, so that `finish` reports them together."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.name = PurePath(file).stem
        self.unit = "s"
        self.start: str | None = None
        self.choices: dict[str, Sequence[str]] = {}
        self.titles = Names()  # Activities and constraints share them.
        self._event_names = Names()
        self._events: list[str] = []
        self._activities: list[Activity] = []
        self._constraints: list[Constraint] = []
        self._lines: dict[tuple[str | int, ...], int] = {}
        self._problems: list[Problem] = []
        self._warnings: dict[str, list[int]] = {}

    def add_event(self, wanted: str) -> str:
        """Add an event, and return the name that it got."""
        self._events.append(self._event_names.claim(wanted))
        return self._events[-1]

    def add_activity(self, activity: Activity, line: int) -> None:
        self._lines["activities", len(self._activities)] = line
        self._activities.append(activity)

    def add_constraint(self, constraint: Constraint, line: int) -> None:
        self._lines["constraints", len(self._constraints)] = line
        self._constraints.append(constraint)

    def time(self, text: str, line: int) -> int:
        """A finite number in the plan's unit. A bad one is noted, and read as 0."""
        try:
            return to_nanoseconds(text, self.unit)
        except InputError as error:
            self.refuse(str(error), line)
            return 0

    def bound(self, text: str, line: int, *, upper: bool) -> int | None:
        """Like `time`, but None for the infinity that leaves this side open, or a bad number."""
        if infinity := _INFINITY.fullmatch(text):
            if (infinity[1] == "-") == upper:
                self.refuse(f"{text} cannot be {'an upper' if upper else 'a lower'} bound", line)
            return None
        known = len(self._problems)
        time = self.time(text, line)
        return time if len(self._problems) == known else None

    def warn(self, message: str, line: int) -> None:
        """Note something that the plan will not honour. Equal messages become one warning."""
        self._warnings.setdefault(message, []).append(line)

    def refuse(self, message: str, line: int | None) -> None:
        """Note a mistake."""
        self._problems.append(Problem(message, file=self.file, line=line))

    def stop(self, message: str, line: int | None = None) -> NoReturn:
        """Give up at a mistake that leaves nothing to read."""
        self.refuse(message, line)
        raise self._error()

    def finish(self) -> Plan:
        """The plan, after issuing its warnings; or `InputError` with every mistake."""
        try:
            plan = Plan(
                name=self.name,
                unit=self.unit,
                start=self.start,
                choices=self.choices,
                activities=self._activities,
                constraints=self._constraints,
                events=self._events,
            )
        except InputError as error:
            # A plan left empty by other mistakes has no fault of its own.
            if self._events or not self._problems:
                for problem in error.problems:
                    self.refuse(problem.message, self._lines.get(problem.path[:2]))
        if self._problems:
            raise self._error()
        for message, lines in self._warnings.items():
            more = f" (and in {len(lines) - 1} more places)" if len(lines) > 1 else ""
            text = str(Problem(message + more, file=self.file, line=lines[0]))
            warnings.warn(text, PlanWarning, stacklevel=3)
        return plan

    def _error(self) -> InputError:
        return InputError(sorted(dict.fromkeys(self._problems), key=lambda p: p.line or 0))
