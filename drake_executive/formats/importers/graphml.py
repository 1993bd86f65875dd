"""Simple temporal networks, with or without uncertainty, in the CSTNU Tool's GraphML."""

import re
from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from drake_executive.formats.importers.draft import Draft
from drake_executive.formats.importers.markup import Element
from drake_executive.plan import Activity, Constraint

_NO_LABEL = ("", "⊡")
_NETWORKS = ("STN", "STNU", "CSTN", "CSTNU")  # The last two only without propositions.
_TYPES = ("", "normal", "requirement", "constraint", "derived", "internal", "contingent")
_CASE_SETS = {"LowerCaseLabeledValues": "LC", "UpperCaseLabeledValues": "UC"}
_WEIGHTS = ("Value", "LabeledValue", "LabeledValues", *_CASE_SETS)
_NODE_KEYS = ("x", "y", "Obs", "Label", "Potential")
_EDGE_KEYS = ("Type", "Optimized", *_WEIGHTS)
_CASE_VALUE = re.compile(r"(LC|UC)\((.*)\) *:(.*)")
_TUPLE = re.compile(r"\(([^()]*)\)")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|∞)")
_OBSERVED = "observed propositions (a CSTN or CSTNU) are not supported: they are not choices"


class _Weight(NamedTuple):
    source: str
    target: str
    value: int
    case: str  # LC, UC, or nothing for an ordinary weight.
    line: int


def read_graphml(root: Element, draft: Draft) -> None:
    if not (graph := root.one("graph", draft)):
        return
    keys = _Keys(root)
    if graph.all("edge") and not keys.names.intersection(_WEIGHTS):
        draft.stop("this GraphML is not from the CSTNU Tool: it declares no Value for edges")
    # The key's default is no guide: the tool writes CSTNU there for every kind of network.
    for entry in graph.all("data"):
        if keys.name(entry) == "NetworkType" and entry.text not in _NETWORKS:
            draft.stop(f"a network of type {entry.text} is not supported", entry.line)
    graph.expect({"data", "desc", "node", "edge"}, draft)
    events = _read_nodes(graph, keys, draft)
    draft.start = events.get("Z")
    links: dict[frozenset[str], list[_Weight]] = {}
    for edge in graph.all("edge"):
        data = keys.read(edge, _EDGE_KEYS, draft)
        kind = data.get("Type", "")
        if kind not in _TYPES:
            draft.refuse(f"an edge of type {kind!r} is not supported", edge.line)
        undirected = graph.attributes.get("edgedefault") == "undirected"
        if edge.attributes.get("directed", "false" if undirected else "true") != "true":
            draft.refuse("an undirected edge does not say which event comes first", edge.line)
        for weight in _weights(edge, data, events, draft):
            if kind == "contingent":
                links.setdefault(frozenset(weight[:2]), []).append(weight)
            elif weight.case:
                draft.warn("a wait outside a contingent link is ignored", edge.line)
            else:
                _add_constraint(weight, edge.attributes.get("id", ""), draft)
    ends: set[str] = set()
    for weights in links.values():
        _add_link(weights, ends, draft)


