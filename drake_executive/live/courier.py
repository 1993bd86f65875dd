"""Takes a run's commands to the robot, journal first, and notices those that do not arrive."""

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from drake_executive.journal.records import Mark, Record, Sending
from drake_executive.live.clock import Clocks, RunClock
from drake_executive.live.delivery import Delivery, Listeners, Parcel, Stage
from drake_executive.live.settings import Settings
from drake_executive.temporal.wording import join

_WORTH_SAYING = 0.1  # Seconds by which a command is late.


class Link(Protocol):
    """The way to the robot."""

    def listeners(self) -> Listeners: ...

    def start(self, parcel: Parcel) -> None: ...

    def resend(self, parcel: Parcel) -> None: ...

    def query(self, parcel: Parcel) -> None: ...

    def cancel(self, parcel: Parcel) -> None: ...


class Courier:
    """`write(record, sync)` journals a record, and says whether the run may go on."""

    def __init__(
        self,
        link: Link,
        settings: Settings,
        clocks: Clocks,
        write: Callable[[Record, bool], bool],
        warn: Callable[[str], None],
    ) -> None:
        self.delivery = Delivery(settings, link.listeners())
        self._link = link
        self._settings = settings
        self._clocks = clocks
        self._write = write
        self._warn = warn
        self._warned: set[str] = set()
        self._listened = self._has_let_go = False

    @property
    def robot_listens(self) -> bool:
        return self._link.listeners().commands >= self._settings.command_subscribers

    def send_new(self, clock: RunClock) -> None:
        """Send the held commands."""
        now, parcels = clock.now(), list(self.delivery.held.values())
        names = tuple(parcel.name for parcel in parcels)
        sending = Sending(names, now, time.time_ns())
        if not self._write(sending, True):
            return
        self.delivery.record(sending, self._clocks.seconds())
        for parcel in parcels:
            self._link.start(parcel)
        self.mark("sent", names)
        # Discovery is one way at a time: a robot's first answer can be lost though it heard us.
        for parcel in parcels:
            self.delivery.ask_about(parcel)
        late = clock.to_clock(now - parcels[0].command.time) / 1e9
        if late > max(2 * self._settings.tolerance, _WORTH_SAYING):
            self._warn(f"{listing(parcels)} went out up to {late:.2f} s late")

    def warn_of_absence(self) -> None:
        listened, self._listened = self._listened, self.robot_listens
        if listened and not self._listened:
            self._warn("a robot has stopped subscribing to activity_command")
        if news := [p for name, p in self.delivery.held.items() if name not in self._warned]:
            self._warned.update(parcel.name for parcel in news)
            self._warn(f"holding {listing(news)} until the robot subscribes to activity_command")

    def follow_up(self, *, patient: bool) -> str | None:
        """Send what is due again. Returns a complaint if a command was never acknowledged."""
        now = self._clocks.seconds()
        outbox = self.delivery.due(now, self._link.listeners(), patient=patient)
        for parcel in outbox.cancels:
            self._link.cancel(parcel)
        for parcel in outbox.resends:
            self._link.resend(parcel)
        for parcel in outbox.queries:
            self._link.query(parcel)
        if outbox.resends:
            self._warn(f"resent {listing(outbox.resends)}: not acknowledged")
        if outbox.unclaimed:
            self._warn(f"no robot has acknowledged {listing(outbox.unclaimed)}; check its action")
        if silent := self.delivery.fall_silent(now):
            timeout = self._settings.silence_timeout
            self._warn(f"nothing heard of {listing(silent)} for {timeout:g} s, and no upper bound")
        if not outbox.expired:
            return None
        unheard = all(parcel.sent is None for parcel in outbox.expired)
        return f"the robot did not acknowledge {listing(outbox.expired)}" + (
            ": it does not subscribe to activity_command"
            if unheard
            else f" after {self._settings.ack_retries} resends"
        )

    def let_go(self) -> str:
        """Drop what is held, and chase nothing more. Returns what it had to warn of."""
        if self._has_let_go:
            return ""
        self._has_let_go, complaints = True, []
        if held := list(self.delivery.held.values()):
            complaints.append(f"the run ended before {listing(held)} could be sent")
        if unanswered := self.delivery.give_up():
            complaints.append(f"the robot never answered for {listing(unanswered)}")
        if names := tuple(parcel.name for parcel in (*held, *self.delivery.unconfirmed)):
            self.mark("dropped", names)  # Or a restart would take them up again.
        for complaint in complaints:
            self._warn(complaint)
        return "; ".join(complaints)

    def withdraw(self, name: str) -> None:
        self._warn(f"{name} was reported before its command could go out, so that is not sent")
        self.delivery.answered(name)
        if not self.delivery.parcels[name].command.activity.awaited:
            self.mark("dropped", (name,))  # Unlike other reports, its own is never journaled.

    def acknowledge(self, parcel: Parcel) -> None:
        if parcel.stage is Stage.ACKNOWLEDGED:  # A sign of life, and no news for the journal.
            self.delivery.record(Mark("acknowledged", (parcel.name,)), self._clocks.seconds())
        else:
            self.mark("acknowledged", (parcel.name,))

    def mark(self, what: str, names: tuple[str, ...]) -> None:
        mark = Mark(what, names)
        self._write(mark, False)
        self.delivery.record(mark, self._clocks.seconds())


def listing(parcels: Sequence[Parcel]) -> str:
    return join([parcel.name for parcel in parcels], most=8)
