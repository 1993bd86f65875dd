"""Says, in the user's own constraints, why scenarios died during a run."""

from drake_executive.dispatch.log import Cause, log_time
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge
from drake_executive.temporal.paths import negative_cycle
from drake_executive.temporal.wording import join, telling
from drake_executive.times import format_time

NEVER_POSSIBLE = Cause("plan", "no scenario with this option meets the constraints")


def why_dead(history: History, environment: int) -> Cause:
    """Explain an environment whose constraints cannot agree with the history.

    The witness is a negative cycle: from the origin to a past event, along the user's bounds to
    an event that came or will come too late for it, and back.
    """
    network, origin = history.network, history.origin
    in_force = [i for i, edge in enumerate(network.edges) if not edge.label & ~environment]
    edges = [network.edges[index] for index in in_force]
    for event, floor in enumerate(history.floors()[:origin]):
        edges.append(Edge(event, origin, -floor, 0))
        if history.times[event] is not None:
            edges.append(Edge(origin, event, floor, 0))
    cycle = negative_cycle(origin + 1, edges) or []
    entry = next((at for at, index in enumerate(cycle) if edges[index].source == origin), None)
    if entry is None:
        return NEVER_POSSIBLE
    path = _broken_stretch(history, edges, (cycle[entry:] + cycle[:entry])[1:-1])

    bounds = {network.bounds[in_force[index]].item: in_force[index] for index in path[::-1]}
    items = telling(network, list(bounds))
    items.sort(key=lambda item: not network.bounds[bounds[item]].upper)
    named = join([network.describe(network.bounds[bounds[item]]) for item in items])
    first, last = edges[path[0]].source, edges[path[-1]].target
    kind, message = _sentence(history, first, last, sum(edges[i].weight for i in path), named)
    return Cause(kind, message, tuple(network.title(item) for item in items))


def _broken_stretch(history: History, edges: list[Edge], path: list[int]) -> list[int]:
    """The last part of the path, between past events, that the history breaks by itself."""
    floors, length, stretch = history.floors(), 0, []
    for index in reversed(path):
        stretch.append(index)
        length += edges[index].weight
        time = history.times[edges[index].source]
        if time is not None:
            if time + length < floors[edges[stretch[0]].target]:
                break
            length, stretch = 0, []
    return stretch[::-1]


def _sentence(history: History, first: int, last: int, length: int, named: str) -> tuple[str, str]:
    """`last` had to come at most `length` after `first`, which has happened."""
    unit = history.network.plan.unit
    began, ended = history.times[first], history.times[last]
    assert began is not None
    subject, verb = _name(history, first)
    other, other_verb = _name(history, last)
    at = log_time(began, history.network.plan)
    if ended is not None:
        gap = format_time(ended - began - length, unit)
        return "report", f"{subject} {verb} at {at}, {gap} too early for {named}"
    if length < 0:
        gap = format_time(-length, unit)
        message = f"{subject} {verb} at {at}, but {other} had to have {other_verb} {gap} earlier"
        return "report", f"{message} for {named}"
    by = log_time(began + length, history.network.plan)
    return "deadline", f"{other} had not {other_verb} by {by}, the last moment for {named}"


def _name(history: History, event: int) -> tuple[str, str]:
    """What the user calls the event, and the verb for it."""
    network = history.network
    activities = network.plan.activities
    for item in network.ending_at[event]:
        is_report = history.times[event] is not None and not activities[item].hold
        if item in history.running or (item in history.reported and is_report):
            return activities[item].name, "finished"
    return f"event {network.event_title(event)}", "happened"
