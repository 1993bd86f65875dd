"""A run as inline SVG: one row for each activity, deadline and option, on one time axis.

In a long run a bar is a few pixels wide, so a gauge repeats each row on a scale of its own.
"""

import textwrap
from collections.abc import Callable
from itertools import count
from xml.etree.ElementTree import Element

from drake_executive.dispatch.log import Lost, log_time
from drake_executive.report.log_lines import outcome
from drake_executive.report.markup import add
from drake_executive.report.story import Deadline, Performance, Spell, Story
from drake_executive.report.text import interval, number, printable, shorten, width
from drake_executive.times import UNITS, format_time, from_nanoseconds

_WIDTH, _RIGHT, ASIDE, _FIGURES = 1120, 760, 786, 890  # Where the columns end or begin.
ROW, _LINE, LETTER = 22, 15, 6.7  # The font has a fixed width, so text can be fitted.
_LONGEST_NAME = 34
_MOST_DEADLINES, _MOST_RULES, _MOST_REASON_LINES = 12, 3, 4

Scale = Callable[[int | None], float]


def _scale(start: int, end: int, left: float, right: float) -> Scale:
    """Maps a time to a place. Later times stop at the right edge, and so does no time at all."""
    step = (right - left) / max(end - start, 1)
    return lambda time: right if time is None else left + step * max(min(time, end) - start, 0)


def span(parent: Element, kind: str, left: float, right: float, y: float, height: float) -> None:
    wide = max(right - left, 2)  # An instant must still be seen.
    add(parent, "rect", kind, x=left, y=y - height / 2, width=wide, height=height, rx=1.5)


def cross(parent: Element, kind: str, x: float, y: float) -> None:
    add(parent, "path", f"cross {kind}", d=f"M{x - 4:.1f} {y - 4}l8 8m0 -8l-8 8")


