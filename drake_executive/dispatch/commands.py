"""The commands of a run, and the window that each one gives its activity."""

from dataclasses import replace

from drake_executive.dispatch import saving
from drake_executive.dispatch.log import Command
from drake_executive.dispatch.results import Results
from drake_executive.dispatch.scenarios import Scenarios
from drake_executive.plan import Activity
from drake_executive.temporal.history import History


class Commands(dict[int, Command]):
    """By the index of its activity: each command, until its round is forgotten."""

    def __init__(self, history: History, results: Results) -> None:
        self.given = 0  # In every round so far.
        self._history = history
        self._results = results

    def give(self, index: int, scenarios: Scenarios) -> Command:
        """Raises `MissingInputError`, and gives nothing, if a result that it needs is missing."""
        activity = self._results.as_commanded(index, self._planned(index))
        window = self._window(index, scenarios)
        self[index] = Command(self._history.now, activity, *window, self._is_watcher(index))
        self.given += 1
        return self[index]

    def forget(self, index: int) -> None:
        if command := self.pop(index, None):
            self._results.release_name(index, command.activity.name)

    def take_back(self, index: int) -> None:
        self.forget(index)
        self.given -= 1

    def save(self) -> saving.Data:
        def row(index: int, command: Command) -> list[object]:
            activity = command.activity
            own = (
                [] if activity is self._planned(index) else [activity.name, {**activity.parameters}]
            )
            return [index, command.time, command.shortest, command.longest, *own]

        rows = [row(*pair) for pair in self.items()]
        return {"given": self.given, "rows": rows, "results": self._results.save()}

    def load(self, data: saving.Data) -> None:
        self.clear()
        self.given = data["given"]
        for index, time, shortest, longest, *own in data["rows"]:
            activity = self._planned(index)
            if own:
                activity = replace(activity, name=own[0], parameters=own[1])
            self[index] = Command(time, activity, shortest, longest, self._is_watcher(index))
        self._results.load(data["results"], {c.activity.name: index for index, c in self.items()})

    def _planned(self, index: int) -> Activity:
        return self._history.network.plan.activities[index]

    def _is_watcher(self, index: int) -> bool:
        network = self._history.network
        return network.plan.mission and network.structure.is_lone_watcher(index)

    def _window(self, index: int, scenarios: Scenarios) -> tuple[int, int | None]:
        """How short and how long the target lets an activity be that starts now."""
        activity, safe, history = self._planned(index), scenarios.safe, self._history
        as_written = safe and (activity.uncertain or activity.low == activity.high)
        if as_written or not activity.awaited or activity.estimate is not None:
            return activity.low, activity.high
        # A safe target's end events include the latency, which is not the robot's to use.
        began = history.now + (history.network.latency if safe else 0)
        agenda, end = scenarios.agenda, history.network.index[activity.end]
        shortest, latest = agenda.earliest(end, history.now) - began, agenda.latest(end)
        if latest is None:
            return shortest, None
        longest = latest - began if activity.high is None else min(latest - began, activity.high)
        if not safe:  # A mission's end then closes when its margin would shrink, which is no bound.
            return shortest, max(shortest, longest)
        return min(shortest, longest), longest
