"""Finds the plan in what a PDDL planner prints."""

import re
from collections.abc import Iterable, Sequence

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.step_lines import (
    FAST_DOWNWARD,
    MAX_LINES,
    PDDL_FORM,
    Line,
    Scanner,
    is_step_like,
    refuse_line,
    split_lines,
)
from drake_executive.formats.importers.steps import Step, one_spelling, pair_halves
from drake_executive.plan.limits import MAX_COUNTS
from drake_executive.plan.problems import quote

_Item = Step | Line

_DEFINITION = re.compile(r"^[ \t]*\(\s*define\s*\(\s*(domain|problem)\b", re.I | re.MULTILINE)
# These planners always print times, and their logs quote actions that are not steps.
_TEMPORAL_LOG = re.compile(
    r"Number of literals|Type-checking |(;; ?)?Problem unsolvable|; Version LPG"
    r"|; States evaluated|Constructing lookup tables",
    re.IGNORECASE,
)
_OTHER_LOG = re.compile(
    r";;!domain|;+ ?(Solution|Plan) found|; cost = \d|ff: (parsing|goal)|\[t=[\d.]+s, \d+ KB\]"
    r"|Problem Solved$|Found Plan:$|Domain parsed$|%time,field\.data$|status: (UN)?SOLV[A-Z_]+$",
    re.IGNORECASE,
)
_OPENS_AS_PLAN = re.compile(r"(time [\d.]+\s*)?([\d.]+\s*:\s*)?\(", re.IGNORECASE)
_UNTIMED = re.compile(r"\([^()]+\)( ?\[[^\[\]]*\])?")
# What planners are known to print right beside their steps.
_CHATTER = re.compile(
    r"time:? [\d.]+$|Time: \(ACTION\)|time spent:|step$|b \(|\[t=|Actual search time:|---$"
    r"|plan[ -](cost|length):|Planner found \d|%time,|[\d.]+ \(of \d+\)|(metrics|log_messages): ",
    re.IGNORECASE,
)
_ENDS_IN_STEP = r": ?\([^\W\d][^()]*\)$"
_DAMAGED = re.compile(rf"^[-+.\d]+ ?:(?!\d)|^\(|^(start|end) ?\(|{_ENDS_IN_STEP}", re.IGNORECASE)
_DOUBTFUL = re.compile(r"[()\[\]]|^[\d.]+$")
_LENGTH = re.compile(r"Plan length: (\d{1,9}) step")
_IS_EMPTY = re.compile(r"goal can be simplified to TRUE|Plan[ -]length: ?0\b", re.IGNORECASE)
_SOLVED = re.compile(r";+ ?(Solution found|Plan found|cost = 0 )|ff: found legal", re.IGNORECASE)
_SEARCHED = re.compile(r"Initial heuristic = [0.]*[1-9]|; States evaluated: (?![01]$)")


def is_pddl(text: str) -> bool:
    """Whether it is a plan, a planner's output, or the domain or problem that lies beside them."""
    if _DEFINITION.search(text):
        return True
    code = []
    announced = False
    for line in split_lines(text):
        if line.text and (
            is_step_like(line)
            or (line.heading and not line.code.startswith("#"))
            or _TEMPORAL_LOG.match(line.text)
            or _OTHER_LOG.match(line.text)
        ):
            return True
        announced |= line.opens_plan
        if line.code:
            code.append(line.code)
    untimed = sum(1 for text in code if _UNTIMED.fullmatch(text))
    if untimed and (2 * untimed >= len(code) or announced):
        return True
    return bool(_OPENS_AS_PLAN.match("\n".join(code[:4])))


def read_steps(text: str, intake: Intake) -> list[Step]:
    """The steps of the last plan printed, by their start. Either all have one, or none has."""
    if match := _DEFINITION.search(text):
        intake.stop(
            f"this is a PDDL {match[1].lower()} file, not a plan: give the planner's output",
            text.count("\n", 0, match.start()) + 1,
        )
    lines = list(split_lines(text))
    if len(lines) > MAX_LINES:
        intake.stop(f"the file has more lines than the limit of {MAX_LINES:,}: keep only the plan")
    needs_times = any(_TEMPORAL_LOG.match(line.text) for line in lines)
    items: list[_Item] = list(Scanner(lines, intake, needs_times=needs_times))
    spans = _plans(items, intake)
    if (empty := _empty_plan(items, spans, intake)) is not None:
        earlier = f"; it replaces the {len(spans)} before it in the file" if spans else ""
        message = f"the planner found an empty plan, as the goal already holds{earlier}"
        intake.warn(message, empty.number)
        return []
    if not spans:
        intake.raise_any()
        intake.stop(f"this planner output holds no plan: no line is a step such as '{PDDL_FORM}'")
    plans = one_spelling([[s for s in items[span] if isinstance(s, Step)] for span in spans])
    steps = plans[-1]
    if steps[0].start is not None:  # A log may quote actions before its plan.
        plans = [plan for plan in plans if any(step.start is not None for step in plan)]
    if any(plan != steps for plan in plans):
        intake.warn(f"of {len(plans)} plans in the file, this last one is used", steps[0].line)
    _check_surroundings(items, spans, steps[0].form, intake)
    _check_steps(steps, lines, intake)
    intake.raise_any()
    steps = pair_halves(steps, intake)
    intake.raise_any()
    return steps


