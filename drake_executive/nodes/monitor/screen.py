"""Lays a run out as lines of text, for the monitor."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from drake_executive.msg import ActivityReport, ActivityStatus, Assignment, Conflict, DispatchStatus
from drake_executive.nodes.messages import duration_from_message, time_from_message
from drake_executive.report.text import assignments, printable, width
from drake_executive.times import UNITS, from_nanoseconds

_BAR = 12
_BOLD, _RED, _GREEN, _YELLOW = "1", "1;31", "1;32", "1;33"
_STATE_STYLES = {
    DispatchStatus.SUCCEEDED: _GREEN,
    DispatchStatus.PAUSED: _YELLOW,
    DispatchStatus.FAILED: _RED,
    DispatchStatus.ABORTED: _RED,
    DispatchStatus.UNDECIDED: _RED,
}
_ENDS = (
    DispatchStatus.SUCCEEDED,
    DispatchStatus.FAILED,
    DispatchStatus.ABORTED,
    DispatchStatus.UNDECIDED,
)
_OPTIONAL = {  # By the options that are still open.
    ("do", "skip"): "optional, and may yet be skipped",
    ("do",): "optional, but will not be skipped",
    ("skip",): "skipped",
}


class Line(NamedTuple):
    """Text that is safe to print, and the terminal's code for its style."""

    text: str
    style: str = ""


def lay_out(
    status: DispatchStatus, conflicts: Sequence[Conflict], now: int, columns: int, rows: int
) -> list[Line]:
    """The run at plan time `now`, within the size given. Long lists are cut evenly."""
    unit = status.unit if status.unit in UNITS else "s"
    recent = [conflict for conflict in reversed(conflicts) if conflict.run_id == status.run_id]
    recoveries = [one for one in recent if one.step and not one.fatal]
    others = [one for one in recent if one.fatal or not one.step]
    sections = [
        ("Running", _running(status.running, now, unit)),
        ("Not confirmed stopped", [_activity(activity) for activity in status.stopping]),
        ("Reports, newest first", [_report(one, unit) for one in reversed(status.reports)]),
        ("Choices", [] if status.state in _ENDS else _choices(status)),
        ("Setbacks, newest first", _conflicts(recoveries, unit, columns - 2)),
        ("Conflicts, newest first", _conflicts(others, unit, columns - 2)),
    ]
    sections = [(title, body) for title, body in sections if body]
    lines = list(_head(status, now, unit, columns))
    shares = _share([len(body) for _, body in sections], rows - len(lines) - 2 * len(sections))
    for (title, body), share in zip(sections, shares, strict=True):
        if len(body) > share:
            body = [*body[: share - 1], f"... and {len(body) - share + 1} more"]
        lines += Line(""), Line(title, _BOLD), *(Line(f"  {text}") for text in body)
    return [Line(clip(line.text, columns), line.style) for line in lines[:rows]]


def clip(text: str, columns: int) -> str:
    """The text made printable, and cut so that it cannot wrap."""
    text, used = printable(text), 0
    if width(text) <= columns:
        return text
    for end, character in enumerate(text):
        used += width(character)
        if used > columns - 3:
            return f"{text[:end]}..."[: max(columns, end)]
    return text


def _head(status: DispatchStatus, now: int, unit: str, columns: int) -> Iterable[Line]:
    title = f"{status.state_name.upper()}  {status.plan_name}".rstrip()
    if status.run_id:
        title += f"  at {_time(now, unit)}  (run {status.run_id})"
    yield Line(title, _STATE_STYLES.get(status.state, _BOLD))
    for text in textwrap.wrap(status.message[:1000], max(columns, 20), max_lines=3):
        yield Line(text)
    if target := [pair for pair in _pairs(status.target) if pair[1] != "1" or not _is_try(pair[0])]:
        yield Line(f"Target    {assignments(target)}")
    if status.has_deadline:
        left = _time(time_from_message(status.next_deadline) - now, unit)
        yield Line(f"Deadline  {status.next_deadline_event} within {left}")
    under_way = status.run_id and status.state not in _ENDS
    if status.uncertain and under_way:
        trust = f", taking on trust {', '.join(status.assumes)}" if status.assumes else ""
        yield Line(f"Safe      yes{trust}") if status.safe else Line("Safe      no", _YELLOW)
    if status.rounds and under_way:
        yield Line(f"Round     {', '.join(f'{one.number} of {one.loop}' for one in status.rounds)}")
    if status.given_up:
        yield Line(f"Gave up   {', '.join(reversed(status.given_up))}")
    if status.waiting_graph_id:
        yield Line(f"Waiting   graph {status.waiting_graph_id}")


