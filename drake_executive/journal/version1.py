"""Repeats version-1 journals, whose runs judged some delays otherwise.

A journal holds only calls, so a run comes out as it happened only under the verdicts of its time.
The execution rules are the same, and each verdict that differs is one method here.
"""

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.lateness import Lateness


def begin(dispatcher: Dispatcher) -> None:
    """Call this on a fresh dispatcher, before the first call of a version-1 run."""
    dispatcher.judge_lateness_by(_Version1)


def end(dispatcher: Dispatcher) -> None:
    """Go on with today's verdicts. Every replay must do so after the same call."""
    dispatcher.judge_lateness_by(Lateness)


class _Version1(Lateness):
    def overdue(self) -> list[int]:
        """Nothing was waited for while the target was being replaced."""
        return list(self.run.overdue())

    def limits_count_from_report(self) -> bool:
        """Every bound from a deferred end moved with it."""
        return False

    def outwaited_bounds(self, now: int) -> list[int]:
        """An activity's upper bound held for its end event, however long that was kept back."""
        return []

    def keeps_safe_target(self, now: int, *, paused: bool) -> bool:
        """A better target was taken even while nothing could be commanded."""
        return False

    def _lag(self, activity: int) -> int:
        """An activity's upper bound counted from its command's stamp."""
        return 0

    def _time_spent_waiting(self) -> int:
        """This had no limit."""
        return max(self.waited_until - self.run.now, 0)

    def _earliest_report(self, activity: int, floor: int) -> int:
        """A safe target's waits held for reports too."""
        run = self.run
        if run.plan.activities[activity].hold or run.target_is_dead:
            return floor
        return run.ends.earliest(activity, floor)

    def _is_early(self, activity: int, time: int) -> bool:
        """A dead target was asked as well."""
        return self.run.ends.earliest(activity, time) > time

    def _tied_event_is_past(self, activity: int, time: int) -> bool:
        """Only an end that starts another activity was deferred."""
        return False
