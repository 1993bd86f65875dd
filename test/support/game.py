"""Dynamic controllability by playing the game out, for tiny whole-number plans.

In each instant the world says which activities report; the executive then executes any events it
likes, the world may end the activities that this started, and so on. It shares no code with the
package.
"""

from functools import cache
from itertools import chain, combinations


def subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def controllable(plan, scenario, horizon):
    """Whether the executive can always win this `brute_force.Scenario` by `horizon`."""
    links = [a for a in scenario.activities if a.high != 0]
    report = {a.name: f"{a.name} reports" if a.hold else a.end for a in links}
    edges = scenario.edges + [(a.end, report[a.name], 0) for a in links if a.hold]
    mine = [event for event in scenario.events if event not in report.values()]
    everything = len(mine) + len(links)

    def broken(times, now):
        return any(a in times and times.get(b, now) - times[a] > weight for a, b, weight in edges)

    @cache
    def world(history, now, fresh):
        """`fresh` names the activities that the world may still end in this instant."""
        times = dict(history)
        able = [a for a in links if a.name in fresh and now - times[a.start] >= a.low]
        forced = [a for a in able if now - times[a.start] == a.high]
        for extra in subsets([a for a in able if a not in forced]):
            ended = {report[a.name]: now for a in (*forced, *extra)}
            if not happen(times, ended, now):
                return False
        return True

    def happen(times, events, now):
        history = frozenset((times | events).items())
        started = frozenset(a.name for a in links if a.start in events)
        return world(history, now, started) if started else executive(history, now)

    @cache
    def executive(history, now):
        times = dict(history)
        if broken(times, now):
            return False
        if len(times) == everything:
            return True
        if any(happen(times, {event: now}, now) for event in mine if event not in times):
            return True
        running = (a.name for a in links if a.start in times and report[a.name] not in times)
        return (
            now < horizon
            and not broken(times, now + 1)
            and world(history, now + 1, frozenset(running))
        )

    return happen({}, {} if plan.start is None else {plan.start: 0}, 0)
