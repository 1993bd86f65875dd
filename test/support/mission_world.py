"""Drives a dispatcher through a mission, in a world where reports and ticks may take time."""

from contextlib import suppress
from dataclasses import dataclass, field

from mission_runs import SECOND

from drake_executive import RefusedError, Report, Run, State
from drake_executive.dispatch.log import Cancel, Command

MOST_CALLS = 2_000


@dataclass
class Trace:
    """What really happened. `happenings` are (time, kind, name), as the dispatcher knew them."""

    run: Run
    happenings: list = field(default_factory=list)
    sent: dict = field(default_factory=dict)
    ended: dict = field(default_factory=dict)


def drive(dispatcher, behave, delay=lambda: 0, tick=lambda: 0, requests=(), stalls=()):
    """`behave(command)` gives an entry of a script. A report takes `delay()`, and a wake `tick()`.

    `requests` are (time, method, arguments...), in order of time. The dispatcher is not called
    during `stalls`, which are (from, until).
    """
    trace, now, requests = Trace(Run(dispatcher.graph.plan, [])), 0, list(requests)
    granted = []
    coming, stops = {}, {}  # By name: (arrival, report), and how long a stop takes.

    def follow(entries):
        trace.run.log.extend(entries)
        for entry in entries:
            if isinstance(entry, Command | Cancel):
                trace.happenings.append((now, entry.kind, entry.activity.name))
                (start if isinstance(entry, Command) else cancel)(entry, entry.activity.name)

    def start(command, name):
        trace.sent[name] = now
        shortest, low = command.shortest, command.activity.low
        assert shortest >= low or command.activity.hold, f"{name} was asked to be too short"
        switches = [method for method, *arguments in granted if not arguments]
        assert switches[-1:] != ["pause"], f"{name} was commanded during a pause"
        for method, choice, option in (request for request in granted if request[1:]):
            if taken := command.activity.when.get(choice):
                assert (taken == option) == (method == "require"), f"{name} was ruled out"
        if not command.activity.awaited:
            trace.happenings.append((now, "report", name))
            return
        said = behave(command)
        stamp, stops[name] = now + round(said["after"] * SECOND), said["stops_after"]
        told = said.get("fails", False), "", said.get("outcome", ""), said.get("results", {})
        coming[name] = stamp + delay(), Report(name, stamp, *told)

    def cancel(_, name):
        if name in coming and coming[name][1].time > now:  # Or else they cross on the way.
            stamp = now + round(stops[name] * SECOND)
            coming[name] = stamp + delay(), Report(name, stamp, True, "cancelled")

    for _ in range(MOST_CALLS):
        due = [coming.pop(name)[1] for name in list(coming) if coming[name][0] <= now]
        trace.ended |= {report.activity: report.time for report in due}
        trace.happenings += [(now, "report", report.activity) for report in due]
        follow(dispatcher.step(now, due))
        while requests and requests[0][0] <= now:
            _, method, *arguments = requests.pop(0)
            with suppress(RefusedError):
                follow(getattr(dispatcher, method)(now, *arguments))
                granted.append((method, *arguments))
        if dispatcher.state is not State.RUNNING:
            return trace
        status = dispatcher.status()
        shown = status.target, status.open_options, status.lost_options, status.next_deadline_event
        assert "~" not in str(shown), "a made-up name is shown"
        times = [entry[0] for entry in (*coming.values(), *requests)]
        if dispatcher.next_wake is not None:
            times.append(dispatcher.next_wake + tick())
        assert times, "it waits for nothing"
        now = max(now, min(times))
        now = next((until for since, until in stalls if since <= now < until), now)
    raise AssertionError(f"it still runs after {MOST_CALLS} calls, at {now / SECOND} s")
