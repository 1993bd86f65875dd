"""One activity on its way through the bridge."""

from typing import Any

from rclpy.clock import Clock

from drake_executive.nodes.action_bridge.route import Route
from drake_executive.nodes.robot import Job
from drake_executive.times import MAX_TIME, from_nanoseconds

POLL_SECONDS = 0.02  # How soon a cancel is seen.


class Task:
    """Raises `InputError`, before anything is sent, if the job's parameters do not fit."""

    def __init__(self, job: Job, route: Route, clock: Clock) -> None:
        self.job = job
        self.route = route
        self._clock = clock
        longest = from_nanoseconds(MAX_TIME) if job.max_duration is None else job.max_duration
        self._parameters = {
            "activity": job.activity,
            "min_duration": _written(job.min_duration),
            "max_duration": _written(longest),
            **job.parameters,
        }
        route.check(self._parameters)
        self.verdict = route.verdict(self._parameters, self.now())

    def now(self) -> int:
        return self._clock.now().nanoseconds

    def goal(self) -> Any:
        """Make it just before it is sent, so that a stamp of `now` is true."""
        return self.route.goal(self._parameters, self.now())

    def report(self, answer: Any, *, aborted: bool = False) -> None:
        """Give the job its outcome and results, or raise `DrakeError` for a failure."""
        name = self.route.name
        self.job.outcome, self.job.results = self.verdict.report(answer, name, aborted=aborted)


def _written(seconds: float) -> str:
    return repr(seconds).removesuffix(".0")  # A whole number then fits an integer field too.
