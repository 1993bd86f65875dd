"""An executive that follows the execution rules literally, one whole time unit at a time.

It lists every scenario and uses Floyd-Warshall. It shares nothing with the package but `Plan`,
and needs whole-number times that are small.
"""

from dataclasses import dataclass, field
from itertools import product
from math import inf

ORIGIN = object()


def shortest_paths(nodes, edges):
    """All distances, or None if there is a negative cycle."""
    distance = {a: {b: 0 if a == b else inf for b in nodes} for a in nodes}
    for a, b, weight in edges:
        distance[a][b] = min(distance[a][b], weight)
    for via in nodes:
        onward = distance[via]
        for row in distance.values():
            if row[via] < inf:
                for b in nodes:
                    row[b] = min(row[b], row[via] + onward[b])
    return None if any(distance[a][a] < 0 for a in nodes) else distance


class Scenario:
    def __init__(self, plan, options):
        self.options = options
        self.activities = [a for a in plan.activities if a.when.items() <= options.items()]
        every = [a.constraint for a in plan.activities] + list(plan.constraints)
        in_force = [c for c in every if c.when.items() <= options.items()]
        self.events = [
            event
            for event in plan.events
            if event == plan.start
            or any(event in (c.source, c.target) for c in in_force)
            or not any(event in (c.source, c.target) for c in every)
        ]
        self.edges = [(c.source, c.target, c.high) for c in in_force if c.high is not None]
        self.edges += [(c.target, c.source, -c.low) for c in in_force if c.low is not None]
        if plan.start is not None:
            self.edges += [(event, plan.start, 0) for event in self.events]
        self.static = shortest_paths(self.events, self.edges)


def scenarios(plan):
    """The consistent scenarios, most preferred first."""
    every = (dict(zip(plan.choices, p, strict=True)) for p in product(*plan.choices.values()))
    return [s for s in (Scenario(plan, options) for options in every) if s.static is not None]


@dataclass
class Outcome:
    state: str = "running"
    time: int = 0
    choices: dict = field(default_factory=dict)
    schedule: dict = field(default_factory=dict)
    commands: dict = field(default_factory=dict)  # Name to (time, shortest, longest).
    lost: dict = field(default_factory=dict)  # (choice, option) to the time of its loss.
    lost_from_target: dict = field(default_factory=dict)


class Executive:
    def __init__(self, plan, durations):
        self.plan, self.durations = plan, durations
        self.live = scenarios(plan)
        self.outcome = Outcome(schedule={} if plan.start is None else {plan.start: 0})
        self.reported = set()
        self.now = 0

    def run(self, horizon=200):
        out = self.outcome
        for self.now in range(horizon):
            while out.state == "running" and self.round():
                pass
            if out.state == "running":
                self.keep(lambda s: self.windows(s, self.now + 1) and self.started_all(s))
            if out.state != "running":
                break
        return out

    def round(self):
        out, now = self.outcome, self.now
        for activity in self.running():
            if out.commands[activity.name][0] + self.durations[activity.name] == now:
                self.reported.add(activity.name)
                if not activity.hold:
                    out.schedule[activity.end] = now
        self.keep(lambda s: self.windows(s, now) and not self.overdue(s))
        if not self.live:
            return False
        target = self.live[0]
        out.choices = target.options
        windows = self.windows(target, now)
        due = [
            event
            for event in target.events
            if event not in out.schedule
            and -windows[event][ORIGIN] == now
            and not any(self.waits(target, event, activity) for activity in target.activities)
        ]
        out.schedule.update(dict.fromkeys(due, now))
        windows = self.windows(target, now)
        starting = [
            a for a in target.activities if a.start in out.schedule and a.name not in out.commands
        ]
        for activity in starting:
            longest = windows[ORIGIN][activity.end] - now
            shortest = -windows[activity.end][ORIGIN] - now
            out.commands[activity.name] = (now, shortest, None if longest == inf else longest)
        if all(event in out.schedule for event in target.events):
            out.state, out.time = "succeeded", now
        return bool(due or starting)

    def running(self):
        waiting = self.outcome.commands.keys() - self.reported
        return [a for a in self.plan.activities if a.high != 0 and a.name in waiting]

    def windows(self, scenario, floor):
        """Distances given the history, with other events from `floor`; None if it is not live."""
        out = self.outcome
        if not out.commands.keys() <= {a.name for a in scenario.activities}:
            return None
        for a in scenario.activities:
            if a.high != 0 and a.end in out.schedule and a.name not in self.reported:
                return None
        edges = list(scenario.edges)
        for event in scenario.events:
            edges.append((event, ORIGIN, -out.schedule.get(event, floor)))
            if event in out.schedule:
                edges.append((ORIGIN, event, out.schedule[event]))
        return shortest_paths([ORIGIN, *scenario.events], edges)

    def started_all(self, scenario):
        out = self.outcome
        return all(a.name in out.commands for a in scenario.activities if a.start in out.schedule)

    def overdue(self, scenario):
        windows = self.windows(scenario, self.now)
        return any(windows[ORIGIN][a.end] == self.now for a in self.running())

    def waits(self, scenario, event, activity):
        if activity.high == 0 or activity.name in self.reported:
            return False
        static = scenario.static
        follows = static[event][activity.end] <= 0
        return event == activity.end or (follows and static[activity.start][event] > 0)

    def keep(self, condition):
        out = self.outcome
        self.live = [scenario for scenario in self.live if condition(scenario)]
        for choice, options in self.plan.choices.items():
            for option in options:
                if not any(scenario.options[choice] == option for scenario in self.live):
                    out.lost.setdefault((choice, option), self.now)
                    if out.choices.get(choice) == option:
                        out.lost_from_target.setdefault((choice, option), self.now)
        if not self.live:
            out.state, out.time = "failed", self.now
