"""Sorts what the robot says into reports, acknowledgements, confirmed stops and noise."""

from collections.abc import Callable
from typing import NamedTuple

from drake_executive.dispatch import Report
from drake_executive.live.clock import Clocks, RunClock
from drake_executive.live.courier import Courier


class Completion(NamedTuple):
    """A report as it came. `stamp` is on the ROS clock, or 0 for on arrival.

    `kept_since` is set on one that its publisher had kept: the system time of publishing.
    """

    run_id: str
    activity: str
    failed: bool = False
    stamp: int = 0
    message: str = ""
    kept_since: int | None = None


class Inbox:
    """`reports` are for the next step. `ignore(activity, reason)` hears of the noise."""

    def __init__(
        self, run_id: str, clocks: Clocks, courier: Courier, ignore: Callable[[str, str], None]
    ) -> None:
        self.reports: list[Report] = []
        self._run_id = run_id
        self._clocks = clocks
        self._courier = courier
        self._delivery = courier.delivery
        self._ignore = ignore
        self._unsorted: list[Completion] = []
        self._reported: set[str] = set()

    def add(self, completion: Completion) -> None:
        if not completion.stamp:
            kept = None if self._clocks.simulated else completion.kept_since
            completion = completion._replace(stamp=kept or self._clocks.ros())
        self._unsorted.append(completion)

    def acknowledge(self, run_id: str, activity: str) -> None:
        parcel = self._delivery.parcels.get(activity)
        if parcel and parcel.sent and run_id in ("", self._run_id):
            self._courier.acknowledge(parcel)

    def sort(self, clock: RunClock | None, *, ended: bool) -> None:
        """`clock` is None until the run has begun."""
        unsorted, self._unsorted = self._unsorted, []
        if ended:  # These came too late for the last step.
            unsorted[:0] = [Completion("", r.activity, r.failed) for r in self.take_reports()]
        for completion in unsorted:
            name = completion.activity
            parcel = self._delivery.parcels.get(name)
            if completion.kept_since is not None and not self._is_news(completion):
                continue
            if completion.run_id not in ("", self._run_id):
                self._ignore(name, f"it belongs to run {completion.run_id}")
            elif name in self._delivery.stopping:
                self._courier.mark("stopped", (name,))
            elif parcel and not parcel.command.activity.awaited and not completion.failed:
                self._withdraw(name)
                self.acknowledge("", name)
            elif ended or clock is None:
                self._ignore(name, "the run has ended" if ended else "the run has not begun")
            else:
                if parcel:
                    self._withdraw(name)
                    self._delivery.answered(name)
                    self._reported.add(name)
                time = clock.time_of(completion.stamp) if completion.stamp else clock.now()
                self.reports.append(Report(name, time, completion.failed, completion.message))

    def take_reports(self) -> tuple[Report, ...]:
        reports, self.reports = tuple(self.reports), []
        return reports

    def _withdraw(self, name: str) -> None:
        if name in self._delivery.held:  # As when the robot only ever publishes.
            self._courier.withdraw(name)

    def _is_news(self, kept: Completion) -> bool:
        """Publishers also keep the reports already taken, and those of earlier runs."""
        name = kept.activity
        parcel = self._delivery.running.get(name) or self._delivery.stopping.get(name)
        if not (parcel and parcel.sent) or name in self._reported:
            return False
        if kept.run_id:
            return kept.run_id == self._run_id
        return kept.kept_since is not None and kept.kept_since >= parcel.sent.wall
