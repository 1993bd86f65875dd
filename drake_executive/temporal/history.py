"""What has happened so far in a run: the facts that a live scenario must agree with."""

from dataclasses import dataclass, field

from drake_executive.temporal.network import Network


@dataclass
class History:
    """Activities and events are indices into the plan's.

    `times` has one more entry than there are events: the `origin`, which happened at 0.
    """

    network: Network
    times: list[int | None]
    now: int = 0
    running: set[int] = field(default_factory=set)
    reported: set[int] = field(default_factory=set)

    @classmethod
    def begin(cls, network: Network) -> "History":
        """The history at time 0, in which only `start` has happened."""
        times: list[int | None] = [None] * network.size
        times.append(0)
        if network.start is not None:
            times[network.start] = 0
        return cls(network, times)

    @property
    def origin(self) -> int:
        return self.network.size

    def copy(self) -> "History":
        return History(
            self.network, list(self.times), self.now, set(self.running), set(self.reported)
        )

    def floors(self) -> list[int]:
        """By event: when it happened, or else the earliest that it still can."""
        floors = [self.now if time is None else time for time in self.times]
        for activity in self.running:
            # This instant's reports are in, so a running activity ends later (rule 6).
            end = self.network.index[self.network.items[activity].target]
            if self.times[end] is None:
                floors[end] = self.now + 1
        return floors
