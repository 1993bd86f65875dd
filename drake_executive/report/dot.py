"""Pieces of DOT. Users' names go only into quoted labels, never into ids."""

import textwrap

from drake_executive.plan import Activity, Plan
from drake_executive.report.text import interval, number, printable, shorten

INK, GREY, RED = "#1f2937", "#6b7280", "#c81e1e"
# By an option's place in its choice: line colour, fill, line style and arrowhead.
BRANCHES = [
    ("#1d5fb8", "#eaf2fd", "dashed", "empty"),
    ("#a15c00", "#fdf4e3", "dotted", "odiamond"),
    ("#0b7a5c", "#e6f6f0", "dashed", "obox"),
    ("#8340a8", "#f5edfa", "dotted", "odot"),
]
_LONGEST_NAME = 48
_MOST_LINES = 12


def digraph(plan: Plan, notes: list[str], statements: list[str], **layout: object) -> str:
    """The whole drawing, with the plan's name and the `notes` below it."""
    head = f"{shorten(plan.name or 'plan', _LONGEST_NAME)} (times in {plan.unit})"
    lines = [line for note in some(notes) for line in textwrap.wrap(printable(note), 100)]
    font = {"fontname": "Helvetica", "fontcolor": INK}
    page = attributes(
        **layout,
        label="".join(f"{_escape(line)}\\l" for line in ["", head, *lines]),
        labeljust="l",
        fontsize=11,
        ranksep=0.25,
        pad=0.25,
        **font,
    )
    node = attributes(
        fontsize=11, style="filled", fillcolor="white", width=0.3, height=0.3, margin=0.03
    )
    statements = [
        f"graph {page}",
        f"node {attributes(color=INK, **font)} {node}",
        f"edge {attributes(fontsize=10, arrowsize=0.75, **font)}",
        *statements,
    ]
    return "digraph plan {\n" + "".join(f"  {line}\n" for line in statements) + "}\n"


def box(lines: list[str], colour: str, conflicting: bool) -> str:
    """The look of an activity."""
    return attributes(
        label=label(*["CONFLICT"] * conflicting, *lines),
        shape="box",
        style="rounded,filled",
        margin="0.14,0.07",
        color=RED if conflicting else colour,
        fontcolor=RED if conflicting else INK,
        penwidth=3.2 if conflicting else 1.6,
    )


def duration(activity: Activity, unit: str) -> list[str]:
    """What the plan says of how long it takes, in a line at most."""
    bounds = interval(activity.low, activity.high, unit)
    if activity.estimate is None:
        return [f"{bounds} uncertain" if activity.uncertain else bounds]
    parts = [f"about {number(activity.estimate, unit)}"] * bool(activity.estimate)
    parts += [bounds] * ((activity.low, activity.high) != (0, None))
    return [" in ".join(parts)] if parts else []


def some(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES + 1:
        return lines
    return [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]


def label(*lines: str) -> str:
    return "\\n".join(_escape(shorten(line, _LONGEST_NAME)) for line in lines)


def attributes(**values: object) -> str:
    return "[" + ", ".join(f'{name}="{value}"' for name, value in values.items()) + "]"


def _escape(text: str) -> str:
    # Graphviz gives backslashes and HTML entities a meaning even inside quotes.
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
