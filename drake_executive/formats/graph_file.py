"""The compiled graph as a JSON file.

Each edge, conflict and zero-related set is one string of whole numbers. That is compact, and
survives the tools that round JSON numbers past 2^53. A label is written as its options' positions.
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple
from typing import Any, TypeVar

from drake_executive.errors import InputError
from drake_executive.formats.files import GRAPH_FORMAT, FileName
from drake_executive.formats.graph_checks import check_graph
from drake_executive.formats.native import check_version, read_plan
from drake_executive.formats.shapes import as_text
from drake_executive.formats.writer import plan_to_data, save_document
from drake_executive.graph import DispatchableGraph, ZeroRelated
from drake_executive.labels.environments import bits
from drake_executive.plan import Plan
from drake_executive.plan.controls import KINDS
from drake_executive.plan.problems import quote
from drake_executive.temporal.network import Edge

VERSION = 2  # A plan that version 1 can hold is still written as that.

_KEYS = {
    *("format", "version", "sha256", "plan", "method"),
    *("preferred", "edges", "conflicts", "zero_related"),
}
_NUMBER = re.compile(r"-?[0-9]{1,40}")
_Row = TypeVar("_Row")


def save_graph(graph: DispatchableGraph, path: FileName) -> None:
    """Write the graph, with its plan. `load` reads it back equal."""
    text = json.dumps(graph_to_data(graph), ensure_ascii=False, separators=(",", ":"))
    save_document(text + "\n", path)


def graph_to_data(graph: DispatchableGraph) -> dict[str, Any]:
    """The graph as plain maps, lists and scalars."""
    content = {
        "plan": plan_to_data(graph.plan),
        "method": graph.method,
        "preferred": _join(bits(graph.preferred)),
        "edges": [_join((*edge[:3], *bits(edge.label))) for edge in graph.edges],
        "conflicts": [_join(bits(conflict)) for conflict in graph.conflicts],
        "zero_related": [
            _join((len(events), *events, *bits(label))) for events, label in graph.zero_related
        ],
    }
    checksum = _digest(graph.plan, content)
    version = VERSION if graph.plan.extended else 1
    return {"format": GRAPH_FORMAT, "version": version, "sha256": checksum, **content}


def is_graph(data: object) -> bool:
    return isinstance(data, Mapping) and data.get("format") == GRAPH_FORMAT


def graph_from_data(data: Mapping[str, Any]) -> DispatchableGraph:
    """The graph that `graph_to_data` gave. Anything changed or missing raises `InputError`."""
    if not is_graph(data):
        raise InputError("this is not a compiled graph")
    check_version(data, "graph", VERSION)
    if odd := _KEYS ^ data.keys():
        raise damaged(f"it has missing or unknown keys, {quote(sorted(map(str, odd)))}")
    if as_text(data["version"]) not in [str(n) for n in range(1, VERSION + 1)]:
        raise damaged(f"its version is {quote(data['version'])}")
    try:
        plan, _ = read_plan(data["plan"])
    except InputError as error:
        raise damaged(f"its plan is invalid ({error.problems[0].message})") from None
    rows = _Rows(data, sum(map(len, plan.choices.values())))
    if not isinstance(data["method"], str):
        raise damaged(f"its method is {quote(data['method'])}")
    graph = DispatchableGraph(
        plan,
        data["method"],
        rows.label(_split(data["preferred"])),
        rows.read("edges", rows.edge),
        rows.read("conflicts", rows.label),
        rows.read("zero_related", rows.zero_related),
    )
    if data["sha256"] != _digest(plan, data):
        raise damaged("its checksum does not match")
    check_graph(graph)
    return graph


def _digest(plan: Plan, content: Mapping[str, Any]) -> str:
    """Covers what the plan means rather than how it is spelled, which a release may change."""
    activities = [
        [
            *(item.name, item.low, item.high, item.start, item.end, dict(item.when)),
            *(item.action, dict(item.parameters), item.hold, item.uncertain),
        ]
        for item in plan.activities
    ]
    constraints = [
        [item.source, item.target, item.low, item.high, dict(item.when), item.name]
        for item in plan.constraints
    ]
    parts: list[Any] = [plan.name, plan.unit, plan.start, plan.events, [*plan.choices.items()]]
    parts += [activities, constraints]
    if plan.extended:
        parts += [[item.estimate, item.outcomes, dict(item.inputs)] for item in plan.activities]
        parts += [astuple(control) for key in KINDS for control in getattr(plan, key)]
        parts += [plan.stop_within, plan.on_failure]
    parts += [content[key] for key in ("method", "preferred", "edges", "conflicts", "zero_related")]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def damaged(reason: str) -> InputError:
    return InputError(f"the compiled graph is damaged: {reason}; compile the plan again")


def _join(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def _split(row: object) -> list[int]:
    if not isinstance(row, str) or not all(map(_NUMBER.fullmatch, words := row.split())):
        raise damaged(f"{quote(row)} is not a row of whole numbers")
    return list(map(int, words))


class _Rows:
    def __init__(self, data: Mapping[str, Any], options: int) -> None:
        self.data = data
        self.options = options

    def read(self, key: str, convert: Callable[[list[int]], _Row]) -> tuple[_Row, ...]:
        if not isinstance(self.data[key], list):
            raise damaged(f"{key} is not a list")
        return tuple(convert(_split(row)) for row in self.data[key])

    def label(self, positions: list[int]) -> int:
        mask = 0
        for position in positions:
            if not 0 <= position < self.options:
                raise damaged(f"its plan has no option {position}")
            mask |= 1 << position
        return mask

    def edge(self, row: list[int]) -> Edge:
        if len(row) < 3:
            raise damaged("an edge is cut short")
        return Edge(row[0], row[1], row[2], self.label(row[3:]))

    def zero_related(self, row: list[int]) -> ZeroRelated:
        if not row or not 0 <= row[0] < len(row):
            raise damaged("a zero-related set is cut short")
        return ZeroRelated(tuple(row[1 : row[0] + 1]), self.label(row[row[0] + 1 :]))
