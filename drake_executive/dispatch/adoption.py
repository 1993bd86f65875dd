"""Which running activities a new plan can take over from the run that it replaces."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from drake_executive.budget import SEARCH_SECONDS
from drake_executive.dispatch.dispatcher import Dispatcher
from drake_executive.dispatch.log import Command
from drake_executive.graph import DispatchableGraph


class Running(NamedTuple):
    """An activity of the old run. `elapsed` is in nanoseconds of plan time."""

    action: str
    parameters: Mapping[str, str]
    elapsed: int


class Adopted(NamedTuple):
    """The new run commands it as `name`. `in_plan` is its key in a dispatcher's `head_starts`."""

    name: str
    in_plan: str


def adopt(
    graph: DispatchableGraph,
    running: Sequence[Running],
    *,
    latency: int = 0,
    search_seconds: float = SEARCH_SECONDS,
) -> dict[int, Adopted]:
    """By position in `running`: those that the plan would begin with. This may search."""

    def first_commands(head_starts: Mapping[str, int]) -> dict[str, Command]:
        trial = Dispatcher(
            graph, latency=latency, search_seconds=search_seconds, head_starts=head_starts
        )
        commands = (entry for entry in trial.step(0) if isinstance(entry, Command))
        return {trial.name_in_plan(c.activity.name): c for c in commands if c.activity.awaited}

    commands = first_commands({}) if running else {}
    matches: dict[str, int] = {}
    for name, command in commands.items():
        activity = command.activity
        for position, (action, parameters, elapsed) in enumerate(running):
            same = (action, parameters) == (activity.action, activity.parameters)
            fits = activity.high is None or elapsed < activity.high
            if same and fits and position not in matches.values():
                matches[name] = position
                break
    # The time gained can change what the plan begins with.
    while matches:
        commands = first_commands({name: running[at].elapsed for name, at in matches.items()})
        if matches.keys() <= commands.keys():
            break
        matches = {name: at for name, at in matches.items() if name in commands}
    return {at: Adopted(commands[name].activity.name, name) for name, at in matches.items()}
