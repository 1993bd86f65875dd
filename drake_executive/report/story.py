"""What a run's log says about each activity, deadline and option."""

from dataclasses import dataclass
from typing import NamedTuple

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import (
    Cancel,
    Cause,
    Command,
    Entry,
    Lost,
    Paused,
    Reported,
    Safety,
    State,
    Stopped,
)
from drake_executive.plan import Constraint
from drake_executive.trials.attempts import Attempt, Steps, attempts
from drake_executive.trials.tally import taken_options


@dataclass
class Performance:
    """One commanded activity, up to `end`.

    `outcome` is "done", "early", "late", "failed", "cancelled" or "running". A cancel was
    confirmed at `stopped`. `beside`: it is part of a `while` or an `unless`. `fatal`: it ended the
    run, or was cut off by that.
    """

    command: Command
    end: int
    outcome: str
    beside: bool = False
    report: Reported | None = None
    stopped: int | None = None
    fatal: bool = False


class Deadline(NamedTuple):
    """A constraint that gave an event from `opened` until `due`. It happened at `met`, if ever."""

    title: str
    opened: int
    due: int
    met: int | None
    blamed: bool


class Spell(NamedTuple):
    """A stretch of the run in one `state`: "paused", "safe" or "unsafe"."""

    start: int
    end: int
    state: str
    message: str


@dataclass
class Story:
    """A run's log, sorted by what each entry is about."""

    run: Run
    performances: list[Performance]
    deadlines: list[Deadline]
    pauses: list[Spell]
    safety: list[Spell]
    taken: set[tuple[str, str]]
    losses: dict[tuple[str, str], Lost]
    cause: Cause | None  # Why no scenario was left.
    steps: Steps
    attempts: list[Attempt]


def tell(run: Run) -> Story:
    losses = [entry for entry in run.log if isinstance(entry, Lost)]
    cause = next((entry.cause for entry in losses if entry.fatal), None)
    taken, steps = taken_options(run), Steps(run.plan)
    return Story(
        run,
        _performances(run, steps),
        _deadlines(run, set(cause.constraints if cause else ())),
        [spell for spell in _spells(run, Paused) if spell.state == "paused"],
        _spells(run, Safety),
        taken,
        {o: entry for entry in reversed(losses) for o in entry.options if o not in taken},
        cause,
        steps,
        attempts(run, steps),
    )


def _performances(run: Run, steps: Steps) -> list[Performance]:
    found: dict[str, Performance] = {}
    last, failed_at = run.time, None
    for entry in run.log:
        if isinstance(entry, Command):
            end, state = (last, "running") if entry.activity.awaited else (entry.time, "done")
            beside = not steps.beside.isdisjoint(entry.activity.when)
            found[entry.activity.name] = Performance(entry, end, state, beside)
        elif isinstance(entry, Lost) and entry.fatal:
            failed_at = entry.time
            for name in found.keys() & entry.cause.constraints:
                found[name].fatal = found[name].outcome == "failed"
        # A journal may begin at a checkpoint, after the command.
        elif isinstance(entry, Reported | Cancel | Stopped) and entry.activity.name in found:
            performance = found[entry.activity.name]
            if isinstance(entry, Stopped):
                performance.stopped = entry.time
                continue
            performance.end = entry.time
            performance.outcome = _judge(performance.command, entry)
            if isinstance(entry, Reported):
                performance.report = entry
            else:
                performance.fatal = failed_at == entry.time and not performance.beside
    return list(found.values())


def _judge(command: Command, entry: Reported | Cancel) -> str:
    took = entry.time - command.time
    if isinstance(entry, Cancel):
        return "cancelled"
    if entry.failed:
        return "failed"
    if took < command.shortest:
        return "early"
    return "late" if command.longest is not None and took > command.longest else "done"


def _deadlines(run: Run, blamed: set[str]) -> list[Deadline]:
    """Those of the last target, and those that ended the run. The most telling come first."""
    schedule, choices = run.schedule, run.choices
    ranked = []
    for item in run.plan.constraints:
        when = (option for option in item.when.items() if run.plan.shows(option[0]))
        title = run.plan.title(item)
        if title not in blamed and not all(option in choices.items() for option in when):
            continue
        for first, second, most in _upper_bounds(item):
            # The log does not time a made-up event, but the last of all ends the run.
            timed = run.plan.shows(second) or title in blamed
            if first in schedule and (timed or item.name == "whole plan"):
                ended = run.time if run.state is State.SUCCEEDED and not timed else None
                opened, met = schedule[first], schedule.get(second, ended)
                if met is not None and met < opened:
                    continue  # Its event came first, so the clock never ran.
                deadline = Deadline(title, opened, opened + most, met, title in blamed)
                spare = deadline.due - (run.time if met is None else met)
                ranked.append(((not deadline.blamed, not item.name, spare), deadline))
    return [deadline for _, deadline in sorted(ranked, key=lambda pair: pair[0])]


def _upper_bounds(item: Constraint) -> list[tuple[str, str, int]]:
    """A negative low bound is a deadline read backwards. A bound of 0 only orders two events."""
    sides = [(item.source, item.target, item.high), (item.target, item.source, -(item.low or 0))]
    return [(first, second, most) for first, second, most in sides if most and most > 0]


def _spells(run: Run, kind: type[Entry]) -> list[Spell]:
    changes = [entry for entry in run.log if isinstance(entry, kind)]
    ends = [*(entry.time for entry in changes[1:]), run.time]
    return [
        Spell(entry.time, end, _state(entry), entry.describe(run.plan.unit))
        for entry, end in zip(changes, ends, strict=False)
    ]


def _state(entry: Entry) -> str:
    if isinstance(entry, Safety):
        return "safe" if entry.safe else "unsafe"
    return "paused" if isinstance(entry, Paused) and entry.paused else "resumed"
