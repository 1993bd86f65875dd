"""Drives a dispatcher through a world in which commands, reports and ticks take time."""

from dataclasses import dataclass, field, replace

from drake_executive import Report, Run, State
from drake_executive.dispatch.log import Command


def scaled(plan, factor):
    def scale(item):
        low, high = (None if time is None else time * factor for time in (item.low, item.high))
        return replace(item, low=low, high=high)

    return replace(
        plan,
        activities=list(map(scale, plan.activities)),
        constraints=list(map(scale, plan.constraints)),
    )


@dataclass
class Trace:
    """What really happened. `calls` are (name, now, reports, the names that were commanded)."""

    run: Run
    sent: dict = field(default_factory=dict)
    ended: dict = field(default_factory=dict)
    calls: list = field(default_factory=list)


def drive(dispatcher, finish, tick=lambda: 0, pauses=()):
    """`finish(command, now)` gives a report's stamp and arrival, and `tick()` a wake's delay.

    `pauses` are the rising times at which the run is paused, resumed, paused again and so on.
    """
    trace, arrivals, now = Trace(Run(dispatcher.graph.plan, [])), [], 0
    switches = [(time, ("pause", "resume")[index % 2]) for index, time in enumerate(pauses)]

    def call(name, *reports):
        entries = getattr(dispatcher, name)(now, *reports)
        trace.run.log.extend(entries)
        commands = [entry for entry in entries if isinstance(entry, Command)]
        names = [command.activity.name for command in commands]
        trace.calls.append((name, now, reports[0] if reports else [], names))
        for name, command in zip(names, commands, strict=True):
            assert name not in trace.sent
            trace.sent[name] = now
            if command.activity.awaited:
                trace.ended[name], arrival = finish(command, now)
                arrivals.append((arrival, Report(name, trace.ended[name])))

    call("step", [])
    while dispatcher.state is State.RUNNING:
        times = [time for time, _ in arrivals + switches]
        if dispatcher.next_wake is not None:
            times.append(dispatcher.next_wake + tick())
        now = max(now, min(times))
        due = [report for arrival, report in arrivals if arrival <= now]
        arrivals[:] = [pair for pair in arrivals if pair[0] > now]
        call("step", due)
        while switches and switches[0][0] <= now:
            call(switches.pop(0)[1])
    return trace


def drive_badly(dispatcher, rng, unit):
    """Late ticks, slow commands, late reports, overruns and pauses, on a plan scaled by `unit`."""

    def delay():
        return rng.choice([0, 0, 0, 10, 30, 60, 99, 140, 400, rng.randint(0, 4 * unit)])

    def finish(command, now):
        longest = command.shortest + 2 * unit if command.longest is None else command.longest
        duration = rng.choice([command.shortest, longest, rng.randint(command.shortest, longest)])
        stamp = now + max(0, duration + rng.choice([0, 0, 0, 30, 90, -90, 250]))
        return stamp, stamp + delay()

    pauses = sorted(rng.randint(0, 10 * unit) for _ in range(rng.choice([0, 0, 2, 4])))
    return drive(dispatcher, finish, lambda: rng.choice([0, 0, 10, delay()]), pauses)
