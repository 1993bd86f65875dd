"""A plan that is sent as the text of its file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from drake_executive.errors import InputError
from drake_executive.formats import load_text
from drake_executive.formats.files import accept_text
from drake_executive.graph import DispatchableGraph
from drake_executive.msg import LabeledSTN
from drake_executive.nodes.messages import plan_to_message
from drake_executive.nodes.plan_warnings import read_plan
from drake_executive.plan import Plan
from drake_executive.srv import Compile

FIELDS = ("document", "document_name", "slack", "estimates", "domain")  # Of a request or a goal.


@dataclass(frozen=True)
class Document:
    """The text of a plan file in any format, which messages call `name`.

    The rest bears on a PDDL plan, in place of the compiler's parameters. `domain` is text too.
    """

    text: str
    name: str = ""
    slack: float | None = None
    estimates: bool = False
    domain: str = ""


def plan_fields(plan: Plan | Document) -> dict[str, Any]:
    """The fields of a request or a goal that carry the plan."""
    if not isinstance(plan, Document):
        return {"plan": plan_to_message(plan)}
    return {
        "document": accept_text(plan.text),
        "document_name": accept_text(plan.name or "document"),  # So an empty one is a mistake.
        "slack": [] if plan.slack is None else [float(plan.slack)],
        "estimates": bool(plan.estimates),
        "domain": accept_text(plan.domain),
    }


def read_request(request: Compile.Request, options: Mapping[str, Any]) -> Plan | DispatchableGraph:
    """What the request carries. Its own options win over `options`."""
    given = [name for name in FIELDS if getattr(request, name)]
    if not given:
        return read_plan(request.plan)
    if request.plan != LabeledSTN():
        raise InputError(f"plan and {given[0]} are both given: send a plan, or a document")
    options = dict(options)
    if request.slack:
        options["slack"] = request.slack[0]
    if request.estimates:
        options["estimates"] = True
    if request.domain:
        options["domain"] = f"{request.domain}\n"  # Without a line break it could be a path.
    return load_text(request.document, request.document_name or "document", **options)
