"""One self-contained web page for a run. It has no script, and may load nothing."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Ended, Lost, State
from drake_executive.report.markup import add
from drake_executive.report.story import Story, highlights, outcome, tell
from drake_executive.report.style import STYLE
from drake_executive.report.text import assignments, interval
from drake_executive.report.timeline import add_timeline
from drake_executive.times import format_time

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_KEY = {
    "bar": "what happened",
    "window": "end allowed by the command",
    "bounds": "the activity's own bounds",
    "flag": "deadline",
    "cross": "lost or stopped",
}
_MOST_OPEN_ROWS = 60  # A longer table starts folded.


def run_page(run: Run) -> str:
    """The HTML of the run's outcome, timeline and log."""
    story, name = tell(run), run.plan.name or "plan"
    html = Element("html", lang="en")
    head = add(html, "head")
    add(head, "meta", charset="utf-8")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "meta", name="viewport", content="width=1000")
    add(head, "link", rel="icon", href="data:,")  # Or the browser asks for one.
    add(head, "title", text=f"{name}: {outcome(run)}")
    add(head, "style").text = STYLE
    main = add(add(html, "body"), "main")
    header = add(main, "header")
    add(header, "h1", text=name)
    ending = f"{outcome(run)} at {format_time(run.time, run.plan.unit)}"
    add(header, "span", f"badge {outcome(run)}", ending)
    add(header, "span", "facts", _facts(story))
    if run.state not in (State.SUCCEEDED, State.RUNNING):
        _add_reason(add(main, "section", "why"), story)
    figure = add(main, "figure")
    key = add(figure, "figcaption")
    for kind, meaning in _KEY.items():
        add(key, "span", f"key key-{kind}", meaning)
    add_timeline(figure, story)
    _add_tables(main, story)
    return f"<!DOCTYPE html>\n{tostring(html, encoding='unicode', method='html')}\n"


def _facts(story: Story) -> str:
    plan = story.run.plan
    facts = f"{len(story.performances)} of {len(plan.activities)} activities started"
    if plan.choices:
        options = sum(map(len, plan.choices.values()))
        facts += f" · {len(story.losses)} of {options} options lost"
    return facts


def _add_reason(section: Element, story: Story) -> None:
    run, cause = story.run, story.cause
    ended = next(entry for entry in run.log if isinstance(entry, Ended))
    never = cause is not None and cause.kind == "plan"
    add(section, "h2", text="The plan is infeasible" if never else "Why the run ended")
    for line in (cause.message if cause else ended.message or outcome(run)).split("\n"):
        add(section, "p", text=line)
    items = [*(activity.constraint for activity in run.plan.activities), *run.plan.constraints]
    blamed = set(cause.constraints if cause else ())
    rows = [
        (
            item.title,
            f"{interval(item.low, item.high, run.plan.unit)} {run.plan.unit}",
            f"if {assignments(item.when.items())}" if item.when else "",
        )
        for item in items
        if item.title in blamed
    ]
    _add_table(section, "Constraints involved", [("", row) for row in rows], most_open=8)


def _add_tables(main: Element, story: Story) -> None:
    run, unit = story.run, story.run.plan.unit
    log = [
        (
            "loss" if isinstance(entry, Lost) and entry.cause.kind != "command" else "",
            (format_time(entry.time, unit), " ".join(entry.describe(unit).split("\n"))),
        )
        for entry in highlights(run)
    ]
    _add_table(main, "Log", log, _MOST_OPEN_ROWS)
    schedule = [("", (format_time(time, unit), event)) for event, time in run.schedule.items()]
    _add_table(main, "Schedule", schedule)
    started = {performance.command.activity.name for performance in story.performances}
    idle = [
        ("", (activity.name, assignments(activity.when.items())))
        for activity in run.plan.activities
        if activity.name not in started
    ]
    _add_table(main, "Activities not started", idle)


def _add_table(
    parent: Element, title: str, rows: Sequence[tuple[str, Sequence[str]]], most_open: int = 0
) -> None:
    """Each row is a CSS class and its cells."""
    if not rows:
        return
    details = add(parent, "details")
    if len(rows) <= most_open:
        details.set("open", "")
    add(details, "summary", text=f"{title} ({len(rows)})")
    table = add(details, "table")
    for kind, cells in rows:
        row = add(table, "tr", kind)
        for cell in cells:
            add(row, "td", text=cell)
