"""The ids of graphs. That of one which a compiler publishes shows that a compiler did."""

import hashlib
import json
import uuid

from drake_executive.formats import plan_to_data
from drake_executive.plan import Plan

_PUBLISHED = "compiled-"


def random_id(_: Plan) -> str:
    return uuid.uuid4().hex[:12]


def content_id(plan: Plan) -> str:
    """The same for the same plan, so that a compiler that respawns does not start it again."""
    return hashlib.sha256(json.dumps(plan_to_data(plan), default=str).encode()).hexdigest()[:12]


def as_compilers(graph_id: str) -> str:
    return _PUBLISHED + graph_id.removeprefix(_PUBLISHED)


def is_compilers(graph_id: str) -> bool:
    return graph_id.startswith(_PUBLISHED)
