"""One self-contained web page for a run. It has no script, and may load nothing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, tostring

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Ended, Entry, Lost, RoundBegan, State, log_time
from drake_executive.journal.checkpoints import JournalBegan
from drake_executive.plan.controls import written_name
from drake_executive.report.log_lines import abridged, highlights, outcome, sentence
from drake_executive.report.markup import add
from drake_executive.report.mission_timeline import MissionTimeline
from drake_executive.report.step_drawing import has_steps
from drake_executive.report.story import Story, tell
from drake_executive.report.style import STYLE
from drake_executive.report.text import assignments, interval
from drake_executive.report.timeline import Timeline
from drake_executive.times import format_time

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_KEY = {
    "bar": "what happened",
    "window": "end allowed by the command",
    "bounds": "the activity's own bounds",
    "flag": "deadline",
    "cross": "lost or stopped",
}
_MISSION_KEY = {
    "done": "done",
    "kept": "step done",
    "setback": "failed or given up, and the run went on",
    "stopped": "cancelled or cut short",
    "beside": "while or unless",
    "many": "many short ones",
    "window": "end allowed",
    "flag": "deadline",
    "ended": "ended the run",
}
_MOST_BARS, _LAST_BARS = 100, 24  # A run with more has its last ones drawn again, larger.
_MOST_LOG_ROWS = 600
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
    ending = f"{outcome(run)} at {log_time(run.time, run.plan)}"
    add(header, "span", f"badge {outcome(run)}", ending)
    began = _began(run)
    part = f" · since a checkpoint at {format_time(began, run.plan.unit)}" if began else ""
    add(header, "span", "facts", _facts(story) + part)
    if run.state not in (State.SUCCEEDED, State.RUNNING):
        _add_reason(add(main, "section", "why"), story)
    _add_figures(main, story)
    _add_tables(main, story)
    return f"<!DOCTYPE html>\n{tostring(html, encoding='unicode', method='html')}\n"


def _began(run: Run) -> int:
    """The time from which the log is whole."""
    return next((entry.time for entry in run.log if isinstance(entry, JournalBegan)), 0)


def _add_figures(main: Element, story: Story) -> None:
    folded = story.run.plan.mission or has_steps(story.run.plan)
    figure = add(main, "figure")
    key = add(figure, "figcaption")
    (MissionTimeline if folded else Timeline)(story, _began(story.run)).draw(figure)
    drawn = {kind for element in figure.iter() for kind in element.get("class", "").split()}
    for kind, meaning in (_MISSION_KEY if folded else _KEY).items():
        if not folded or drawn & {kind, f"mark-{kind}"}:
            add(key, "span", f"key key-{kind}", meaning)
    if folded and len(story.performances) > _MOST_BARS:
        since = story.performances[-_LAST_BARS].command.time
        if _began(story.run) < since < story.run.time:
            figure = add(main, "figure")
            add(figure, "figcaption", text="The end of the run, enlarged")
            MissionTimeline(story, since).draw(figure)


def _facts(story: Story) -> str:
    plan = story.run.plan
    if plan.mission:
        states = Counter(p.outcome for p in story.performances if not p.beside)
        counts = {
            "commands": len(story.performances),
            "failed": sum(p.outcome == "failed" for p in story.performances),
            "cancelled": states["cancelled"],
            "rounds": sum(isinstance(entry, RoundBegan) for entry in story.run.log),
        }
        return " · ".join(f"{what}: {count:,}" for what, count in counts.items() if count)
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
            run.plan.title(item),
            f"{interval(item.low, item.high, run.plan.unit)} {run.plan.unit}",
            f"if {when}" if (when := _condition(item.when, run)) else "",
        )
        for item in items
        if run.plan.title(item) in blamed
        and not (run.plan.mission and (item.low, item.high) == (0, None))
    ]
    _add_table(section, "Constraints involved", [("", row) for row in rows], most_open=8)


def _add_tables(main: Element, story: Story) -> None:
    run, unit = story.run, story.run.plan.unit
    entries = abridged(highlights(run), _MOST_LOG_ROWS, "--json gives them all")
    log = [
        (
            _severity(entry, run),
            (log_time(entry.time, run.plan), " ".join(sentence(entry, run.plan).split("\n"))),
        )
        for entry in entries
    ]
    _add_table(main, "Log", log, _MOST_OPEN_ROWS)
    schedule = [("", (format_time(time, unit), event)) for event, time in run.schedule.items()]
    _add_table(
        main, "Schedule, with each event's latest time" if run.plan.loops else "Schedule", schedule
    )
    started = {written_name(p.command.activity.name) for p in story.performances}
    idle: dict[str, str] = {}
    for activity in () if _began(run) else run.plan.activities:
        if (name := written_name(activity.name)) not in started:
            idle.setdefault(name, _condition(activity.when, run))
    _add_table(main, "Activities not started", [("", row) for row in idle.items()])


def _severity(entry: Entry, run: Run) -> str:
    """A mission is expected to lose options, and only a fatal loss is an alarm."""
    if not isinstance(entry, Lost) or entry.cause.kind == "command":
        return ""
    return "setback" if run.plan.mission and not entry.fatal else "loss"


def _condition(when: Mapping[str, str], run: Run) -> str:
    return assignments(option for option in when.items() if run.plan.shows(option[0]))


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
