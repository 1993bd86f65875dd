"""Activities of earlier runs that have not confirmed stopping."""

from collections.abc import Container, Iterable
from typing import NamedTuple

from drake_executive.live.inbox import Completion
from drake_executive.msg import ActivityCommand, ActivityStatus
from drake_executive.nodes.dispatcher.robot_link import RobotLink
from drake_executive.plan import Plan


class _Straggler(NamedTuple):
    status: ActivityStatus
    cancel: ActivityCommand


class Stragglers:
    """A simple robot goes by name alone, so the present run's names need care."""

    def __init__(self, link: RobotLink) -> None:
        self._link = link
        self._by_name: dict[str, list[_Straggler]] = {}
        self._listeners = 0

    def __len__(self) -> int:
        return sum(map(len, self._by_name.values()))

    @property
    def statuses(self) -> list[ActivityStatus]:
        return [one.status for namesakes in self._by_name.values() for one in namesakes]

    def adopt(self, pairs: Iterable[tuple[ActivityStatus, ActivityCommand]]) -> None:
        for status, cancel in pairs:
            self._by_name.setdefault(status.activity, []).append(_Straggler(status, cancel))
        self._listeners = self._link.listeners().commands

    def confirm(self, completion: Completion, commanded: Container[str]) -> bool:
        """Whether the completion is one of theirs, which is then known to have stopped."""
        name, run_id = completion.activity, completion.run_id
        if name not in self._by_name or (not run_id and name in commanded):
            return False
        namesakes = self._by_name[name]
        self._by_name[name] = [one for one in namesakes if run_id not in ("", one.status.run_id)]
        return len(self._by_name[name]) < len(namesakes)

    def cancel_again(self, but: Container[str] = ()) -> None:
        for name, namesakes in self._by_name.items():
            if name not in but:
                for one in namesakes:
                    self._link.repeat(one.cancel)

    def follow_up(self, plan: Plan) -> None:
        """A robot that is back may have missed its cancels."""
        if not self:
            return
        before, self._listeners = self._listeners, self._link.listeners().commands
        if self._listeners > before:
            self.cancel_again(but={activity.name for activity in plan.activities})
