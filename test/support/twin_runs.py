"""Runs one plan with the reduced finder and with the general one, through the same disturbances."""

import random
from contextlib import contextmanager, suppress
from unittest.mock import patch

from drake_executive.dispatch import Dispatcher, Report, State
from drake_executive.dispatch.log import Cancel, Command, Lost, Retargeted, Safety
from drake_executive.dispatch.reduced_finder import ReducedFinder
from drake_executive.errors import InputError, RefusedError


def general_finder():
    """Within this, no plan is reduced."""
    return patch("drake_executive.temporal.reduction.reduced.fits", return_value=False)


@contextmanager
def general_questions():
    """A list that gains an entry for each question that the reduced finder passes on."""
    passed, ask = [], ReducedFinder._ask

    def counting(finder, history, allowed, quickly, otherwise):
        def noted(general):
            passed.append(history.now)
            return otherwise(general)

        return ask(finder, history, allowed, quickly, noted)

    with patch.object(ReducedFinder, "_ask", counting):
        yield passed


def is_reduced(dispatcher):
    return isinstance(dispatcher._run.scenarios._finder, ReducedFinder)


def disturbed_run(graph, seed, *, trouble=0.0, **options):
    """Everything that a run shows. `trouble` is how often the world or an operator interferes."""
    rng, dispatcher = random.Random(seed), Dispatcher(graph, **options)
    shown, coming, now, resume = [], {}, -1, None
    pairs = graph.network.choices.options
    while dispatcher.state is State.RUNNING and now < 80:
        now += rng.randint(2, 4) if rng.random() < trouble else 1
        entries = []
        if resume is not None and now >= resume:
            entries, resume = dispatcher.resume(now), None
        elif rng.random() < trouble:
            entries, resume = dispatcher.pause(now), now + rng.randint(0, 6)
        if pairs and rng.random() < trouble:
            with suppress(RefusedError, InputError):
                entries += dispatcher.forbid(now, *rng.choice(pairs))
        while True:
            reports = [coming.pop(name) for name in sorted(coming) if coming[name].time <= now]
            for entry in entries + dispatcher.step(now, reports):
                # A late caller is spared some targets that came and went. The status has the last.
                if not (trouble and isinstance(entry, Retargeted)):
                    shown.append(comparable(entry))
                if isinstance(entry, Command | Cancel) and entry.activity.awaited:
                    coming[entry.activity.name] = _report(rng, graph.plan, entry, trouble)
            entries = []
            if all(one.time > now for one in coming.values()) and dispatcher.next_wake != now:
                break
        status = dispatcher.status()
        shown.append((now, status.next_deadline, status.safe, status.target))
    return shown


def comparable(entry):
    """Where several sets of constraints are to blame, either finder may name any one of them."""
    if isinstance(entry, Safety):
        return entry.time, entry.safe, entry.message.partition("some durations of")[:2]
    return (entry, entry.cause) if isinstance(entry, Lost) else entry


def _report(rng, plan, entry, trouble):
    activity = entry.activity
    if isinstance(entry, Cancel):
        return Report(activity.name, entry.time + rng.randint(0, plan.stop_within % 10**9), True)
    failed = plan.mission and rng.random() < 0.12
    outcome = rng.choice(activity.outcomes or [""])
    return Report(activity.name, entry.time + _duration(rng, entry, trouble), failed, "", outcome)


def _duration(rng, command, trouble):
    low = command.shortest
    high = low + 6 if command.longest is None else max(low, command.longest)
    if rng.random() < trouble / 2:
        return rng.randint(0, high + 2)
    return rng.choice([low, low, high, rng.randint(low, high), rng.randint(low, high)])
