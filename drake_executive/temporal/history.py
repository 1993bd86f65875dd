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
    # The rest is for plans that recover and react.
    stopping: dict[int, int] = field(default_factory=dict)  # By activity: when it was cancelled.
    not_before: dict[int, int] = field(default_factory=dict)  # By event, as `every` demands.
    assumed: int = 0  # The last alternatives held in reserve, and the outcomes not yet known.
    # The events whose times have changed since the last snapshot.
    changed: set[int] = field(default_factory=set, compare=False, repr=False)

    @classmethod
    def begin(cls, network: Network) -> "History":
        """The history at time 0, in which only `start` has happened."""
        times: list[int | None] = [None] * network.size
        times.append(0)
        if network.start is not None:
            times[network.start] = 0
        return cls(network, times, assumed=network.structure.assumed if network.plan.mission else 0)

    @property
    def origin(self) -> int:
        return self.network.size

    def set_time(self, event: int, time: int | None) -> None:
        self.times[event] = time
        self.changed.add(event)

    def copy(self) -> "History":
        sets = set(self.running), set(self.reported), dict(self.stopping), dict(self.not_before)
        return History(self.network, list(self.times), self.now, *sets, self.assumed)

    def stop_before(self, event: int) -> int | None:
        """A cancelled activity that must confirm its stop before this event."""
        for activity in self.stopping:
            if event in self.network.structure.after_stop(activity):
                return activity
        return None

    def future(self) -> list[int]:
        """The events that have not happened."""
        return [event for event, time in enumerate(self.times) if time is None]

    def floors(self) -> list[int]:
        """By event: when it happened, or else the earliest that it still can."""
        floors = [self.now if time is None else time for time in self.times]
        for activity in self.running:
            # This instant's reports are in, so a running activity ends later (rule 6).
            end = self.network.index[self.network.items[activity].target]
            if self.times[end] is None:
                floors[end] = self.now + 1
        for event, floor in self.not_before.items():
            if self.times[event] is None:
                floors[event] = max(floors[event], floor)
        return floors
