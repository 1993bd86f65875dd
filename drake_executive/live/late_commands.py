"""Whether commands that were decided some time ago may still go out."""

from collections.abc import Sequence

from drake_executive.dispatch.log import Ended
from drake_executive.journal.records import Header
from drake_executive.live.attempts import Attempt, listing
from drake_executive.live.clock import to_clock
from drake_executive.live.decider import Decider
from drake_executive.live.ending import DELIVERY_SECONDS


def too_late(
    attempts: Sequence[Attempt], now: int, header: Header, verdict: Ended | None, decider: Decider
) -> str:
    """Why these may not start at that plan time, or "". The dispatcher judges the plan's bounds."""
    if verdict and to_clock(now - verdict.time, header.time_scale) > DELIVERY_SECONDS * 1e9:
        return f"{listing(attempts)} could not be sent within {DELIVERY_SECONDS:g} s of the end"
    if all(now - one.command.time <= header.tolerance for one in attempts):
        return ""  # Not late at all, so there is nothing to judge.
    if broken := decider.broken_by_sending([one.name for one in attempts], now):
        names, title = listing(attempts), header.graph.plan.title(broken)
        return f"{names} could not be sent in time to keep the bounds of {title}"
    return ""
