"""Controllable Conditional Temporal Problems in the XML of MIT's MERS group."""

import re

from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.markup import Element, boolean
from drake_executive.formats.importers.mers import Assignment, Guard, Link, Translation, Variable
from drake_executive.plan.problems import quote

_UNITS = {"millisecond": "ms", "second": "s", "minute": "min", "hour": "h"}
_TYPES = {"controllable", "uncontrollable", "activity", "constraint"}
_ZERO = re.compile(r"[+-]?0*(\.0*)?")

# Beside what is read, these list what cannot change a schedule: places, notes and prices.
_TOP = {
    *("NAME", "START", "END", "EVENT-UNIT", "DURATION-UNIT", "EVENT", "CONSTRAINT"),
    *("DECISION-VARIABLE", "RISK-BOUND", "RISK-BOUND-RELAX-COST", "LOCATION"),
}
_VARIABLE = {"ID", "DECISION-NAME", "CONTROLLABLE", "VALUE", "GUARD"}
_EVENT = {
    *("ID", "NAME", "GUARD", "EXECUTED", "EXECUTED-TIME", "EARLIEST-TIME", "LATEST-TIME"),
    "LOCATION",
}
_CONSTRAINT = {
    *("ID", "NAME", "START", "END", "LOWERBOUND", "UPPERBOUND", "TYPE", "GUARD", "NOTES"),
    *("LBRELAXABLE", "UBRELAXABLE", "LB-RELAX-COST-RATIO", "UB-RELAX-COST-RATIO", "COST"),
    *("DISTRIBUTION", "MEAN", "VARIANCE"),
}


def read_cctp(root: Element, intake: Intake) -> None:
    root.expect(_TOP, intake)
    intake.unit = "min"
    for unit in root.all("DURATION-UNIT"):
        if (name := unit.text.lower().removesuffix("s")) in _UNITS:
            intake.unit = _UNITS[name]
        else:
            intake.unknown("unit", unit.text, _UNITS, unit.line)
    variables = [_variable(element, intake) for element in root.all("DECISION-VARIABLE")]
    translation = Translation(intake, variables)
    for event in root.all("EVENT"):
        translation.add_event(event.get("ID"), event.get("NAME"), _guard(event), event.line)
    for start in root.all("START"):
        intake.start = translation.event(start)
    start_id = root.get("START")
    for event in root.all("EVENT"):
        _check_event(event, start_id, intake)
    elements = root.all("CONSTRAINT")
    translation.add_links(link for element in elements if (link := _link(element, intake)))


def _check_event(event: Element, start_id: str, intake: Intake) -> None:
    event.expect(_EVENT, intake)
    if boolean(event.get("EXECUTED")) and event.get("ID") != start_id:
        intake.refuse(
            f"the event {event.get('NAME')} is marked EXECUTED, and only the start may be: "
            "running this plan would repeat what is already done",
            event.line,
        )
    # Files give 0 for both where no window is set.
    if not all(_ZERO.fullmatch(event.get(tag)) for tag in ("EARLIEST-TIME", "LATEST-TIME")):
        intake.warn(
            "EARLIEST-TIME and LATEST-TIME are ignored: write a constraint from the start",
            event.line,
        )


def _variable(element: Element, intake: Intake) -> Variable:
    element.expect(_VARIABLE, intake)
    return Variable(
        id=element.get("ID"),
        name=element.get("DECISION-NAME"),
        utilities=[(v.get("VALUE-NAME"), v.get("VALUE-UTILITY")) for v in element.all("VALUE")],
        guard=_guard(element),
        controllable=bool(boolean(element.get("CONTROLLABLE") or "true")),
        line=element.line,
    )


def _link(element: Element, intake: Intake) -> Link | None:
    element.expect(_CONSTRAINT, intake)
    types = {word.strip().lower() for word in element.get("TYPE").split(";")} - {""}
    for word in sorted(types - _TYPES):
        intake.warn(f"the TYPE {quote(word)} is not supported: ignored", element.line)
    if not _ZERO.fullmatch(element.get("VARIANCE")):
        intake.warn("a distribution is ignored: the duration keeps to its bounds", element.line)
    source, target, low, high = (
        element.one(tag, intake) for tag in ("START", "END", "LOWERBOUND", "UPPERBOUND")
    )
    if not (source and target and low and high):
        return None
    name = element.get("NAME") or element.get("ID")
    action = "" if "activity" in types else None
    uncertain = "uncontrollable" in types
    return Link(name, source, target, low, high, _guard(element), action, uncertain, element.line)


def _guard(owner: Element) -> Guard:
    return [
        Assignment(guard.get("GUARD-VARIABLE"), guard.get("GUARD-VALUE"), guard.line)
        for guard in owner.all("GUARD")
    ]