def _running(activities: Sequence[ActivityStatus], now: int, unit: str) -> list[str]:
    names = [clip(activity.activity, 24) for activity in activities]
    widest = max(map(width, names), default=0)
    rows = []
    for name, activity in zip(names, activities, strict=True):
        spent = max(now - time_from_message(activity.started), 0)
        longest = duration_from_message(activity.max_duration)
        estimate = next(map(time_from_message, activity.estimate), 0)
        if estimate:
            bar, left = _bar(spent, estimate), f"of about {_time(estimate, unit)}"
        elif longest is None:
            bar, left = " " * _BAR, "until its step ends" if activity.watcher else "no limit"
        else:
            bar, left = _bar(spent, longest), f"{_time(longest - spent, unit)} left"
        notes = [f"{_time(spent, unit)} in", left, activity.delivery, "SILENT" * activity.silent]
        padding = " " * (widest - width(name))
        progress = f": {activity.progress}" if activity.progress else ""
        rows.append(f"{name}{padding}  [{bar}]  {', '.join(filter(None, notes))}{progress}")
    return rows


def _bar(spent: int, whole: int) -> str:
    return ("#" * (_BAR * spent // max(whole, spent, 1))).ljust(_BAR, ".")


def _report(report: ActivityReport, unit: str) -> str:
    said = report.message if report.failed else report.outcome
    text = f"{report.activity} {'failed' if report.failed else 'finished'}{': ' * bool(said)}{said}"
    if report.results:
        text += f" ({assignments((pair.key, pair.value) for pair in report.results)})"
    return f"{_time(time_from_message(report.time), unit)}  {text}"


def _activity(activity: ActivityStatus) -> str:
    return f"{activity.activity} (run {activity.run_id})"


def _choices(status: DispatchStatus) -> list[str]:
    options: dict[str, tuple[list[str], list[str]]] = {}
    for side, pairs in enumerate((status.open_options, status.lost_options)):
        for choice, option in _pairs(pairs):
            options.setdefault(choice, ([], []))[side].append(option)
    return [_choice(choice, *sides) for choice, sides in options.items() if not _is_try(choice)]


def _choice(choice: str, possible: list[str], lost: list[str]) -> str:
    if choice.endswith(".optional") and (words := _OPTIONAL.get(tuple(possible))):
        return f"{choice.removesuffix('.optional')}: {words}"
    ruled_out = f"ruled out: {', '.join(lost)}" if lost else ""
    return f"{choice}: " + "; ".join(filter(None, [" or ".join(possible), ruled_out]))


def _is_try(choice: str) -> bool:
    """A first try is no news, and the tries that were lost are listed as given up."""
    return choice.endswith(".try")


def _conflicts(conflicts: Sequence[Conflict], unit: str, columns: int) -> list[str]:
    rows = []
    for conflict in conflicts:
        text = f"{_time(time_from_message(conflict.time), unit)}  {conflict.message[:1000]}"
        rows += textwrap.wrap(text, max(columns, 20), subsequent_indent="    ", max_lines=3)
    return rows


def _time(time: int, unit: str) -> str:
    return f"{from_nanoseconds(max(time, 0), unit):.{2 if unit == 'h' else 1}f} {unit}"


def _pairs(options: Iterable[Assignment]) -> list[tuple[str, str]]:
    return [(pair.choice, pair.option) for pair in options]


def _share(wanted: list[int], room: int) -> list[int]:
    """Rows for each section: at least one, and what the short ones leave goes to the long."""
    shares = [0] * len(wanted)
    for served, index in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        shares[index] = max(1, min(wanted[index], room // (len(wanted) - served)))
        room -= shares[index]
    return shares
