"""A plan being imported, with the line of each part and everything found wrong so far."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import PurePath
from typing import NoReturn

from drake_executive.errors import InputError, PlanWarning, Problem
from drake_executive.formats.durations import parse_bound, parse_time
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Problems, quote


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


class Intake:
    """Readers fill it in and carry on past mistakes, so that they are reported together.

    The location of each part and mistake is its line, which `locate` moves into place.
    """

    def __init__(self, file: str) -> None:
        self.unit = "s"
        self.start: str | None = None
        self.titles = Names()  # Activities and constraints share them.
        self._file = file
        self._problems = Problems()
        self._draft = Draft(self._problems, None)
        self._event_names = Names()
        self._events: list[str] = []
        self._warnings: dict[str, list[int]] = {}

    def add_event(self, wanted: str) -> str:
        """Add an event, and return the name that it got."""
        self._events.append(self._event_names.claim(wanted))
        return self._events[-1]

    def add_choice(self, name: str, options: Sequence[str], line: int) -> None:
        self._draft.add_choice(name, options, (line,))

    def add_activity(self, activity: Activity, line: int) -> None:
        self._draft.add_activity(activity, (line,))

    def add_constraint(self, constraint: Constraint, line: int) -> None:
        self._draft.add_constraint(constraint, (line,))

    def time(self, text: str, line: int) -> int:
        """A finite number in the plan's unit. A bad one is noted, and read as 0."""
        try:
            return parse_time(text, self.unit)
        except InputError as error:
            self.refuse(str(error), line)
            return 0

    def bound(self, text: str, line: int, *, upper: bool) -> int | None:
        """Like `time`, but None for the infinity that leaves this side open, or a bad number."""
        try:
            time = parse_bound(text, self.unit)
        except InputError as error:
            self.refuse(str(error), line)
            return None
        if time is None and text.startswith("-") == upper:
            self.refuse(f"{text} cannot be {'an upper' if upper else 'a lower'} bound", line)
        return time

    def warn(self, message: str, line: int) -> None:
        """Note something that the plan will not honour. Equal messages become one warning."""
        self._warnings.setdefault(message, []).append(line)

    def refuse(self, message: str, line: int) -> None:
        """Note a mistake."""
        self._problems.add((line,), message)

    def unknown(self, noun: str, word: str, known: Collection[str], line: int) -> None:
        """Note a reference to something that the file does not have."""
        self.refuse(f"unknown {noun} {quote(word)}{self._problems.hint(word, known)}", line)

    def raise_any(self) -> None:
        """Give up if there has been a mistake, as reading on would only add false ones."""
        self._problems.raise_any()

    def stop(self, message: str, line: int | None = None) -> NoReturn:
        """Give up at a mistake that leaves nothing to read."""
        raise InputError([*self._problems.found, Problem(message, (line,) if line else ())])

    def finish(self) -> Plan:
        """The plan, after issuing its warnings; or `InputError` with every mistake."""
        if not self._events:
            self._problems.raise_any()
            self.stop("the file holds no events, so there is nothing to run")
        self._draft.start = self.start
        plan = self._draft.finish(PurePath(self._file).stem, self.unit, self._events)
        for message, lines in self._warnings.items():
            more = f" (and {len(lines) - 1} more like it)" if len(lines) > 1 else ""
            text = str(Problem(message + more, file=self._file, line=lines[0]))
            warnings.warn(text, PlanWarning, stacklevel=3)
        return plan

    def locate(self, error: InputError) -> InputError:
        """The same mistakes with their file and line, from the top of the file down."""
        placed: dict[Problem, None] = {}
        for problem in error.problems:
            if problem.file:  # It is in another file, such as the domain.
                placed[problem] = None
                continue
            line = next((part for part in problem.path[:1] if isinstance(part, int)), None)
            placed[Problem(problem.message, file=self._file, line=line)] = None
        return InputError(sorted(placed, key=lambda problem: (not problem.line, problem.line)))
