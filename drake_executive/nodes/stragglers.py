"""Activities of earlier runs that have not confirmed stopping."""

from collections.abc import Container, Iterable
from typing import NamedTuple

from drake_executive.live.inbox import Completion
from drake_executive.msg import ActivityCommand, ActivityStatus
from drake_executive.nodes.robot_link import RobotLink


class _Straggler(NamedTuple):
    status: ActivityStatus
    cancel: ActivityCommand


class Stragglers:
    """`in_use` names the present run's activities, since a simple robot goes by name alone."""

    def __init__(self, link: RobotLink) -> None:
        self._link = link
        self._by_name: dict[str, _Straggler] = {}
        self._listeners = 0

    def __len__(self) -> int:
        return len(self._by_name)

    @property
    def statuses(self) -> list[ActivityStatus]:
        return [one.status for one in self._by_name.values()]

    def adopt(self, pairs: Iterable[tuple[ActivityStatus, ActivityCommand]]) -> None:
        self._by_name.update({status.activity: _Straggler(status, c) for status, c in pairs})
        self._listeners = self._link.listeners().commands

    def confirm(self, completion: Completion, in_use: Container[str]) -> bool:
        """Whether the completion is one of theirs, which is then known to have stopped."""
        name, run_id = completion.activity, completion.run_id
        one = self._by_name.get(name)
        if one is None or (run_id != one.status.run_id if run_id else name in in_use):
            return False
        del self._by_name[name]
        return True

    def cancel_again(self, in_use: Container[str] = ()) -> None:
        for name, one in self._by_name.items():
            if name not in in_use:
                self._link.repeat(one.cancel)

    def follow_up(self, in_use: Container[str]) -> None:
        """A robot that is back may have missed its cancels."""
        before, self._listeners = self._listeners, self._link.listeners().commands
        if self._listeners > before:
            self.cancel_again(in_use)
