"""A plan or a compiled graph as DOT. Users' names go only into quoted labels, never into ids."""

import textwrap
from collections import defaultdict
from collections.abc import Collection

from drake_executive.graph import DispatchableGraph
from drake_executive.labels.environments import bits
from drake_executive.plan import Plan
from drake_executive.report.text import assignments, interval, number, printable, shorten
from drake_executive.temporal.network import Edge, Network

_INK, _GREY, _RED = "#1f2937", "#6b7280", "#c81e1e"
# By an option's place in its choice: line colour, fill, line style and arrowhead.
_BRANCHES = [
    ("#1d5fb8", "#eaf2fd", "dashed", "empty"),
    ("#a15c00", "#fdf4e3", "dotted", "odiamond"),
    ("#0b7a5c", "#e6f6f0", "dashed", "obox"),
    ("#8340a8", "#f5edfa", "dotted", "odot"),
]
_LONGEST_NAME = 48
_MOST_LINES = 12
_MOST_EVENTS_ACROSS = 10  # A longer plan runs down the page, where it can be scrolled.


def plan_dot(plan: Plan, conflicting: Collection[int] = (), note: str = "") -> str:
    """The plan, with the `conflicting` indices of `Network.items` marked and `note` below it."""
    drawing = _Drawing(Network(plan), set(conflicting))
    drawing.add_events()
    drawing.add_activities()
    for index in range(len(plan.activities), len(drawing.network.items)):
        drawing.add_constraint(index)
    key = "A box is an activity. An arrow bounds the time between two events; a bare one, [0, inf]."
    return drawing.source([key, *note.split("\n")])


def graph_dot(graph: DispatchableGraph) -> str:
    """The graph's labeled edges, beside the plan's activities, with its conflicts below."""
    if graph.on_demand:
        return plan_dot(graph.plan, note="Searched on demand: the graph holds only the plan.")
    drawing = _Drawing(graph.network, set())
    drawing.add_events()
    drawing.add_activities()
    values = defaultdict(list)
    for edge in graph.dispatch_edges:
        values[edge.source, edge.target].append(edge)
    for edges in values.values():
        drawing.add_values(edges)
    key = "A box is an activity. An arrow from X to Y with the value w says Y - X <= w."
    return drawing.source([key, *(f"Conflict: {drawing.when(mask)}" for mask in graph.conflicts)])


