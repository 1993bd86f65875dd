"""Notices that this process has not run for a while. Times here are real seconds."""

from drake_executive.live.clock import Clocks
from drake_executive.live.settings import Settings

_SETTLE = 0.05  # For the middleware to hand over what came during a stall.
_SHORTEST = 0.1  # No shorter gap is called a stall.
LONG_STALL = 1.0  # After this, peers may have given up, and must send their reports again.


class StallWatch:
    def __init__(self, clocks: Clocks, settings: Settings) -> None:
        self._clocks = clocks
        self._usual = settings.tick_period + max(settings.tolerance, _SHORTEST)
        self._seen = self._settled = clocks.seconds()

    @property
    def seconds_to_settle(self) -> float:
        """Above 0 while reports from a stall may still be on their way."""
        return self._settled - self._clocks.seconds()

    @property
    def settling(self) -> bool:
        return self.seconds_to_settle > 0

    def look(self, *, matters: bool) -> float:
        """The length of the stall since the last look, or 0."""
        now = self._clocks.seconds()
        gap, settling, self._seen = now - self._seen, self._seen <= self._settled, now
        if not matters or gap <= self._usual:
            return 0.0
        if not settling:
            self._settled = now + _SETTLE
        return gap
