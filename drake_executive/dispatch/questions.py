"""The paper's lower-level question: may this event happen now, and what would that rule out?"""

from typing import NamedTuple

from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.log import State
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.temporal.history import History
from drake_executive.temporal.search import Search


class Consequences(NamedTuple):
    """`allowed`: some scenario with the event would stay live. `lost`: (choice, option) pairs."""

    allowed: bool
    lost: tuple[tuple[str, str], ...] = ()


def consequences(run: Execution, search: Search, now: int, event: int) -> Consequences:
    history, allowed = run.foresee(now)
    network = history.network
    if run.state is not State.RUNNING or history.times[event] is not None:
        return Consequences(False)
    before = _live_options(search, history, allowed)
    history.times[event] = history.now
    unreported = [one for one in network.ending_at[event] if one not in history.reported]
    allowed = allowed.with_more(network.labels[one] for one in unreported)
    witnesses = (search.some(history, allowed, label) for label in network.active_under[event])
    possible = any(witness is not None for witness in witnesses)
    lost = before & ~_live_options(search, history, allowed)
    return Consequences(possible, network.choices.pairs(lost))


def _live_options(search: Search, history: History, allowed: AllowedScenarios) -> int:
    live = 0
    for option in bits(allowed.open):
        if not live >> option & 1:
            live |= search.some(history, allowed, 1 << option) or 0
    return live