class _Drawing:
    """Collects statements. What exists only under one label is framed with that label."""

    def __init__(self, network: Network, conflicting: set[int]) -> None:
        self.network = network
        self.plan = network.plan
        self.conflicting = conflicting
        self.nodes: defaultdict[int, list[str]] = defaultdict(list)  # By frame; 0 is none.
        self.edges: list[str] = []
        self.frames = [labels[0] if len(labels) == 1 else 0 for labels in network.active_under]

    def add_events(self) -> None:
        implied = {f"{a.name}.{side}" for a in self.plan.activities for side in ("start", "end")}
        for event, name in enumerate(self.plan.events):
            if name == self.plan.start:
                look = _attributes(label=_label(name), peripheries=2)
            elif name in implied:
                look = _attributes(label="", shape="circle", width=0.13, height=0.13)
            else:
                look = _attributes(label=_label(name))
            self.nodes[self.frames[event]].append(f"e{event} {look}")

    def add_activities(self) -> None:
        for index, activity in enumerate(self.plan.activities):
            label = self.network.labels[index]
            bounds = interval(activity.low, activity.high, self.plan.unit)
            lines = [activity.name, f"{bounds} uncertain" if activity.uncertain else bounds]
            colour = _RED if index in self.conflicting else self._branch(label)[0]
            look = _attributes(
                label=_label(*self._mark(index), *lines),
                shape="box",
                style="rounded,filled",
                margin="0.14,0.07",
                color=colour,
                fontcolor=_RED if index in self.conflicting else _INK,
                penwidth=3.2 if index in self.conflicting else 1.6,
            )
            self.nodes[label].append(f"a{index} {look}")
            start, end = self.network.index[activity.start], self.network.index[activity.end]
            line = {"color": colour, "penwidth": 1.8, "weight": 8}
            self.edges.append(f"e{start} -> a{index} {_attributes(arrowhead='none', **line)}")
            self.edges.append(f"a{index} -> e{end} {_attributes(**line)}")

    def add_constraint(self, index: int) -> None:
        item, label = self.network.items[index], self.network.labels[index]
        source, target = self.network.index[item.source], self.network.index[item.target]
        lines = [*self._mark(index), *([item.name] if item.name else [])]
        if lines or (item.low, item.high) != (0, None):
            lines.append(interval(item.low, item.high, self.plan.unit))
        framed = [self.frames[source], self.frames[target]].count(label)
        if label and framed < (2 if lines else 1):  # A frame may say it already.
            lines.append(f"if {self.when(label)}")
        look = self._line(label)
        if index in self.conflicting:
            look.update(color=_RED, fontcolor=_RED, penwidth=3.2)
        backwards = item.high is not None and item.high <= 0 and item.low != 0
        self._arrow(source, target, backwards, lines, look)

    def add_values(self, edges: list[Edge]) -> None:
        """One arrow for all the labeled values between two events."""
        lines = [
            number(weight, self.plan.unit) + (f" if {self.when(label)}" if label else "")
            for _, _, weight, label in sorted(edges)
        ]
        labels = {edge.label for edge in edges}
        look = self._line(labels.pop() if len(labels) == 1 else 0)
        source, target, weight, _ = min(edges)
        # Events that happen together have a zero edge each way, and keep the plan's order.
        backwards = weight < 0 or (weight == 0 and source > target)
        self._arrow(source, target, backwards, _some(lines), look)

    def when(self, label: int) -> str:
        return assignments(self.network.choices.pairs(label))

    def source(self, notes: list[str]) -> str:
        head = f"{shorten(self.plan.name or 'plan', _LONGEST_NAME)} (times in {self.plan.unit})"
        lines = [line for note in _some(notes) for line in textwrap.wrap(printable(note), 100)]
        font = {"fontname": "Helvetica", "fontcolor": _INK}
        page = _attributes(
            rankdir="LR" if self.network.size <= _MOST_EVENTS_ACROSS else "TB",
            label="".join(f"{_escape(line)}\\l" for line in ["", head, *lines]),
            labeljust="l",
            fontsize=11,
            ranksep=0.25,
            pad=0.25,
            **font,
        )
        node = _attributes(
            fontsize=11, style="filled", fillcolor="white", width=0.3, height=0.3, margin=0.03
        )
        statements = [
            f"graph {page}",
            f"node {_attributes(color=_INK, **font)} {node}",
            f"edge {_attributes(fontsize=10, arrowsize=0.75, **font)}",
            *self.nodes[0],
            *(self._frame(place, label) for place, label in enumerate(self.nodes) if label),
            *self.edges,
        ]
        return "digraph plan {\n" + "".join(f"  {line}\n" for line in statements) + "}\n"

    def _frame(self, place: int, label: int) -> str:
        colour, fill, style, _ = self._branch(label)
        look = _attributes(
            label=_label(*_some([assignments([p]) for p in self.network.choices.pairs(label)])),
            style=f"rounded,filled,{style}",
            color=colour,
            fontcolor=colour,
            fillcolor=fill,
            fontsize=10,
        )
        inside = "".join(f"    {line}\n" for line in (f"graph {look}", *self.nodes[label]))
        return f"subgraph cluster_{place} {{\n{inside}  }}"

    def _arrow(
        self, source: int, target: int, backwards: bool, lines: list[str], look: dict[str, object]
    ) -> None:
        if backwards:  # Graphviz lays a tail before its head, and time should flow one way.
            source, target = target, source
            look.update(dir="back", arrowtail=look.pop("arrowhead"))
        if lines:
            look["label"] = _label(*(f" {line} " for line in lines))
        self.edges.append(f"e{source} -> e{target} {_attributes(**look)}")

    def _line(self, label: int) -> dict[str, object]:
        colour, _, style, arrowhead = self._branch(label)
        if not label:
            return {"color": _GREY, "arrowhead": arrowhead}
        return {"color": colour, "fontcolor": colour, "style": style, "arrowhead": arrowhead}

    def _branch(self, label: int) -> tuple[str, str, str, str]:
        if not label:
            return _INK, "white", "solid", "vee"
        choices, option = self.network.choices, label.bit_length() - 1
        first = next(bits(choices.groups[choices.choice_of[option]]))
        return _BRANCHES[(option - first) % len(_BRANCHES)]

    def _mark(self, index: int) -> list[str]:
        return ["CONFLICT"] if index in self.conflicting else []


def _some(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES + 1:
        return lines
    return [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]


def _escape(text: str) -> str:
    # Graphviz gives backslashes and HTML entities a meaning even inside quotes.
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def _label(*lines: str) -> str:
    return "\\n".join(_escape(shorten(line, _LONGEST_NAME)) for line in lines)


def _attributes(**values: object) -> str:
    return "[" + ", ".join(f'{name}="{value}"' for name, value in values.items()) + "]"
