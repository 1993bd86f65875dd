"""Readers for other tools' plans, each recognised by its content."""

from drake_executive.formats.importers.cctp import read_cctp
from drake_executive.formats.importers.draft import Draft
from drake_executive.formats.importers.graphml import read_graphml
from drake_executive.formats.importers.markup import parse_xml
from drake_executive.formats.importers.pddl import DEFAULT_SLACK, read_pddl
from drake_executive.formats.importers.planner_output import is_pddl
from drake_executive.formats.importers.tpn import read_tpn
from drake_executive.plan import Plan

__all__ = ["DEFAULT_SLACK", "import_plan"]

_XML_READERS = {"tpns": read_tpn, "tpn": read_tpn, "CCTP": read_cctp, "graphml": read_graphml}


def import_plan(text: str, file_name: str, *, slack: float = DEFAULT_SLACK) -> Plan | None:
    """The plan in a TPN, CCTP, GraphML or timed PDDL text, or None if it is none of them.

    `slack` is the fraction by which an action of a PDDL plan may overrun; `inf` is no limit.

    >>> plan = import_plan("0.000: (move r1 dock)  [8.000]", "move.plan", slack=0.5)
    >>> [(a.action, a.parameters, a.high / a.low) for a in plan.activities]
    [('move', {'arg1': 'r1', 'arg2': 'dock'}, 1.5)]
    """
    draft = Draft(file_name)
    if text.lstrip().startswith("<"):
        root = parse_xml(text, draft)
        if root.tag not in _XML_READERS:
            draft.stop(f"XML with the root <{root.tag}> is not TPN, CCTP or GraphML", root.line)
        _XML_READERS[root.tag](root, draft)
    elif is_pddl(text):
        read_pddl(text, draft, slack)
    else:
        return None
    return draft.finish()
