"""Activities of earlier runs that have not confirmed stopping."""

from collections.abc import Container, Iterable
from typing import NamedTuple

from drake_executive.live.inbox import Completion
from drake_executive.msg import ActivityCommand, ActivityStatus
from drake_executive.nodes.robot_link import RobotLink
from drake_executive.plan import Plan


class _Straggler(NamedTuple):
    status: ActivityStatus
    cancel: ActivityCommand


class Stragglers:
    """A simple robot goes by name alone, so the present run's names need care."""

    def __init__(self, link: RobotLink) -> None:
        self._link = link
        self._all: list[_Straggler] = []
        self._listeners = 0

    def __len__(self) -> int:
        return len(self._all)

    @property
    def statuses(self) -> list[ActivityStatus]:
        return [one.status for one in self._all]

    def adopt(self, pairs: Iterable[tuple[ActivityStatus, ActivityCommand]]) -> None:
        self._all += map(_Straggler._make, pairs)
        self._listeners = self._link.listeners().commands

    def confirm(self, completion: Completion, commanded: Container[str]) -> bool:
        """Whether the completion is one of theirs, which is then known to have stopped."""
        name, run_id, before = completion.activity, completion.run_id, len(self._all)
        if run_id or name not in commanded:
            self._all = [
                one
                for one in self._all
                if one.status.activity != name or run_id not in ("", one.status.run_id)
            ]
        return len(self._all) < before

    def cancel_again(self, but: Container[str] = ()) -> None:
        for one in self._all:
            if one.status.activity not in but:
                self._link.repeat(one.cancel)

    def follow_up(self, plan: Plan) -> None:
        """A robot that is back may have missed its cancels."""
        before, self._listeners = self._listeners, self._link.listeners().commands
        if self._listeners > before:
            self.cancel_again(but={activity.name for activity in plan.activities})
