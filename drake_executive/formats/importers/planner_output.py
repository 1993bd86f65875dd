"""Finds the timed plan in what a PDDL planner prints."""

import re
from dataclasses import dataclass, field

from drake_executive.formats.importers.intake import Intake
from drake_executive.plan.limits import MAX_COUNTS
from drake_executive.plan.problems import quote

_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# Loose on purpose: a damaged step must be refused, never skipped as noise.
_STEP_LIKE = re.compile(
    r"[-+.\d][^\s(]*[ \t]*\(|[-+.\d][-+.,\deE]*[ \t]*:[ \t]*(\(|.*\]$)|[^;#].*\)\s*\[[\d.]+\]$"
)
_STEP = re.compile(
    r"(?P<start>[^\s:(]+)\s*(?P<colon>:\s*)?\((?P<words>[^()]*)\)\s*"
    r"(?:\[(?:D:)?(?P<duration>[^\];]*)(?:;\s*C:[^\]]*)?\]\)?\s*|(?P<bare>[\d.]+)\s*)?(?:;.*)?"
)
_COUNT = re.compile(r"[\d.]+[ \t]*\([^()]*\)[ \t]*[A-Za-z,:]")  # As in "12 (of 30) goals".
_UNTIMED = re.compile(r"\([^()]+\)")
_NEW_PLAN = re.compile(
    r"plan found|solution found|found new plan|plan computed|version lpg|^plan:$", re.IGNORECASE
)
_DEFINITION = re.compile(r"^[ \t]*\(\s*define\s*\(\s*(domain|problem)\b", re.I | re.MULTILINE)
_PLANNER = re.compile(
    r"^(Number of literals|Type-checking |;; ?Problem unsolvable|Problem unsolvable|; Version LPG"
    r"|;;!domain|; States evaluated|Constructing lookup tables)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Step:
    start: int
    words: tuple[str, ...]  # The action, then its arguments.
    duration: int
    line: int = field(compare=False)


def is_pddl(text: str) -> bool:
    """Whether it is a plan, a planner's output, or the domain or problem that lies beside them."""
    if _DEFINITION.search(text) or _PLANNER.search(text):
        return True
    lines = [line for line in _lines(text) if line and not line.startswith(";")]
    return any(map(_is_step, lines)) or (bool(lines) and all(map(_UNTIMED.fullmatch, lines)))


def read_steps(text: str, intake: Intake) -> list[Step]:
    """The steps of the last plan printed, in the file's order."""
    if match := _DEFINITION.search(text):
        intake.stop(
            f"this is a PDDL {match[1].lower()} file, not a plan: give the planner's output",
            text.count("\n", 0, match.start()) + 1,
        )
    lines = _lines(text)
    plans: list[list[Step]] = []
    between: list[str] = []
    for number, line in enumerate(lines, 1):
        if not _is_step(line):
            between.append(line)
            continue
        step = _step(line, number, intake)
        if not plans or _starts_again(plans[-1], between, step):
            plans.append([])
        plans[-1].append(step)
        between = []
        if len(plans[-1]) > MAX_COUNTS["activities"]:
            intake.stop(f"the plan has more steps than the limit of {len(plans[-1]) - 1:,}", number)
    if not plans:
        if any(map(_UNTIMED.fullmatch, lines)) and not _PLANNER.search(text):
            intake.stop("this PDDL plan has no times: each step needs 'start: (action) [duration]'")
        intake.stop("this planner output holds no plan: no line is 'start: (action) [duration]'")
    steps = plans[-1]
    if any(plan != steps for plan in plans):
        intake.warn(f"of {len(plans)} plans in the file, this last one is used", steps[0].line)
    _check_surroundings(steps, lines, intake)
    return steps


def _lines(text: str) -> list[str]:
    return [line.strip() for line in re.split(r"\r\n?|\n", _COLOUR.sub("", text))]


def _is_step(line: str) -> bool:
    return bool(_STEP_LIKE.match(line)) and not _COUNT.match(line)


def _is_noise(line: str) -> bool:
    return bool(line) and not line.startswith(";")


def _step(line: str, number: int, intake: Intake) -> Step:
    match = _STEP.fullmatch(line)
    given = match and (match["bare"] or match["duration"])
    if not (match and match["words"].strip() and (match["colon"] or given)):
        intake.refuse(f"{quote(line)} is not of the form 'start: (action) [duration]'", number)
        return Step(0, ("unreadable",), 0, number)
    start = intake.time(match["start"], number)
    duration = 0 if given is None else intake.time(given.strip(), number)
    if start < 0 or duration < 0:
        intake.refuse("a step's start and duration cannot be negative", number)
    # PDDL ignores case, and LPG prints capitals whatever the domain says.
    words = match["words"].lower() if match["words"].isupper() else match["words"]
    return Step(max(start, 0), tuple(words.split()), max(duration, 0), number)


def _starts_again(plan: list[Step], between: list[str], step: Step) -> bool:
    """Whether `step` opens another plan. Time going back is not enough: TFD does not sort."""
    if any(map(_NEW_PLAN.search, between)) or (between and step == plan[0]):
        return True
    return step.start < plan[-1].start and any(map(_is_noise, between))


def _check_surroundings(steps: list[Step], lines: list[str], intake: Intake) -> None:
    """Speak of lines that may have been meant as steps, and of steps that may not."""
    first, last = steps[0].line, steps[-1].line
    for number in range(max(first - 1, 1), min(last + 1, len(lines)) + 1):
        line = lines[number - 1]
        if _UNTIMED.fullmatch(line):
            intake.refuse(f"the step {quote(line)} has no start time", number)
        elif first < number < last and _is_noise(line) and not _is_step(line):
            intake.warn("a line within the plan is not a step: ignored", number)
    seen = set()
    for step in steps:
        if step in seen:
            intake.warn("a step is listed again at the same time, and will run twice", step.line)
        seen.add(step)
