"""Splits what a planner printed into steps and other lines."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.steps import Step
from drake_executive.plan.problems import quote

PDDL_FORM = "start: (action) [duration]"
MAX_LINES = 1_000_000

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_COST = re.compile(r"(\[D:[^\[\];]*);\s*C:[^\[\]]*\]")  # LPG's semicolon opens no comment.
_ECHO = "%time,field.data"  # From `rostopic echo -p`, which puts a stamp before each message.
_ANY_STAMP, _LONG_STAMP = re.compile(r"\d+,"), re.compile(r"\d{16,},")
_NAME = r"[^\W\d][\w.-]*"
_TIME = r"[-+.\d][^\s:(]*"
_CALL = rf"(?P<action>{_NAME})(?:\((?P<arguments>(?: ?[^\s,()]+(?: ?, ?[^\s,()]+)*)?) ?\))?"

# As in VAL, line breaks may come anywhere. A bare duration and `#2` are other tools' additions.
_STEP = re.compile(
    rf"(?:(?P<start>{_TIME})(?:\s*(?P<colon>:)\s*| ?))?(?:(?P<half>start|end) ?)?"
    r"\((?P<words>[^()]*)\)"
    r"(?:\s*\[\s*(?P<number>[\d.]+)\s*\]\)?| ?\[(?:D:)?(?P<duration>[^\[\]\n]*)\]\)?"
    r"| ?(?P<bare>[\d.]+)$| ?#(?P<copy>\d+))? ?",
    re.IGNORECASE | re.MULTILINE,
)
_ONLY_NAMES = re.compile(rf"\s*{_NAME}(\s+-?\d[\w.-]*|\s+{_NAME})*\s*")
_WAITING = re.compile(rf"(?P<start>{_TIME}) ?: ?-+ ?waiting ?-+ ?\[(?P<until>[^\[\]]*)\]", re.I)
_TIMED_CALL = re.compile(rf"(?P<start>{_TIME}) ?: ?{_CALL}(?: ?\[(?P<duration>[^\[\]]*)\])?")

# Loose on purpose: a damaged step must be refused, never skipped as noise.
_STEP_LIKE = re.compile(
    r"[-+.\d][^\s(]* ?\(|[-+.\d][-+.,\deE]* ?: ?((start |end |[\w.-]*)\(|.*\]$|-+ ?waiting)"
    r"|[^#].*\) ?\[[\d.]+\]$",
    re.IGNORECASE,
)
_COUNT = re.compile(r"[\d.]+ ?\([^()]*\) ?[A-Za-z,:]")  # As in "12 (of 30) goals".
_NEW_PLAN = re.compile(
    r"plan found|solution found|found (new )?plan|plan computed|version lpg|^plan:$|^; cost = \d",
    re.IGNORECASE,
)


class Dialect(NamedTuple):
    """A way to print steps that is too like prose to be read anywhere but under its heading."""

    heading: re.Pattern[str]
    step: re.Pattern[str]
    form: str


FF = Dialect(
    re.compile(rf"ff: found legal plan|^step 0: {_NAME}"),
    re.compile(rf"(?:step )?(?P<index>\d+): ?(\()?(?P<words>{_NAME}(?: [\w.-]+)*)(?(2)\))"),
    "number: ACTION ARGUMENTS",
)
FAST_DOWNWARD = Dialect(
    re.compile(r"Solution found!$|Actual search time: "),
    re.compile(rf"(?P<words>{_NAME}(?: [\w.-]+)*) \(\d+\)"),
    "action arguments (cost)",
)
_SEQUENTIAL = Dialect(re.compile(r"\bSequentialPlan:$"), re.compile(_CALL), "action(arguments)")
_TIMED = Dialect(
    re.compile(r"\bTimeTriggeredPlan:$"), _TIMED_CALL, "start: action(arguments) [duration]"
)
_DIALECTS = (FF, FAST_DOWNWARD, _SEQUENTIAL, _TIMED)
_DIALECT_ENDS = re.compile(r"Plan length: |^time spent:")


class Line(NamedTuple):
    """`text` has its spaces evened out, and `code` is that without its comment."""

    number: int
    text: str
    code: str
    indented: bool
    stamped: bool  # Whether it begins an echoed message.
    opens_plan: bool  # Whether the next step belongs to another plan.
    heading: Dialect | None


def split_lines(text: str) -> Iterator[Line]:
    """The lines, up to one more than `MAX_LINES`."""
    echoed = False
    line = ""
    stream = io.StringIO(_COLOUR.sub("", text) + "\n", newline=None)
    for number, raw in enumerate(islice(stream, MAX_LINES + 1), 1):
        # A short number before a comma is a stamp only where a message can begin.
        stamp = (_ANY_STAMP if echoed and line in ("", _ECHO) else _LONG_STAMP).match(raw)
        line = " ".join(raw[stamp.end() if stamp else 0 :].split())
        echoed |= line == _ECHO
        code = (_COST.sub(r"\1]", line).partition(";")[0].rstrip()) if ";" in line else line
        heading, opens = None, False
        # A step's own words and comment announce nothing. POPF's `(G)` is no step.
        if line and not (_STEP_LIKE.match(code) or (code.startswith("(") and code != "(G)")):
            heading = next((d for d in _DIALECTS if d.heading.search(code)), None)
            opens = bool(heading or _NEW_PLAN.search(line))
        yield Line(number, line, code, raw[0].isspace(), bool(stamp), opens, heading)


def is_step_like(line: Line) -> bool:
    return bool(_STEP_LIKE.match(line.code)) and not _COUNT.match(line.code)


def refuse_line(line: Line, form: str, intake: Intake) -> None:
    intake.refuse(f"{quote(line.text)} is not of the form '{form or PDDL_FORM}'", line.number)


class Scanner:
    """Yields the steps and the other lines, in order. Refuses what only looks like a step."""

    def __init__(self, lines: list[Line], intake: Intake, *, needs_times: bool) -> None:
        self._lines = lines
        self._intake = intake
        self._needs_times = needs_times
        self._code = "\n".join(line.code for line in lines)
        self._offsets = [0]
        for line in lines:
            self._offsets.append(self._offsets[-1] + len(line.code) + 1)
        self._dialect: Dialect | None = None
        self._numbered = 0

    def __iter__(self) -> Iterator[Step | Line]:
        index = 0
        while index < len(self._lines):
            line = self._lines[index]
            ends = self._dialect and _DIALECT_ENDS.search(line.code)
            if line.opens_plan or line.stamped or ends:
                self._dialect, self._numbered = line.heading, 0
            steps, index = self._read(line, index)
            if line.stamped or (line.opens_plan and steps is not None):
                yield line._replace(text="", code="", opens_plan=True)
            if steps is not None:
                yield from steps
            elif is_step_like(line):
                refuse_line(line, self._dialect.form if self._dialect else "", self._intake)
            else:
                yield line

    def _read(self, line: Line, index: int) -> tuple[list[Step] | None, int]:
        """The steps that begin on this line, if it holds any, and the index of the next line."""
        if not line.code:
            return None, index + 1
        # Only its indent tells an action with no arguments from any other word.
        lone_word = self._dialect is _SEQUENTIAL and not line.indented and "(" not in line.code
        if self._dialect and not lone_word and (match := self._dialect.step.fullmatch(line.code)):
            return self._in_dialect(match, line, self._dialect), index + 1
        if match := _WAITING.fullmatch(line.code):
            self._step(line.number, [], match["start"], None)
            return [self._step(line.number, [], match["until"].strip(), None)], index + 1
        steps, after = self._in_pddl(index)
        if steps is None and "(" in line.code and (match := _TIMED_CALL.fullmatch(line.code)):
            return self._in_dialect(match, line, _TIMED), after
        return steps, after

    def _in_dialect(self, match: re.Match[str], line: Line, dialect: Dialect) -> list[Step]:
        parts = match.groupdict()
        text = parts.get("words") or f"{parts['action']} {parts['arguments'] or ''}"
        words = text.replace(",", " ").split()
        if dialect is FF:
            if parts["index"] != str(self._numbered):
                message = f"step {self._numbered} should come here, so one is missing or repeated"
                self._intake.stop(message, line.number)
            self._numbered += 1
            if words == ["REACH-GOAL"]:  # FF's own step for a goal with alternatives.
                return []
        start, duration = parts.get("start"), parts.get("duration")
        return [self._step(line.number, words, start, duration, form=dialect.form)]

    def _in_pddl(self, first: int) -> tuple[list[Step] | None, int]:
        found = []
        index, position = first, self._offsets[first]
        while (match := _STEP.match(self._code, position)) and self._is_whole(match):
            found.append((match, index + 1))
            index += match[0].count("\n")
            position = match.end()
            if position + 1 == self._offsets[index + 1]:
                return [self._from_match(*each) for each in found], index + 1
        if index == first:
            return None, first + 1
        refuse_line(self._lines[index], "", self._intake)
        return [], index + 1

    def _is_whole(self, match: re.Match[str]) -> bool:
        words, has_duration = match["words"], _duration(match) is not None
        if ("\n" in words or not match["start"]) and not _ONLY_NAMES.fullmatch(words):
            return False
        if not match["start"]:
            return not (self._needs_times or match["half"] or match["bare"] or match["copy"])
        if match["half"]:
            return bool(words.strip() and match["colon"]) and not has_duration
        return bool(words.strip() and (match["colon"] or has_duration))

    def _from_match(self, match: re.Match[str], number: int) -> Step:
        half, copy = (match["half"] or "").lower(), match["copy"] or ""
        words = match["words"].split()
        return self._step(number, words, match["start"], _duration(match), half=half, copy=copy)

    def _step(
        self, line: int, words: list[str], start: str | None, duration: str | None, **more: str
    ) -> Step:
        time = None if start is None else self._time(start, line)
        length = 0 if duration is None else self._time(duration.strip(), line)
        printed = (start or "", (duration or "").strip())
        return Step(time, tuple(words), length, line, printed, **more)

    def _time(self, text: str, line: int) -> int:
        time = self._intake.time(text, line)
        if time < 0:
            self._intake.refuse("a step's start and duration cannot be negative", line)
        return max(time, 0)


def _duration(match: re.Match[str]) -> str | None:
    return match["number"] or match["bare"] or match["duration"]
