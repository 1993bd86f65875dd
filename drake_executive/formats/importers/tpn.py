"""Temporal Plan Networks in the XML of MIT's MERS group."""

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.markup import Element, boolean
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


def read_tpn(root: Element, intake: Intake) -> None:
    tpn = root if root.tag == "tpn" else root.one("tpn", intake)
    if tpn is None:
        return
    tpn.expect(_TOP, intake)
    for tag, item in _LISTS.items():
        for element in tpn.all(tag):
            element.expect({item}, intake)
    intake.unit = "min"
    variables = tpn.all("decision-variables", "decision-variable")
    translation = Translation(intake, [_variable(element, intake) for element in variables])
    for event in tpn.all("events", "event"):
        event.expect(_COMMON | {"dispatch"}, intake)
        guard = _guard(event, intake)
        translation.add_event(
            event.get("id"), event.get("name"), guard, event.line, event.get("dispatch")
        )
    for start in tpn.all("start-event"):
        intake.start = translation.event(start)
    elements = tpn.all("episodes", "episode")
    elements += tpn.all("temporal-constraints", "temporal-constraint")
    translation.add_links(link for element in elements if (link := _link(element, intake)))


def _variable(element: Element, intake: Intake) -> Variable:
    element.expect(_COMMON | {"type", "domain"}, intake)
    return Variable(
        id=element.get("id"),
        name=element.get("name"),
        utilities=[(v.get("value"), v.get("utility")) for v in element.all("domain", "domainval")],
        guard=_guard(element, intake),
        controllable=element.get("type") in ("", "controllable"),
        line=element.line,
    )


def _link(element: Element, intake: Intake) -> Link | None:
    episode = element.tag == "episode"
    element.expect(_LINK | {"dispatch", "state-constraint"} if episode else _LINK, intake)
    for formula in element.all("state-constraint", "wff"):
        if not boolean(formula.get("boolean-constant")):
            intake.warn("a state constraint is not checked: only its timing is kept", formula.line)
    source, target = element.one("from-event", intake), element.one("to-event", intake)
    guard = _guard(element, intake)
    if not (duration := element.one("duration", intake)):
        return None
    if len(duration.children) != 1 or duration.children[0].tag not in _IS_UNCERTAIN:
        found = " ".join(f"<{child.tag}>" for child in duration.children[:3]) or "nothing"
        known = " or ".join(f"<{tag}>" for tag in _IS_UNCERTAIN)
        intake.refuse(f"<duration> holds {found}; it needs one {known}", duration.line)
        return None
    bounds = duration.children[0]
    bounds.expect({"lower-bound", "upper-bound"}, intake)
    low, high = bounds.one("lower-bound", intake), bounds.one("upper-bound", intake)
    if not (source and target and low and high):
        return None
    name = element.get("name") or element.get("id")
    action = element.get("dispatch") if episode else None
    uncertain = _IS_UNCERTAIN[bounds.tag]
    return Link(name, source, target, low, high, guard, action, uncertain, element.line)


def _guard(owner: Element, intake: Intake) -> Guard:
    terms = []
    possible = True
    pending = owner.all("guard")
    for element in pending:
        if element.tag in ("guard", "and") and not element.text:
            pending += element.children
        elif element.tag == "decision-variable-equals":
            terms.append(Assignment(element.get("variable"), element.get("value"), element.line))
        elif element.tag == "boolean-constant" and (value := boolean(element.text)) is not None:
            possible &= value
        else:
            intake.refuse(
                f"this <{element.tag}> is not supported in a guard: "
                "use <and>, <decision-variable-equals>, or <boolean-constant> true or false",
                element.line,
            )
    return terms if possible else None
