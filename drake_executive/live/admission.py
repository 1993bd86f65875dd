"""The robot's side: which commands it may act on, and when an activity has lost its dispatcher."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

from drake_executive.live.outputs import Order
from drake_executive.live.presence import BEAT_SECONDS, GONE_SECONDS, Peers, Presence

_SHORTEST_TIMEOUT = 2.5 * BEAT_SECONDS
_STALL_SECONDS = 5 * BEAT_SECONDS


class Verdict(Enum):
    """What to do with a dispatcher's START of an activity that the robot has no record of."""

    RUN = auto()
    DISOWN = auto()  # Report a failure: it may have run already, or is too late.
    NOT_MINE = "it is meant for another robot, or is a recording"
    UNADDRESSED = "it is not addressed to this robot yet, or is a recording"
    STALE = "it was too long on its way"
    RIVAL = "another dispatcher is running a plan on this robot"


class Admission:
    """Nothing is lost by passing over a START: a dispatcher that still wants it sends it again.

    `offer` is the robot's presence, without its clocks. `steady` reads nanoseconds.
    """

    def __init__(self, offer: Presence, steady: Callable[[], int], timeout: float = 0.0) -> None:
        self.offer = offer
        self.peers = Peers(offer.id, steady)
        self._steady = steady
        self._timeout = timeout and max(timeout, _SHORTEST_TIMEOUT)
        self._obeyed = ""  # The run of the last START.
        self._followed: dict[str, float] = {}  # By run: when a dispatcher last followed it.
        self._looked = self._seconds()

    def presence(self, *, leaving: bool = False) -> Presence:
        heard = self.peers.readings()
        return replace(self.offer, clock=self._steady(), heard=heard, leaving=leaving)

    def judge(self, order: Order) -> Verdict:
        if order.robot != self.offer.id:
            return Verdict.NOT_MINE if order.robot else Verdict.UNADDRESSED
        if order.answer_only:
            return Verdict.DISOWN
        if self._steady() > order.expires:
            return Verdict.STALE
        if order.run_id != self._obeyed and any(
            peer.id != order.dispatcher and peer.active_run == self._obeyed != ""
            for peer in self.peers.present()
        ):
            return Verdict.RIVAL
        self._obeyed, self._followed[order.run_id] = order.run_id, self._seconds()
        return Verdict.RUN

    def look(self, runs: set[str]) -> None:
        """Call this on each beat, with the runs whose activities are under way here."""
        now = self._seconds()
        # After a stall of this process, it is not the dispatcher that was silent.
        stalled, self._looked = now - self._looked > _STALL_SECONDS, now
        self._followed = {run: now if stalled else self._followed.get(run, now) for run in runs}
        for peer in self.peers.present():
            for run in runs.intersection(peer.runs):
                heard = now - self.peers.unheard_for(peer.id)
                self._followed[run] = max(self._followed[run], heard)

    def reason_to_cancel(self, run_id: str, *, overdue: bool) -> str:
        """`overdue`: the activity's own upper bound has passed."""
        silence = self._seconds() - self._followed[run_id]
        if self._timeout and silence >= self._timeout:
            return f"the dispatcher has been silent for {self._timeout:g} s"
        if overdue and silence >= GONE_SECONDS:
            return "the dispatcher is silent, and the activity's upper bound has passed"
        return ""

    def _seconds(self) -> float:
        return self._steady() / 1e9
