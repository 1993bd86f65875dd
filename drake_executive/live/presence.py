"""Who else is there, and what their clocks read, with no need for any two clocks to agree.

Each process announces its steady clock. Each also says, of every process that it has heard, a
reading that this one's clock must have passed. Whoever finds a recent reading of its own clock in
a message knows that the message is recent: not a recording, and not held up on the way.
"""

import math
import os
import socket
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

BEAT_SECONDS = 0.2
GONE_SECONDS = 2.0  # Of silence, after which a process no longer counts as there.
_FORGET_SECONDS = 60.0
_READINGS = 8  # The best of a few, so that one slow message costs nothing, and drift cannot grow.


def process_id(node: str) -> str:
    """Unique, and enough for a person to find the process."""
    return f"{node} on {socket.gethostname()} (pid {os.getpid()}, {uuid.uuid4().hex[:6]})"


@dataclass(frozen=True)
class Presence:
    """A Presence message, whose file describes the fields."""

    id: str
    is_robot: bool
    clock: int = 0
    heard: Mapping[str, int] = field(default_factory=dict)
    leaving: bool = False
    active_run: str = ""
    runs: tuple[str, ...] = ()
    actions: frozenset[str] = frozenset()
    any_action: bool = False
    where: Mapping[str, str] = field(default_factory=dict)
    checks: bool = False
    checked_run: str = ""
    objections: tuple[str, ...] = ()

    def serves(self, action: str, parameters: Mapping[str, str]) -> bool:
        named = self.any_action or action in self.actions
        return named and self.where.items() <= parameters.items()


@dataclass
class _Peer:
    presence: Presence
    arrived: int = 0  # When its last message came, on our clock.
    proved: int | None = None  # It was there at this time of ours, or later.
    leads: deque[int] = field(default_factory=lambda: deque(maxlen=_READINGS))  # Over our clock.


class Peers:
    """The other processes, as the one called `own_id` knows them. `steady` reads nanoseconds."""

    def __init__(self, own_id: str, steady: Callable[[], int]) -> None:
        self.own_id = own_id
        self._steady = steady
        self._born = steady()
        self._peers: dict[str, _Peer] = {}

    def __bool__(self) -> bool:
        return bool(self._peers)

    @property
    def age(self) -> float:
        """For how many seconds this process has been listening."""
        return (self._steady() - self._born) / 1e9

    def hear(self, presence: Presence) -> bool:
        """Take a message. Returns whether to announce at once, since the two have yet to meet."""
        now, peer = self._steady(), self._peers.get(presence.id)
        if presence.id == self.own_id or (peer and presence.clock < peer.presence.clock):
            return False
        new = peer is None
        peer = self._peers.setdefault(presence.id, _Peer(presence))
        peer.presence, peer.arrived = presence, now
        peer.leads.append(presence.clock - now)
        if (reading := presence.heard.get(self.own_id)) is not None:
            peer.proved = min(reading, now)
        return (new or reading is None) and not presence.leaving

    def readings(self) -> dict[str, int]:
        """For an announcement's `heard`. Those that are long gone are forgotten."""
        oldest = self._steady() - _FORGET_SECONDS * 1e9
        self._peers = {id: peer for id, peer in self._peers.items() if peer.arrived >= oldest}
        return {id: self.clock_of(id) for id in self._peers}

    def clock_of(self, id: str) -> int:
        """That process's clock reads at least this now."""
        return self._steady() + max(self._peers[id].leads)

    def silence(self, id: str) -> float:
        """The most seconds that can have passed since the process was last there."""
        peer = self._peers.get(id)
        if peer is None or peer.proved is None or peer.presence.leaving:
            return math.inf
        return (self._steady() - peer.proved) / 1e9

    def unheard_for(self, id: str) -> float:
        """Seconds since its last message came. Unlike `silence`, this leaves out the way here."""
        peer = self._peers.get(id)
        return (self._steady() - peer.arrived) / 1e9 if peer else math.inf

    def present(self) -> list[Presence]:
        """Those that have proved to be there in the last seconds, the longest known first."""
        return [one.presence for id, one in self._peers.items() if self.silence(id) < GONE_SECONDS]

    def met(self) -> list[Presence]:
        """Those too that were there in the last minute."""
        return [peer.presence for peer in self._peers.values() if peer.proved is not None]
