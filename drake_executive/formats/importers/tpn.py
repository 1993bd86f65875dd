"""Temporal Plan Networks in the XML of MIT's MERS group."""

from drake_executive.formats.importers.draft import Draft
from drake_executive.formats.importers.markup import Element
from drake_executive.formats.importers.mers import Assignment, Guard, Link, Translation, Variable

_COMMON = {"id", "name", "guard"}
_LINK = _COMMON | {"from-event", "to-event", "duration"}
_LISTS = {
    "events": "event",
    "temporal-constraints": "temporal-constraint",
    "episodes": "episode",
    "decision-variables": "decision-variable",
}
_TOP = {"id", "name", "features", "start-event", "end-event", "state-variables", *_LISTS}
_IS_UNCERTAIN = {"bounded-duration": False, "set-bounded-uncertain-duration": True}


def read_tpn(root: Element, draft: Draft) -> None:
    tpn = root if root.tag == "tpn" else root.one("tpn", draft)
    if tpn is None:
        return
    tpn.expect(_TOP, draft)
    for tag, item in _LISTS.items():
        for element in tpn.all(tag):
            element.expect({item}, draft)
    draft.unit = "min"
    variables = tpn.all("decision-variables", "decision-variable")
    translation = Translation(draft, [_variable(element, draft) for element in variables])
    for event in tpn.all("events", "event"):
        event.expect(_COMMON | {"dispatch"}, draft)
        guard = _guard(event, draft)
        translation.add_event(
            event.get("id"), event.get("name"), guard, event.line, event.get("dispatch")
        )
    for start in tpn.all("start-event"):
        draft.start = translation.event(start)
    elements = tpn.all("episodes", "episode")
    elements += tpn.all("temporal-constraints", "temporal-constraint")
    translation.add_links(link for element in elements if (link := _link(element, draft)))


def _variable(element: Element, draft: Draft) -> Variable:
    element.expect(_COMMON | {"type", "domain"}, draft)
    return Variable(
        id=element.get("id"),
        name=element.get("name"),
        utilities=[(v.get("value"), v.get("utility")) for v in element.all("domain", "domainval")],
        guard=_guard(element, draft),
        controllable=element.get("type") in ("", "controllable"),
        line=element.line,
    )


def _link(element: Element, draft: Draft) -> Link | None:
    episode = element.tag == "episode"
    element.expect(_LINK | {"dispatch", "state-constraint"} if episode else _LINK, draft)
    for formula in element.all("state-constraint", "wff"):
        if formula.get("boolean-constant") != "true":
            draft.warn("a state constraint is not checked: only its timing is kept", formula.line)
    source, target = element.one("from-event", draft), element.one("to-event", draft)
    guard = _guard(element, draft)
    if not (duration := element.one("duration", draft)):
        return None
    if len(duration.children) != 1 or duration.children[0].tag not in _IS_UNCERTAIN:
        found = " ".join(f"<{child.tag}>" for child in duration.children[:3]) or "nothing"
        known = " or ".join(f"<{tag}>" for tag in _IS_UNCERTAIN)
        draft.refuse(f"<duration> holds {found}; it needs one {known}", duration.line)
        return None
    bounds = duration.children[0]
    bounds.expect({"lower-bound", "upper-bound"}, draft)
    low, high = bounds.one("lower-bound", draft), bounds.one("upper-bound", draft)
    if not (source and target and low and high):
        return None
    name = element.get("name") or element.get("id")
    action = element.get("dispatch") if episode else None
    uncertain = _IS_UNCERTAIN[bounds.tag]
    return Link(name, source, target, low, high, guard, action, uncertain, element.line)


def _guard(owner: Element, draft: Draft) -> Guard:
    terms = []
    possible = True
    pending = owner.all("guard")
    for element in pending:
        if element.tag in ("guard", "and") and not element.text:
            pending += element.children
        elif element.tag == "decision-variable-equals":
            terms.append(Assignment(element.get("variable"), element.get("value"), element.line))
        elif element.tag == "boolean-constant" and element.text in ("true", "false"):
            possible &= element.text == "true"
        else:
            draft.refuse(
                f"this <{element.tag}> is not supported in a guard: "
                "use <and>, <decision-variable-equals>, or <boolean-constant> true or false",
                element.line,
            )
    return terms if possible else None
