"""The warnings of a plan, kept apart for each of the compiler's threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from drake_executive.errors import PlanWarning
from drake_executive.msg import LabeledSTN
from drake_executive.nodes.messages import plan_from_message
from drake_executive.plan import Plan
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Problems
from drake_executive.plan.typos import suspected_typos

_thread = threading.local()
_show_as_usual = warnings.showwarning


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's `PlanWarning`s. `warnings.catch_warnings` would mix the threads up."""
    warnings.simplefilter("always", PlanWarning)
    warnings.showwarning = _show
    _thread.found = []
    try:
        yield _thread.found
    finally:
        del _thread.found


def read_plan(message: LabeledSTN) -> Plan:
    """The plan, with the warnings that the same plan would get as a file."""
    plan = plan_from_message(message)
    if not message.events:
        draft = Draft(Problems(), plan.start)
        draft.activities += plan.activities
        draft.constraints += plan.constraints
        for typo in suspected_typos(draft):
            warnings.warn(str(typo), PlanWarning, stacklevel=2)
    return plan


def _show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
    if issubclass(category, PlanWarning) and hasattr(_thread, "found"):
        _thread.found.append(str(message))
    else:
        _show_as_usual(message, category, *rest, **more)
