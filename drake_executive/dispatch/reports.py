"""What a robot says of an activity that has ended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drake_executive.plan.problems import listing, quote


@dataclass(frozen=True)
class Report:
    """The robot's word that an activity ended at `time`, or has stopped after a cancel.

    A success names its `outcome` where the activity has any. `results` are text under dotted keys.
    """

    activity: str
    time: int
    failed: bool = False
    message: str = ""
    outcome: str = ""
    results: Mapping[str, str] = field(default_factory=dict, hash=False)


def complaint(report: Report, outcomes: Sequence[str] = ()) -> str:
    """What makes the report a failure, in a sentence. Empty for a success."""
    if report.failed:
        return f"{report.activity} failed" + (f": {report.message}" if report.message else "")
    if outcomes and report.outcome not in outcomes:
        found = f"the unknown outcome {quote(report.outcome)}" if report.outcome else "no outcome"
        return f"{report.activity} reported {found}; expected {listing(outcomes)}"
    return ""
