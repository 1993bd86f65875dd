"""A plan or a compiled graph as DOT."""

from collections import defaultdict
from collections.abc import Collection

from drake_executive.graph import DispatchableGraph
from drake_executive.labels.environments import bits
from drake_executive.plan import Plan
from drake_executive.report import dot
from drake_executive.report.dot import BRANCHES, GREY, INK, RED, attributes
from drake_executive.report.step_drawing import has_steps, steps_dot
from drake_executive.report.text import assignments, interval, number
from drake_executive.temporal.network import Edge, Network

_MOST_EVENTS_ACROSS = 10  # A longer plan runs down the page, where it can be scrolled.


def plan_dot(plan: Plan, conflicting: Collection[int] = (), note: str = "") -> str:
    """The plan, with the `conflicting` indices of `Network.items` marked and `note` below it."""
    if has_steps(plan):
        return steps_dot(plan, conflicting, note)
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
                look = attributes(label=dot.label(name), peripheries=2)
            elif name in implied or not self.plan.shows(name):
                look = attributes(label="", shape="circle", width=0.13, height=0.13)
            else:
                look = attributes(label=dot.label(name))
            self.nodes[self.frames[event]].append(f"e{event} {look}")

    def add_activities(self) -> None:
        for index, activity in enumerate(self.plan.activities):
            label = self.network.labels[index]
            lines = [activity.name, *dot.duration(activity, self.plan.unit)]
            colour = RED if index in self.conflicting else self._branch(label)[0]
            look = dot.box(lines, colour, index in self.conflicting)
            self.nodes[label].append(f"a{index} {look}")
            start, end = self.network.index[activity.start], self.network.index[activity.end]
            line = {"color": colour, "penwidth": 1.8, "weight": 8}
            self.edges.append(f"e{start} -> a{index} {attributes(arrowhead='none', **line)}")
            self.edges.append(f"a{index} -> e{end} {attributes(**line)}")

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
            look.update(color=RED, fontcolor=RED, penwidth=3.2)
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
        self._arrow(source, target, backwards, dot.some(lines), look)

    def when(self, label: int) -> str:
        return assignments(self.network.choices.pairs(label))

    def source(self, notes: list[str]) -> str:
        frames = (self._frame(place, label) for place, label in enumerate(self.nodes) if label)
        direction = "LR" if self.network.size <= _MOST_EVENTS_ACROSS else "TB"
        return dot.digraph(
            self.plan, notes, [*self.nodes[0], *frames, *self.edges], rankdir=direction
        )

    def _frame(self, place: int, label: int) -> str:
        colour, fill, style, _ = self._branch(label)
        look = attributes(
            label=dot.label(
                *dot.some([assignments([p]) for p in self.network.choices.pairs(label)])
            ),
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
            look["label"] = dot.label(*(f" {line} " for line in lines))
        self.edges.append(f"e{source} -> e{target} {attributes(**look)}")

    def _line(self, label: int) -> dict[str, object]:
        colour, _, style, arrowhead = self._branch(label)
        if not label:
            return {"color": GREY, "arrowhead": arrowhead}
        return {"color": colour, "fontcolor": colour, "style": style, "arrowhead": arrowhead}

    def _branch(self, label: int) -> tuple[str, str, str, str]:
        if not label:
            return INK, "white", "solid", "vee"
        choices, option = self.network.choices, label.bit_length() - 1
        first = next(bits(choices.groups[choices.choice_of[option]]))
        return BRANCHES[(option - first) % len(BRANCHES)]

    def _mark(self, index: int) -> list[str]:
        return ["CONFLICT"] if index in self.conflicting else []
