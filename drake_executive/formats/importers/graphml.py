"""Simple temporal networks, with or without uncertainty, in the CSTNU Tool's GraphML."""

import re
from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.markup import Element, boolean
from drake_executive.plan import Activity, Constraint
from drake_executive.plan.problems import quote

_NO_LABEL = ("", "⊡")
_NETWORKS = ("STN", "STNU", "CSTN", "CSTNU")  # The last two only without propositions.
_TYPES = ("", "normal", "requirement", "constraint", "derived", "internal", "contingent")
_CASE_SETS = {"LowerCaseLabeledValues": "LC", "UpperCaseLabeledValues": "UC"}
_WEIGHTS = ("Value", "LabeledValue", "LabeledValues", *_CASE_SETS)
_NODE_KEYS = ("x", "y", "Obs", "Label", "Potential")
_EDGE_KEYS = ("Type", "Optimized", *_WEIGHTS)
_CASE_VALUE = re.compile(r"(LC|UC)\((.*)\) *:(.*)", re.DOTALL)
_TUPLE = re.compile(r"\(([^()]*)\)")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|∞)")
_OBSERVED = "observed propositions (a CSTN or CSTNU) are not supported: they are not choices"


class _Weight(NamedTuple):
    source: str
    target: str
    value: int
    case: str  # LC, UC, or nothing for an ordinary weight.
    line: int


def read_graphml(root: Element, intake: Intake) -> None:
    if not (graph := root.one("graph", intake)):
        return
    keys = _Keys(root)
    if graph.all("edge") and not keys.names.intersection(_WEIGHTS):
        intake.stop("this GraphML is not from the CSTNU Tool: it declares no Value for edges")
    # The key's default is no guide: the tool writes CSTNU there for every kind of network.
    for entry in graph.all("data"):
        if keys.name(entry) == "NetworkType" and entry.text not in _NETWORKS:
            intake.stop(f"a network of type {entry.text} is not supported", entry.line)
    graph.expect({"data", "desc", "node", "edge"}, intake)
    events = _read_nodes(graph, keys, intake)
    intake.start = events.get("Z")
    links: dict[frozenset[str], list[_Weight]] = {}
    for edge in graph.all("edge"):
        data = keys.read(edge, _EDGE_KEYS, intake)
        kind = data.get("Type", "")
        if kind not in _TYPES:
            intake.refuse(f"an edge of type {quote(kind)} is not supported", edge.line)
        undirected = graph.attributes.get("edgedefault") == "undirected"
        if not boolean(edge.attributes.get("directed", "false" if undirected else "true")):
            intake.refuse("an undirected edge does not say which event comes first", edge.line)
        for weight in _weights(edge, data, events, intake):
            if kind == "contingent":
                links.setdefault(frozenset(weight[:2]), []).append(weight)
            elif weight.case:
                intake.warn("a wait outside a contingent link is ignored", edge.line)
            else:
                _add_constraint(weight, edge.attributes.get("id", ""), intake)
    ends: set[str] = set()
    for weights in links.values():
        _add_link(weights, ends, intake)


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

    def read(self, owner: Element, known: tuple[str, ...], intake: Intake) -> Mapping[str, str]:
        owner.expect({"data", "desc"}, intake)
        given: dict[str, str] = {}
        for data in owner.all("data"):
            name = self.name(data)
            if name in given:
                intake.refuse(f"this <{owner.tag}> gives {name} twice", data.line)
            elif name not in known and data.text not in ("", "{}"):
                intake.warn(f"the {owner.tag} data {name} is not supported: ignored", data.line)
            given[name] = data.text
        return ChainMap(given, self._defaults[owner.tag])


def _read_nodes(graph: Element, keys: _Keys, intake: Intake) -> dict[str, str]:
    events: dict[str, str] = {}
    for node in graph.all("node"):
        data = keys.read(node, _NODE_KEYS, intake)
        name = node.attributes.get("id", "")
        if proposition := data.get("Obs"):
            intake.stop(f"{name} observes {proposition}, and {_OBSERVED}", node.line)
        if data.get("Label", "") not in _NO_LABEL:
            intake.stop(f"{name} has the label {data['Label']}, and {_OBSERVED}", node.line)
        if not name or name in events:
            intake.refuse(f"a node needs an id of its own, and has {quote(name)}", node.line)
        else:
            events[name] = intake.add_event(name)
    return events


