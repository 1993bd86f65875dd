"""A run's own time, which never goes back, whatever the machine's clocks do."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path

from drake_executive.journal.records import Anchor

_STEP = 20_000_000  # The two clocks must part by more than this for system time to have stepped.
_ERAS = 100  # A stamp from before so many steps is no longer understood.


def _steady() -> int:
    # Unlike the monotonic clock, boot time goes on while the machine is suspended.
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


def _boot() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


@cache
def _ratio(scale: float) -> tuple[int, int]:
    return Fraction(str(scale)).as_integer_ratio()


def to_clock(duration: int, scale: float) -> int:
    """Plan time as clock time. Rounded up, so that a robot that keeps to it is never early."""
    plan, clock = _ratio(scale)
    return -(-duration * clock // plan)


def to_plan(duration: int, scale: float) -> int:
    plan, clock = _ratio(scale)
    return duration * plan // clock


@dataclass(frozen=True)
class Clocks:
    """Readings in nanoseconds. `ros` is simulated time, or else system time."""

    ros: Callable[[], int] = time.time_ns
    simulated: bool = False
    steady: Callable[[], int] = _steady
    boot: str = field(default_factory=_boot)

    @property
    def ticking(self) -> bool:
        """Simulated time reads 0 until it is first published."""
        return not self.simulated or self.ros() > 0

    def seconds(self) -> float:
        """Real time, for time-outs."""
        return self.steady() / 1e9


class RunClock:
    """Plan time since the run began, and its translation to and from ROS stamps.

    On system time the run follows the steady clock, so a step changes only what stamps mean.
    On simulated time it follows the simulation, and goes on from where it was if that goes back.
    `on_step` is told by how much the ROS clock stepped. To resume a run, give its `anchor` and
    the plan time `at_least` that it had reached.
    """

    def __init__(
        self,
        clocks: Clocks,
        scale: float,
        on_step: Callable[[int], None],
        anchor: Anchor | None = None,
        at_least: int = 0,
    ) -> None:
        self._clocks = clocks
        self._scale = scale
        self._on_step = on_step
        ros, steady = clocks.ros(), clocks.steady()
        anchor = anchor or Anchor(ros, steady, clocks.boot)
        self._elapsed = self.to_clock(at_least)
        self._steady_origin = anchor.steady
        if not clocks.boot or anchor.boot != clocks.boot:
            self._steady_origin = steady - max(ros - anchor.origin, self._elapsed)
        # Each stretch between steps: when it began, and the ROS time of time 0 during it.
        self._eras = deque([(0, anchor.origin)], maxlen=_ERAS)

    @property
    def anchor(self) -> Anchor:
        return Anchor(self._eras[-1][1], self._steady_origin, self._clocks.boot)

    def now(self) -> int:
        clocks, origin, before = self._clocks, self._eras[-1][1], self._elapsed
        if clocks.simulated:
            ros = clocks.ros()
            self._elapsed = max(before, ros - origin)
            step = ros - origin - self._elapsed if ros else 0
        else:
            # Steady readings on both sides, or being preempted here would look like a step.
            first, ros, last = clocks.steady(), clocks.ros(), clocks.steady()
            self._elapsed = max(before, last - self._steady_origin)
            step = ros - origin - (last - self._steady_origin)
            if abs(step) <= _STEP + last - first:
                step = 0
        if step:
            self._eras.append((self._elapsed, origin + step))
            self._on_step(step)
        return self.to_plan(self._elapsed)

    def stamp(self, plan_time: int) -> int:
        """The plan time on the ROS clock as it is set now."""
        return max(0, self._eras[-1][1] + self.to_clock(plan_time))

    def time_of(self, stamp: int) -> int:
        """The plan time of a stamp, which may have been made before a step or on another host."""
        self.now()
        end = self._elapsed
        for began, origin in reversed(self._eras):
            if began - _STEP <= stamp - origin <= end + _STEP:
                return self.to_plan(stamp - origin)
            end = began
        readings = (stamp - origin for _, origin in self._eras)
        return self.to_plan(min(readings, key=lambda reading: abs(reading - self._elapsed)))

    def to_plan(self, duration: int) -> int:
        return to_plan(duration, self._scale)

    def to_clock(self, duration: int) -> int:
        return to_clock(duration, self._scale)