def _plans(items: Sequence[_Item], intake: Intake) -> list[slice]:
    """Where each plan lies, from its first step to its last."""
    spans: list[slice] = []
    between: list[Line] = []
    ends: tuple[Step, Step] | None = None
    count = 0.0
    for index, item in enumerate(items):
        if isinstance(item, Line):
            between.append(item)
            continue
        if ends is None or _starts_again(*ends, between, item):
            spans.append(slice(index, index))
            ends, count = (item, item), 0
        spans[-1], ends, between = slice(spans[-1].start, index + 1), (ends[0], item), []
        count += 0.5 if item.half else bool(item.words)
        if count > (limit := MAX_COUNTS["activities"]):
            intake.stop(f"the plan has more steps than the limit of {limit:,}", item.line)
    return spans


def _starts_again(first: Step, last: Step, between: list[Line], step: Step) -> bool:
    """Whether `step` opens another plan. Time going back is not enough: TFD does not sort."""
    if any(line.opens_plan for line in between):
        return True
    if step.start is None or last.start is None:
        return False
    if between and step == first:
        return True
    return step.start < last.start and any(line.code for line in between)


def _empty_plan(items: Sequence[_Item], spans: list[slice], intake: Intake) -> Line | None:
    """The line which says that the last plan has no steps. Silence does not say so."""
    rest = [i for i in items[spans[-1].stop if spans else 0 :] if isinstance(i, Line) and i.text]
    # Output that was cut off looks solved too, but only after a search.
    trusted = not spans and not any(_SEARCHED.match(line.text) for line in rest)
    for index, line in reversed(list(enumerate(rest))):
        if _IS_EMPTY.search(line.text) or (trusted and _SOLVED.match(line.text)):
            form = line.heading.form if line.heading else ""
        elif line.heading and line.code.endswith("Plan:"):
            form = line.heading.form
        else:
            continue
        if not _check_neighbour(rest[index + 1 :], form, intake, wary=bool(form)):
            return line
        break
    return None


def _check_surroundings(
    items: Sequence[_Item], spans: list[slice], form: str, intake: Intake
) -> None:
    """Speak of every line that may have been meant as a step."""
    span, begin = spans[-1], spans[-2].stop if len(spans) > 1 else 0
    before = [item for item in items[begin : span.start] if isinstance(item, Line)]
    within = [item for item in items[span] if isinstance(item, Line)]
    after = [item for item in items[span.stop :] if isinstance(item, Line)]
    opener = next((line for line in reversed(before) if line.opens_plan), None)
    headed = bool(form and opener and opener.heading)
    if headed and opener:
        within += [line for line in before if line.number > opener.number]
    else:
        _check_neighbour(reversed(before), form, intake, wary=not (opener or begin))
    for line in filter(_is_noise, within):
        if headed or _is_damaged(line):
            _refuse(line, form, intake)
        else:
            intake.warn("a line within the plan is not a step: ignored", line.number)
    _check_neighbour(after, form, intake, wary=headed or not opener)


def _check_neighbour(lines: Iterable[Line], form: str, intake: Intake, *, wary: bool) -> bool:
    """Look outward from a plan's edge, and say whether a step may have been lost there."""
    doubted = False
    for line in lines:
        if line.opens_plan or _CHATTER.match(line.code):
            if line.opens_plan and re.search(_ENDS_IN_STEP, line.code):
                _refuse(line, form, intake)
                return True
            break
        if line.code.startswith("#") and not (form or _DOUBTFUL.search(line.code)):
            continue
        damaged = _DAMAGED.match(line.code) if doubted else _is_damaged(line)
        if damaged or (form and line.indented and line.code and not doubted):
            _refuse(line, form, intake)
        elif line.code and (wary or _DOUBTFUL.search(line.code)):
            intake.warn("a line beside the plan is not a step: ignored", line.number)
        elif line.code:
            break
        doubted |= bool(line.code)
    return doubted


def _is_noise(line: Line) -> bool:
    return bool(line.code) and not _CHATTER.match(line.code)


def _is_damaged(line: Line) -> bool:
    code = "" if line.code.startswith("#") else line.code
    return bool(_DAMAGED.search(code)) or code.count("(") != code.count(")")


def _refuse(line: Line, form: str, intake: Intake) -> None:
    if not form and _UNTIMED.fullmatch(line.code) and line.code[1].isalpha():
        intake.refuse(f"the step {quote(line.code)} has no start time, or is damaged", line.number)
    else:
        refuse_line(line, form, intake)


def _check_steps(steps: list[Step], lines: list[Line], intake: Intake) -> None:
    """Speak of steps that do not belong together, and of a count that does not match."""
    timed = any(step.start is not None for step in steps)
    seen = set()
    for step in steps:
        if step.form != steps[0].form:
            refuse_line(lines[step.line - 1], steps[0].form, intake)
        elif timed and step.start is None:
            intake.refuse(f"the step {quote(step.title)} has no start time", step.line)
        elif timed and step.words and step.half != "end" and step in seen:
            intake.warn("a step is listed again at the same time, and will run twice", step.line)
        seen.add(step)
    if steps[0].form == FAST_DOWNWARD.form:
        lengths = (_LENGTH.search(line.code) for line in lines[steps[-1].line :])
        if not (length := next(filter(None, lengths), None)):
            intake.warn("no 'Plan length' follows, so the plan may be cut short", steps[-1].line)
        elif int(length[1]) != len(steps):
            message = f"the planner counts {length[1]} steps, but {len(steps)} are listed"
            intake.refuse(message, steps[-1].line)
