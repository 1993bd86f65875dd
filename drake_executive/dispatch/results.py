"""What activities have reported, and the names and parameters that commands get from that."""

from collections.abc import Mapping
from dataclasses import replace

from drake_executive.dispatch import saving
from drake_executive.dispatch.reports import Report
from drake_executive.plan import Activity
from drake_executive.plan.controls import split_input, written_name
from drake_executive.plan.dotted import part
from drake_executive.plan.problems import quote
from drake_executive.temporal.network import Network

_SAVED = ("_numbers", "_latest", "outcomes")


class MissingInputError(Exception):
    """A result that an activity needs was not given."""


class Results:
    """Activities are indices. One in an open-ended loop gets a new name each time that it runs."""

    def __init__(self, network: Network) -> None:
        self._activities = activities = network.plan.activities
        repeating = network.structure.repeating if network.plan.mission else 0
        self._repeats = {i for i in range(len(activities)) if network.labels[i] & repeating}
        self._index = {a.name: i for i, a in enumerate(activities) if i not in self._repeats}
        self._written = {written_name(activity.name) for activity in activities}
        sources = (source for activity in activities for source in activity.inputs.values())
        self._wanted = {(split_input(source, self._written) or ("",))[0] for source in sources}
        self._numbers: dict[str, int] = {}  # By written name: the last one given to a command.
        self._latest: dict[str, dict[str, str]] = {}  # By written name: its last success's results.
        self.outcomes: dict[int, str] = {}  # Oldest first, and only those that still hold.

    def index_of(self, name: str) -> int | None:
        return self._index.get(name)

    def is_of_an_earlier_round(self, name: str) -> bool:
        written = written_name(name)
        number = name[len(written) + 1 :] or "1"
        return len(number) < 20 and int(number) <= self._numbers.get(written, 0)

    def as_commanded(self, index: int, activity: Activity) -> Activity:
        """The activity under its name for this run, with its inputs filled in."""
        if activity.inputs:
            activity = replace(
                activity, parameters={**activity.parameters, **self._inputs(activity)}
            )
        if index not in self._repeats:
            return activity
        written = written_name(activity.name)
        number = self._numbers.get(written, 0) + 1
        while (name := f"{written}#{number}" if number > 1 else written) in self._index:
            number += 1
        self._numbers[written], self._index[name] = number, index
        return replace(activity, name=name)

    def succeeded(self, index: int, report: Report) -> None:
        if (name := written_name(self._activities[index].name)) in self._wanted:
            self._latest[name] = dict(report.results)
        if self._activities[index].outcomes:
            self.outcomes[index] = report.outcome

    def release_name(self, index: int, name: str) -> None:
        """The command is over, or was never given."""
        if index in self._repeats:
            del self._index[name]

    def save(self) -> saving.Data:
        return saving.save(self, _SAVED)

    def load(self, data: saving.Data, commanded: Mapping[str, int]) -> None:
        saving.load(self, _SAVED, data)
        fixed = {name: index for name, index in self._index.items() if index not in self._repeats}
        self._index = fixed | dict(commanded)

    def _inputs(self, activity: Activity) -> dict[str, str]:
        filled = {}
        for key, source in activity.inputs.items():
            name, result = split_input(source, self._written) or (source, "")
            if name not in self._latest:
                raise MissingInputError(
                    f"its input {quote(key)} needs {source}, but {name} has not succeeded"
                )
            if not (found := part(self._latest[name], result, key)):
                raise MissingInputError(
                    f"its input {quote(key)} needs {source}, which {name} did not give"
                )
            filled.update(found)
        return filled