class Timeline:
    """The run from the time `since` on."""

    def __init__(self, story: Story, since: int = 0) -> None:
        self.story = story
        self.plan = story.run.plan
        self.unit = self.plan.unit
        self.since, self.now = since, story.run.time
        self.deadlines = [] if since else story.deadlines[:_MOST_DEADLINES]
        names = [*self.names(), *(deadline.title for deadline in self.deadlines)]
        self.columns = min(max([14, *(width(printable(name)) for name in names)]), _LONGEST_NAME)
        self.left = self.columns * LETTER + 24
        self.horizon = self.now if since else self._horizon()
        self.x = _scale(since, self.horizon, self.left, _RIGHT)
        self.rows = Element("g")
        self.y = 0

    def names(self) -> list[str]:
        names = [p.command.activity.name for p in self.story.performances]
        return names + [f"{c} = {o}" for c, options in self.plan.choices.items() for o in options]

    def add_activities(self) -> None:
        if self.story.performances:
            self.heading("Activities", f"took, against allowed ({self.unit})")
        for performance in self.story.performances:
            self._activity(performance)

    def add_choices(self) -> None:
        if self.plan.choices:
            self.heading("Choices")
        for choice in self.plan.choices:
            self.add_choice(choice)

    def add_choice(self, choice: str) -> None:
        lane = add(self.rows, "g", "lane")
        add(lane, "line", "divider", x1=0, x2=_WIDTH, y1=self.y, y2=self.y)
        for option in self.plan.choices[choice]:
            self._option(lane, choice, option)

    def draw(self, parent: Element) -> None:
        """Append the axis, which stays in view, and the rows."""
        story = self.story
        self.add_activities()
        if self.deadlines:
            hidden = len(story.deadlines) - len(self.deadlines)
            self.heading("Deadlines", f"and {hidden} others, not drawn" if hidden else "")
        for deadline in self.deadlines:
            self._deadline(deadline)
        if (story.safety or story.pauses) and not self.since:
            self.heading("Run")
            self._spells("guarantee", story.safety)
            self._spells("paused", story.pauses)
        self.add_choices()
        self._axis(add(parent, "svg", "axis", viewBox=f"0 0 {_WIDTH} 40", aria_hidden="true"))
        box = f"0 0 {_WIDTH} {self.y + 8}"
        chart = add(parent, "svg", "chart", viewBox=box, aria_label="Timeline of the run")
        self._rules(chart)
        chart.append(self.rows)

    def _horizon(self) -> int:
        """The end of the axis. A distant bound is cut off, or it would squeeze the run."""
        ends = [deadline.due for deadline in self.deadlines]
        ends += [p.command.time + (p.command.longest or 0) for p in self.story.performances]
        near = [end for end in ends if end <= 2 * self.now or not self.now]
        return max([self.now, *near]) or UNITS[self.unit]

    def _ticks(self) -> range:
        """At most nine round times."""
        unit = UNITS[self.unit]
        steps = (unit * digit * 10**power // 10**6 for power in count() for digit in (1, 2, 5))
        step = next(step for step in steps if step * 8 >= self.horizon - self.since)
        return range(self.since + -self.since % step, self.horizon + 1, step)

    def _axis(self, svg: Element) -> None:
        add(svg, "text", "dim", f"time ({self.unit})", x=8, y=33)
        for tick in self._ticks():
            add(
                svg,
                "text",
                "dim",
                number(tick, self.unit),
                x=self.x(tick),
                y=33,
                text_anchor="middle",
            )
        word, x = outcome(self.story.run), self.x(self.now)
        text = f"{word} at {log_time(self.now, self.plan)}"
        add(
            svg,
            "text",
            f"end {word}",
            text,
            x=max(x, len(text) * LETTER / 2),
            y=15,
            text_anchor="middle",
        )

    def _rules(self, svg: Element) -> None:
        rules = [("grid", tick) for tick in self._ticks()]
        rules += [("due", d.due) for d in self.deadlines[:_MOST_RULES] if d.due <= self.horizon]
        rules.append((f"finish {outcome(self.story.run)}", self.now))
        for kind, time in rules:
            add(svg, "line", kind, x1=self.x(time), x2=self.x(time), y1=0, y2=self.y + 8)

    def heading(self, title: str, aside: str = "") -> None:
        self.y += 30
        add(self.rows, "text", "heading", title, x=8, y=self.y - 8)
        if aside:
            add(self.rows, "text", "dim", aside, x=ASIDE, y=self.y - 8)

    def row(self, parent: Element, kind: str, name: str, tip: str) -> tuple[Element, float]:
        """A new row with its name and tooltip, and the height of its middle."""
        row, middle = add(parent, "g", f"row {kind}"), self.y + ROW / 2
        add(row, "title", text=tip)
        add(row, "rect", "hover", x=0, y=self.y, width=_WIDTH, height=ROW)
        add(row, "text", "name", shorten(name, self.columns), x=8, y=middle + 4)
        self.y += ROW
        return row, middle

    def _figures(self, row: Element, y: float, text: str) -> None:
        room = int((_WIDTH - _FIGURES) / LETTER)
        add(row, "text", "figures", shorten(text, room), x=_FIGURES, y=y + 4)

    def aside(self, row: Element, y: float, text: str) -> None:
        """Write in the column beside the axis. The row may have grown already."""
        grown = self.y
        self.y = int(y + ROW / 2)
        self._reason(row, ASIDE - 12, y, text)
        self.y = max(self.y, grown)

    def _activity(self, performance: Performance) -> None:
        command, end, state = performance.command, performance.end, performance.outcome
        activity, start = command.activity, command.time
        allowed = interval(command.shortest, command.longest, self.unit)
        tip = (
            f"{activity.name}: {state}. From {number(start, self.unit)} to "
            f"{format_time(end, self.unit)}; the command allowed {allowed}, "
            f"the plan {interval(activity.low, activity.high, self.unit)}."
        )
        row, y = self.row(self.rows, f"activity {state}", activity.name, tip)
        longest = None if command.longest is None else start + command.longest
        high = None if activity.high is None else start + activity.high
        widest = max(end, high or longest or start + 2 * command.shortest)
        for x in self.x, _scale(start, widest, ASIDE, _FIGURES - 14):
            span(row, "bounds", x(start + activity.low), x(high), y, 14)
            span(row, "window", x(start + command.shortest), x(longest), y, 14)
            span(row, "bar", x(start), x(end), y, 6)
            if state in ("failed", "cancelled"):
                cross(row, "fatal", x(end), y)
        remark = "" if state == "done" else f" {state}"
        self._figures(row, y, f"{self.rounded(end - start)} of {self._window(performance)}{remark}")

    def _window(self, performance: Performance) -> str:
        shortest, longest = performance.command.shortest, performance.command.longest
        if longest is None:
            return f"{self.rounded(shortest)}+"
        return "\N{EN DASH}".join(dict.fromkeys(map(self.rounded, (shortest, longest))))

    def rounded(self, time: int) -> str:
        """Four significant digits fit the column. The tooltip and the log have the rest."""
        value = from_nanoseconds(time, self.unit)
        return f"{value:.4g}" if value < 1000 else f"{value:.0f}"

    def _deadline(self, deadline: Deadline) -> None:
        due, met = deadline.due, deadline.met
        if met is not None and met <= due:
            state, verdict = "met", f"{self.rounded(due - met)} to spare"
        elif deadline.blamed:
            state, verdict = "missed", "ended the run"
        else:
            state, verdict = "open", "not reached" if met is None else "passed"
        tip = f"{deadline.title}: due at {format_time(due, self.unit)}, {verdict}."
        row, y = self.row(self.rows, f"deadline {state}", deadline.title, tip)
        used = self.now if met is None else met
        for x in self.x, _scale(deadline.opened, max(due, used), ASIDE, _FIGURES - 14):
            span(row, "allowance", x(deadline.opened), x(due), y, 2)
            span(row, "used", x(deadline.opened), x(used), y, 4)
            if x is not self.x or due <= self.horizon:
                add(row, "path", "flag", d=f"M{x(due):.1f} {y - 6}l6 6l-6 6l-6 -6z")
        self._figures(row, y, f"due {self.rounded(due)}, {verdict}")

    def _spells(self, name: str, spells: list[Spell]) -> None:
        if not spells:
            return
        row, y = self.row(self.rows, "spells", name, name)
        for spell in spells:
            group = add(row, "g")
            add(group, "title", text=f"From {format_time(spell.start, self.unit)}, {spell.message}")
            thickness = 4 if spell.state == "unsafe" else 12
            span(group, spell.state, self.x(spell.start), self.x(spell.end), y, thickness)
        if unsafe := [spell for spell in spells if spell.state == "unsafe"]:
            since = format_time(unsafe[0].start, self.unit)
            self.aside(row, y, f"at {since}, {unsafe[0].message}")
        elif spells[0].state == "safe":
            failed = outcome(self.story.run) == "failed"
            self.aside(row, y, "safe until what ended the run" if failed else "safe throughout")

    def _option(self, lane: Element, choice: str, option: str) -> None:
        name, loss = f"{choice} = {option}", self.story.losses.get((choice, option))
        if loss is not None:
            state, end, reason = "lost", loss.time, self._why(loss)
        elif (choice, option) in self.story.taken:
            state, end, reason = "taken", self.now, "taken"
        else:
            state, end, reason = "unused", self.now, "not ruled out"
        row, y = self.row(lane, f"option {state}", name, f"{name}: {reason}")
        span(row, "life", self.x(0), self.x(end), y, 6 if state == "taken" else 2)
        if loss is not None:
            cross(row, "passed" if loss.cause.kind == "command" else "fatal", self.x(end), y)
        if loss is not None and loss.fatal:  # The reason heads the page, and many may share it.
            reason = f"lost at {format_time(loss.time, self.unit)}, with the run"
        self._reason(row, self.x(end), y, reason)

    def _why(self, loss: Lost) -> str:
        return f"lost at {format_time(loss.time, self.unit)}: {loss.cause.message}"

    def _reason(self, row: Element, after: float, y: float, text: str) -> None:
        """Write beside the mark, on further lines if need be."""
        text, x = printable(" ".join(text.split("\n"))), after + 12
        room = int((_WIDTH - x) / LETTER)
        letters = room * len(text) // width(text)
        lines = textwrap.wrap(text, letters, max_lines=_MOST_REASON_LINES, placeholder=" …")
        for place, line in enumerate(lines):
            add(row, "text", "reason", shorten(line, room), x=x, y=y + 4 + place * _LINE)
        self.y += (len(lines) - 1) * _LINE
