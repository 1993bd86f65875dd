"""What a run's log says about each activity, deadline and option."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import (
    Cancel,
    Cause,
    Command,
    Entry,
    Executed,
    Lost,
    Paused,
    Reported,
    Retargeted,
    Safety,
    State,
)
from drake_executive.plan import Constraint
from drake_executive.trials import taken_options


@dataclass
class Performance:
    """One commanded activity, up to `end`.

    `outcome` is "done", "early", "late", "failed", "cancelled" or "running".
    """

    command: Command
    end: int
    outcome: str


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


def tell(run: Run) -> Story:
    losses = [entry for entry in run.log if isinstance(entry, Lost)]
    cause = next((entry.cause for entry in losses if entry.fatal), None)
    taken = taken_options(run)
    return Story(
        run,
        _performances(run),
        _deadlines(run, set(cause.constraints if cause else ())),
        [spell for spell in _spells(run, Paused) if spell.state == "paused"],
        _spells(run, Safety),
        taken,
        {o: entry for entry in reversed(losses) for o in entry.options if o not in taken},
        cause,
    )


def outcome(run: Run) -> str:
    """How the run ended, in a word. A journal may stop before its run does."""
    return "unfinished" if run.state is State.RUNNING else run.state.value


def highlights(run: Run) -> list[Entry]:
    """The log without events. One overrun can change the target many times: only the sum stays."""
    kept: list[Entry] = []
    target: dict[str, str] = {}
    entries = (entry for entry in run.log if not isinstance(entry, Executed))
    for kind, grouped in groupby(entries, type):
        group: list[Any] = list(grouped)
        if kind is not Retargeted:
            kept += group
            continue
        latest = dict(option for entry in group for option in entry.options)
        if changed := tuple(option for option in latest.items() if option not in target.items()):
            kept.append(Retargeted(group[-1].time, changed))
        target.update(latest)
    return kept


def _performances(run: Run) -> list[Performance]:
    found: dict[str, Performance] = {}
    last = run.time
    for entry in run.log:
        if isinstance(entry, Command):
            end, state = (last, "running") if entry.activity.awaited else (entry.time, "done")
            found[entry.activity.name] = Performance(entry, end, state)
        elif isinstance(entry, Reported | Cancel):
            performance = found[entry.activity.name]
            performance.end = entry.time
            performance.outcome = _judge(performance.command, entry)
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
        if item.title not in blamed and not item.when.items() <= choices.items():
            continue
        for first, second, most in _upper_bounds(item):
            if first in schedule:
                opened, met = schedule[first], schedule.get(second)
                if met is not None and met < opened:
                    continue  # Its event came first, so the clock never ran.
                deadline = Deadline(item.title, opened, opened + most, met, item.title in blamed)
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
