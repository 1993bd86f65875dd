"""Readers for other tools' plans, each recognised by its content."""

from drake_executive.errors import InputError
from drake_executive.formats.files import FileName
from drake_executive.formats.importers.cctp import read_cctp
from drake_executive.formats.importers.graphml import read_graphml
from drake_executive.formats.importers.intake import Intake
from drake_executive.formats.importers.markup import parse_xml
from drake_executive.formats.importers.pddl import DEFAULT_SLACK, read_pddl
from drake_executive.formats.importers.planner_output import is_pddl
from drake_executive.formats.importers.tpn import read_tpn
from drake_executive.plan import Plan

__all__ = ["DEFAULT_SLACK", "import_plan"]

_XML_READERS = {"tpns": read_tpn, "tpn": read_tpn, "CCTP": read_cctp, "graphml": read_graphml}


def import_plan(
    text: str,
    file_name: str,
    *,
    slack: float = DEFAULT_SLACK,
    estimates: bool = False,
    domain: FileName | None = None,
) -> Plan | None:
    """The plan in a TPN, CCTP, GraphML or PDDL text, or None if it is none of them.

    The options bear on PDDL plans alone. `slack` is the fraction by which an action may overrun;
    `inf` is no limit. `estimates` reads the durations as guesses, with no limit. `domain`, a path
    or the text itself, frees the order of steps that do not interfere.

    >>> plan = import_plan("0.000: (move r1 dock)  [8.000]", "move.plan", slack=0.5)
    >>> [(a.action, a.parameters, a.high / a.low) for a in plan.activities]
    [('move', {'arg1': 'r1', 'arg2': 'dock'}, 1.5)]
    """
    is_xml = text.lstrip().startswith("<")
    if not (is_xml or is_pddl(text)):
        return None
    intake = Intake(file_name)
    try:
        if is_xml:
            _read_xml(text, intake)
        else:
            read_pddl(text, intake, slack, estimates, domain)
        return intake.finish()
    except InputError as error:
        raise intake.locate(error) from None


def _read_xml(text: str, intake: Intake) -> None:
    root = parse_xml(text, intake)
    if root.tag not in _XML_READERS:
        intake.stop(f"XML with the root <{root.tag}> is not TPN, CCTP or GraphML", root.line)
    _XML_READERS[root.tag](root, intake)
