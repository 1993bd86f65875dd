"""The timeline of a run that recovers or repeats itself. Copies of a step share one row."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from drake_executive.dispatch.log import log_time
from drake_executive.plan.controls import written_name
from drake_executive.report.markup import add
from drake_executive.report.story import Performance, Story
from drake_executive.report.text import assignments, shorten, some_values, width
from drake_executive.report.timeline import LETTER, ROW, Timeline, cross, span
from drake_executive.trials.attempts import CUT_SHORT, DONE, GIVEN_UP, PASSED_OVER, Attempt

_NARROW = 4  # Narrower bars run together.
_CROSS = 11  # The room that a cross needs.
_BAR = 16
_CROSSED = "passed", "setback", "ended"  # The kinds of mark that end in a cross.


class _Mark(NamedTuple):
    """`kind` is a CSS class. `words` are what may be written on it, the fullest first."""

    start: int
    end: int
    kind: str
    tip: str
    words: tuple[str, ...] = ()
    many: bool = False  # It stands for copies that are too close to tell apart.


class MissionTimeline(Timeline):
    def __init__(self, story: Story, since: int = 0) -> None:
        self._activities: dict[str, list[Performance]] = defaultdict(list)
        for performance in story.performances:
            if performance.end >= since:
                self._activities[written_name(performance.command.activity.name)].append(
                    performance
                )
        self._steps: dict[str, list[Attempt]] = defaultdict(list)
        for attempt in sorted(story.attempts, key=lambda one: one.option[0].endswith(".try")):
            if attempt.end >= since and _is_telling(attempt, story):
                self._steps[_row_name(attempt, story)].append(attempt)
        self._choices: dict[str, list[str]] = defaultdict(list)
        for choice in filter(story.steps.is_decision, () if since else story.run.plan.choices):
            self._choices[written_name(choice)].append(choice)
        super().__init__(story, since)

    def names(self) -> list[str]:
        options = [f"{c} = {o}" for c in self._choices for o in self.plan.choices.get(c, ())]
        return [*self._activities, *self._steps, *options]

    def add_activities(self) -> None:
        if self._activities:
            self.heading("Activities")
        for name, performances in self._activities.items():
            row, y = self.row(self.rows, "copies", name, name)
            if len(performances) == 1:
                self._allowance(row, y, performances[0])
            self._marks(row, y, [mark for p in performances for mark in self._performed(p)])
            self.aside(row, y, self._count(performances))
        if self._steps:
            self.heading("Steps")
        for name, attempts in self._steps.items():
            row, y = self.row(self.rows, "step", name, name)
            self._marks(row, y, [self._attempted(attempt) for attempt in attempts])
            self.aside(row, y, self._verdict(attempts))

    def add_choices(self) -> None:
        if self._choices:
            self.heading("Choices")
        for name, copies in self._choices.items():
            if len(copies) == 1:
                self.add_choice(copies[0])
                continue
            taken = Counter(option for choice, option in self.story.taken if choice in copies)
            for option in self.plan.choices[copies[0]]:
                row, y = self.row(self.rows, "option", f"{name} = {option}", name)
                self.aside(row, y, f"taken in {taken[option]:,} of {len(copies):,}")

    def _allowance(self, row: Element, y: float, performance: Performance) -> None:
        command = performance.command
        if command.activity.estimate is None and command.longest is not None:
            ends = (self.x(command.time + time) for time in (command.shortest, command.longest))
            span(row, "window", next(ends), next(ends), y, ROW - 2)

    def _performed(self, performance: Performance) -> list[_Mark]:
        command, report, state = performance.command, performance.report, performance.outcome
        activity = command.activity
        tip = f"{activity.name}: {state}, {self._period(command.time, performance.end)}."
        words = [" ".join(activity.parameters.values())]
        if len(activity.parameters) > 1:  # Several bare values, such as "4 2", say little.
            words = [assignments(activity.parameters.items())]
        if activity.parameters:
            tip += f" Parameters: {assignments(activity.parameters.items())}."
        if report and report.outcome:
            tip += f" Outcome: {report.outcome}."
            words = [f"{words[0]}: {report.outcome}".removeprefix(": "), report.outcome]
        if report and report.results:
            tip += f" Results: {assignments(report.results.items())}."
        if report and report.message:
            tip += f" The robot said: {report.message}"
        if performance.fatal:
            kind = "ended"
        elif state == "failed":
            kind = "setback"
        elif performance.beside:
            kind = "beside"
        else:
            kind = "stopped" if state == "cancelled" else "done"
        marks = [_Mark(command.time, performance.end, kind, tip, tuple(words))]
        if (stopped := performance.stopped) is not None and stopped > performance.end:
            tip = f"{activity.name}: stopping, {self._period(performance.end, stopped)}."
            marks.append(_Mark(performance.end, stopped, "stopping", tip))
        return marks

    def _attempted(self, attempt: Attempt) -> _Mark:
        name = self.story.steps.name(attempt.option)
        tip = f"{name}: {attempt.state}, {self._period(attempt.start, attempt.end)}."
        if attempt.loss:
            tip += f" {attempt.loss.cause.message}"
        kinds = {DONE: "kept", GIVEN_UP: "setback", PASSED_OVER: "passed", CUT_SHORT: "stopped"}
        choice, option = attempt.option
        words: tuple[str, ...] = ()
        if choice in self.story.steps.loops:
            words = f"round {attempt.number}", str(attempt.number)
        elif choice.endswith(".try") and option.isdigit():
            words = f"try {option}", option
        return _Mark(attempt.start, attempt.end, kinds[attempt.state], tip, words)

    def _period(self, start: int, end: int) -> str:
        first, last = log_time(start, self.plan), log_time(end, self.plan)
        return f"at {first}" if start == end else f"from {first} to {last}"

    def _count(self, performances: list[Performance]) -> str:
        states = Counter(map(_state, performances))
        if len(performances) > 1:
            return ", ".join(f"{count:,} {state}" for state, count in states.items())
        (one,), (state,) = performances, states
        text = f"{state} after {self.rounded(one.end - one.command.time)} {self.unit}"
        if one.report and one.report.results:
            text += f" ({some_values(one.report.results, 60)})"
        return text

    def _verdict(self, attempts: list[Attempt]) -> str:
        states = Counter(attempt.state for attempt in attempts)
        last = next((attempt for attempt in reversed(attempts) if attempt.loss), None)
        reason = ""
        if last and last.loss:
            reason = f"at {self.rounded(last.end)} {self.unit}: {last.loss.cause.message}"
        if len(attempts) == 1:
            return f"{attempts[0].state} {reason}".rstrip()
        if attempts[0].option[0] in self.story.steps.loops:
            del states[PASSED_OVER]
            reason = reason and f"; no further round {reason}"
        elif reason:
            reason = f"; {'the last ' * (sum(bool(one.loss) for one in attempts) > 1)}{reason}"
        return ", ".join(f"{count:,} {state}" for state, count in states.items()) + reason

    def _marks(self, row: Element, y: float, marks: list[_Mark]) -> None:
        """Copies that run at once go on further lines."""
        lanes: list[list[_Mark]] = []
        for mark in sorted(marks, key=lambda mark: mark.start):
            free = (lane for lane in lanes if lane[-1].end <= mark.start or mark.kind == "passed")
            if (lane := next(free, None)) is None:
                lanes.append(lane := [])
            lane.insert(len(lane) - (mark.kind == "passed"), mark)
        for place, lane in enumerate(lanes):
            self._lane(row, y + place * ROW, lane)
        self.y += (len(lanes) - 1) * ROW

    def _lane(self, row: Element, y: float, marks: list[_Mark]) -> None:
        kinds = "stopping", "beside", "kept", "done", "stopped", "setback", "passed", "ended"
        ends = {mark.end for mark in marks if mark.kind in _CROSSED}
        for kind in kinds:  # What matters more is drawn on top.
            for mark in self._merged(mark for mark in marks if mark.kind == kind):
                self._mark(row, y, mark, _CROSS if mark.start in ends else 3)
        for kind in _CROSSED:
            crossed = -float(_CROSS)
            for x in sorted(self.x(mark.end) + 2 for mark in marks if mark.kind == kind):
                if x - crossed >= _CROSS:
                    cross(row, "halo", x, y)
                    cross(row, kind, crossed := x, y)

    def _merged(self, marks: Iterable[_Mark]) -> list[_Mark]:
        groups: list[list[_Mark]] = []
        for mark in marks:
            if groups and self.x(mark.end) - self.x(groups[-1][-1].start) < 2 * _NARROW:
                groups[-1].append(mark)
            else:
                groups.append([mark])
        return [
            _Mark(
                first.start,
                rest[-1].end,
                first.kind,
                f"{first.tip} And {len(rest):,} more.",
                many=True,
            )
            if rest
            else first
            for first, *rest in groups
        ]

    def _mark(self, row: Element, y: float, mark: _Mark, indent: int) -> None:
        group = add(row, "g", f"mark mark-{mark.kind}")
        add(group, "title", text=mark.tip)
        left, right = self.x(mark.start), self.x(mark.end)
        thin = mark.kind in ("beside", "stopping")
        span(
            group,
            "many" * mark.many,
            left,
            right - (right - left > _NARROW),
            y,
            6 if thin else _BAR,
        )
        room = right - left - indent - (_CROSS - 3 if mark.kind in _CROSSED else 2)
        fitting = (shorten(words, 200) for words in mark.words if words)
        if not thin and (words := next((w for w in fitting if width(w) * LETTER <= room), "")):
            add(group, "text", "", words, x=left + indent, y=y + 4)


def _state(performance: Performance) -> str:
    if performance.outcome == "cancelled":
        return "cancelled" if performance.stopped is None else "stopped"
    report = performance.report
    return (
        report.outcome if report and report.outcome and not report.failed else performance.outcome
    )


def _row_name(attempt: Attempt, story: Story) -> str:
    step, _, key = attempt.option[0].rpartition(".")
    return f"tries of {written_name(step)}" if key == "try" else story.steps.name(attempt.option)


def _is_telling(attempt: Attempt, story: Story) -> bool:
    """A first try that went well says no more than its activity does."""
    choice, steps = attempt.option[0], story.steps
    implied = choice.endswith(".try") or not steps.plan.shows(choice)
    return not (implied and steps.is_first(attempt.option) and attempt.loss is None)