def _weights(
    edge: Element, data: Mapping[str, str], events: Mapping[str, str], intake: Intake
) -> list[_Weight]:
    line = edge.line
    texts = [("", data["Value"])] if data.get("Value") else []
    if text := data.get("LabeledValue"):
        if match := _CASE_VALUE.fullmatch(text):
            texts.append((match[1], match[3].strip()))
        else:
            intake.refuse(f"{quote(text)} is not of the form LC(node):2 or UC(node):-5", line)
    for key, case in (("LabeledValues", ""), *_CASE_SETS.items()):
        texts += [(case, text) for text in _set_values(data.get(key, ""), case, line, intake)]
    if not texts:
        intake.warn("an edge has no weight: ignored", line)
    source, target = (edge.attributes.get(side, "") for side in ("source", "target"))
    for name in (source, target):
        if name not in events:
            intake.unknown("node", name, events, line)
    values = [(case, intake.bound(text, line, upper=True)) for case, text in texts]
    return [
        _Weight(events[source], events[target], value, case, line)
        for case, value in values
        if value is not None and source in events and target in events
    ]


def _set_values(text: str, case: str, line: int, intake: Intake) -> list[str]:
    """The numbers in `{(⊡, 4) }`, or `{(⊡, C, 4) }` with a case. Versions differ in the order."""
    if _TUPLE.sub("", text).strip("{} \t\n"):
        intake.refuse(f"{quote(text)} is not a set of labeled values such as {{(⊡, 4) }}", line)
    values = []
    for entry in _TUPLE.findall(text):
        parts = [part.strip() for part in entry.split(",")]
        if "⊡" not in parts:
            intake.stop(f"the value ({entry}) has a label, and {_OBSERVED}", line)
        numbers = [part for part in parts if _NUMBER.fullmatch(part)]
        if numbers and len(parts) == (3 if case else 2):
            values.append(numbers[-1])
        else:
            intake.refuse(f"({entry}) is not a labeled value such as (⊡, 4)", line)
    return values


def _add_constraint(weight: _Weight, name: str, intake: Intake) -> None:
    source, target, value, _, line = weight
    title = name and intake.titles.claim(name)
    if value < 0:  # People read "at least 3 after" more easily than "at most -3 after".
        intake.add_constraint(Constraint(target, source, low=-value, name=title), line)
    else:
        intake.add_constraint(Constraint(source, target, high=value, name=title), line)


def _with_other_case(given: _Weight, plain: list[_Weight]) -> list[_Weight]:
    """The LC and UC weights. The missing one negates the ordinary weight beside the other."""
    beside = [weight.value for weight in plain if weight.source == given.source]
    if not beside:
        return [given]
    case = "UC" if given.case == "LC" else "LC"
    other = _Weight(given.target, given.source, -min(beside), case, given.line)
    return sorted([given, other], key=lambda weight: weight.case)


def _add_link(weights: list[_Weight], ends: set[str], intake: Intake) -> None:
    """Make one uncertain activity, named after its end, of the weights between two nodes."""
    line = weights[0].line
    cased = sorted((w for w in weights if w.case), key=lambda weight: weight.case)
    plain = sorted((w for w in weights if not w.case), key=lambda weight: -weight.value)
    if len(cased) == 1 and any(weight.source != cased[0].source for weight in plain):
        cased = _with_other_case(cased[0], plain)
    pair = cased or plain
    if [weight.case for weight in pair] not in (["LC", "UC"], ["", ""]) or pair[0].source != pair[
        1
    ].target:
        nodes = f"{weights[0].source} and {weights[0].target}"
        needs = "both its bounds: add the other label" if len(cased) == 1 else "one weight each way"
        intake.refuse(f"the contingent link between {nodes} needs {needs}", line)
        return
    there, back = pair
    low, high = (there.value, -back.value) if cased else (-back.value, there.value)
    if there.target in ends:
        intake.refuse(f"{there.target} ends two contingent links", line)
        return
    ends.add(there.target)
    title = intake.titles.claim(there.target)
    intake.add_activity(
        Activity(title, low, high, there.source, there.target, uncertain=True), line
    )
    if cased:  # Checked files repeat the bounds as ordinary weights; only tighter ones say more.
        for weight in plain:
            if weight.value < (high if weight.source == there.source else -low):
                _add_constraint(weight, "", intake)