class _Keys:
    """The declared attributes, which supply the default of any missing `<data>`."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        for key in root.all("key"):
            identity = key.attributes.get("id", "")
            name = self._names[identity] = key.attributes.get("attr.name", identity)
            for tag, defaults in self._defaults.items():
                if key.attributes.get("for", "all") in (tag, "all"):
                    defaults[name] = key.get("default")
        self.names = set(self._names.values())

    def name(self, data: Element) -> str:
        identity = data.attributes.get("key", "")
        return self._names.get(identity, identity)

    def read(self, owner: Element, known: tuple[str, ...], draft: Draft) -> Mapping[str, str]:
        owner.expect({"data", "desc"}, draft)
        given: dict[str, str] = {}
        for data in owner.all("data"):
            name = self.name(data)
            if name in given:
                draft.refuse(f"this <{owner.tag}> gives {name} twice", data.line)
            elif name not in known and data.text not in ("", "{}"):
                draft.warn(f"the {owner.tag} data {name} is not supported: ignored", data.line)
            given[name] = data.text
        return ChainMap(given, self._defaults[owner.tag])


def _read_nodes(graph: Element, keys: _Keys, draft: Draft) -> dict[str, str]:
    events: dict[str, str] = {}
    for node in graph.all("node"):
        data = keys.read(node, _NODE_KEYS, draft)
        name = node.attributes.get("id", "")
        if proposition := data.get("Obs"):
            draft.stop(f"{name} observes {proposition}, and {_OBSERVED}", node.line)
        if data.get("Label", "") not in _NO_LABEL:
            draft.stop(f"{name} has the label {data['Label']}, and {_OBSERVED}", node.line)
        if not name or name in events:
            draft.refuse(f"a node needs an id of its own, and has {name!r}", node.line)
        else:
            events[name] = draft.add_event(name)
    return events


def _weights(
    edge: Element, data: Mapping[str, str], events: Mapping[str, str], draft: Draft
) -> list[_Weight]:
    line = edge.line
    texts = [("", data["Value"])] if data.get("Value") else []
    if text := data.get("LabeledValue"):
        if match := _CASE_VALUE.fullmatch(text):
            texts.append((match[1], match[3].strip()))
        else:
            draft.refuse(f"{text!r} is not of the form LC(node):2 or UC(node):-5", line)
    for key, case in (("LabeledValues", ""), *_CASE_SETS.items()):
        texts += [(case, text) for text in _set_values(data.get(key, ""), case, line, draft)]
    if not texts:
        draft.warn("an edge has no weight: ignored", line)
    source, target = (edge.attributes.get(side, "") for side in ("source", "target"))
    for name in (source, target):
        if name not in events:
            draft.refuse(f"no node has the id {name!r}", line)
    values = [(case, draft.bound(text, line, upper=True)) for case, text in texts]
    return [
        _Weight(events[source], events[target], value, case, line)
        for case, value in values
        if value is not None and source in events and target in events
    ]


def _set_values(text: str, case: str, line: int, draft: Draft) -> list[str]:
    """The numbers in `{(⊡, 4) }`, or `{(⊡, C, 4) }` with a case. Versions differ in the order."""
    if _TUPLE.sub("", text).strip("{} \t\n"):
        draft.refuse(f"{text!r} is not a set of labeled values such as {{(⊡, 4) }}", line)
    values = []
    for entry in _TUPLE.findall(text):
        parts = [part.strip() for part in entry.split(",")]
        if "⊡" not in parts:
            draft.stop(f"the value ({entry}) has a label, and {_OBSERVED}", line)
        numbers = [part for part in parts if _NUMBER.fullmatch(part)]
        if numbers and len(parts) == (3 if case else 2):
            values.append(numbers[-1])
        else:
            draft.refuse(f"({entry}) is not a labeled value such as (⊡, 4)", line)
    return values


def _add_constraint(weight: _Weight, name: str, draft: Draft) -> None:
    source, target, value, _, line = weight
    title = name and draft.titles.claim(name)
    if value < 0:  # People read "at least 3 after" more easily than "at most -3 after".
        draft.add_constraint(Constraint(target, source, low=-value, name=title), line)
    else:
        draft.add_constraint(Constraint(source, target, high=value, name=title), line)


def _add_link(weights: list[_Weight], ends: set[str], draft: Draft) -> None:
    """Make one uncertain activity, named after its end, of the weights between two nodes."""
    line = weights[0].line
    cased = sorted((w for w in weights if w.case), key=lambda weight: weight.case)
    plain = sorted((w for w in weights if not w.case), key=lambda weight: -weight.value)
    pair = cased or plain
    if [weight.case for weight in pair] not in (["LC", "UC"], ["", ""]) or pair[0].source != pair[
        1
    ].target:
        nodes = f"{weights[0].source} and {weights[0].target}"
        draft.refuse(f"the contingent link between {nodes} needs one weight each way", line)
        return
    there, back = pair
    low, high = (there.value, -back.value) if cased else (-back.value, there.value)
    if there.target in ends:
        draft.refuse(f"{there.target} ends two contingent links", line)
        return
    ends.add(there.target)
    title = draft.titles.claim(there.target)
    draft.add_activity(Activity(title, low, high, there.source, there.target, uncertain=True), line)
    if cased:  # Checked files repeat the bounds as ordinary weights; only tighter ones say more.
        for weight in plain:
            if weight.value < (high if weight.source == there.source else -low):
                _add_constraint(weight, "", draft)
