"""The windows of the events that can happen before the next report."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from drake_executive.dispatch.agenda import Agenda
from drake_executive.temporal.history import History
from drake_executive.temporal.reduction.parts import Leaf
from drake_executive.temporal.reduction.window import Window


class NearAgenda(Agenda):
    """`far` has the options of the choices that come after a report."""

    def __init__(self, window: Window, history: History) -> None:
        super().__init__(window.edges, history, window.scenario, window.assumed, window.events)
        self._window: Window | None = window
        self.far = window.far
        self._far_start: list[int] = []

    def __getstate__(self) -> dict[str, Any]:
        self._leave_window()
        return self.__dict__

    def upcoming(self) -> Iterator[int]:
        yield from tuple(self.remaining)
        self._leave_window()
        yield from self._far_start

    def is_squeezed(self, activity: Leaf) -> bool:
        """Whether an activity may have no time at all, so that its report is not waited for."""
        if activity.low or activity.item in self._history.running:
            return False
        start, latest = activity.start, self.latest(activity.end)
        if latest is not None and latest <= self.earliest(start, self._history.now):
            return True
        reached = [start]
        for event in reached:
            reached += {edge.target for edge in self.zero_edges(event)}.difference(reached)
        return activity.end in reached

    def _leave_window(self) -> None:
        """One far start shows that there is more to command. Finding it may take a while."""
        if self._window:
            self._far_start, self._window = list(islice(self._window.far_starts(), 1)), None
