"""What a person reads of a run's log, on a terminal or on its page."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import (
    Command,
    Ended,
    Entry,
    Executed,
    Reported,
    Retargeted,
    State,
)
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name
from drake_executive.report.text import assignments, shorten_prose, some_values
from drake_executive.temporal.wording import join
from drake_executive.times import rounded
from drake_executive.trials.attempts import DONE, Attempt, Option, Steps, Tracker

_UNFINISHED = "unfinished"
_LONGEST_PARAMETERS, _LONGEST_MESSAGE = 120, 200
_COUNT_EVERY = 200  # Entries.


@dataclass(frozen=True)
class Omitted(Entry):
    """Stands for the entries in the middle of a long log."""

    count: int
    advice: str

    def describe(self, unit: str) -> str:
        return f"({self.count:,} entries are left out here; {self.advice})"


def outcome(run: Run) -> str:
    """How the run ended, in a word. A journal or a simulation may stop before its run does."""
    return _UNFINISHED if run.state is State.RUNNING else run.state.value


def sentence(entry: Entry, plan: Plan) -> str:
    """A mission's copies share a name, so its commands also give their parameters."""
    if isinstance(entry, Command) and plan.mission:
        longest = entry.longest and rounded(entry.longest, plan.unit)
        entry = replace(entry, shortest=rounded(entry.shortest, plan.unit), longest=longest)
    text = entry.describe(plan.unit)
    if isinstance(entry, Ended) and entry.state is State.RUNNING:
        return text.replace(State.RUNNING.value, _UNFINISHED, 1)
    if isinstance(entry, Command) and plan.mission and entry.activity.parameters:
        return f"{text} with {some_values(entry.activity.parameters, _LONGEST_PARAMETERS)}"
    if isinstance(entry, Reported) and entry.failed and entry.message and plan.mission:
        return f"{text}: {shorten_prose(entry.message, _LONGEST_MESSAGE)}"
    return text


def highlights(run: Run) -> list[Entry]:
    """The log without events. One overrun can change the target many times: only the sum stays.

    Of the target, only ordinary choices are told. Tries and the like speak through their commands.
    """
    kept: list[Entry] = []
    target: dict[str, str] = {}
    decisions = set(filter(Steps(run.plan).is_decision, run.plan.choices))
    entries = (entry for entry in run.log if not isinstance(entry, Executed))
    for kind, grouped in groupby(entries, type):
        group: list[Any] = list(grouped)
        if kind is not Retargeted:
            kept += group
            continue
        latest = {c: option for entry in group for c, option in entry.options if c in decisions}
        if changed := tuple(option for option in latest.items() if option not in target.items()):
            kept.append(Retargeted(group[-1].time, changed))
        target.update(latest)
    return kept


def abridged(entries: list[Entry], most: int, advice: str) -> list[Entry]:
    """The first and last entries of a long run that repeats itself."""
    names = [entry.activity.name for entry in entries if isinstance(entry, Command)]
    if len(entries) <= most or 2 * len(set(map(written_name, names))) >= len(names):
        return entries
    keep = most // 3
    gap = Omitted(entries[keep].time, len(entries) - 2 * keep, advice)
    return [*entries[:keep], gap, *entries[-keep:]]


def summary(run: Run, steps: Steps) -> str:
    """What follows the outcome and its time."""
    gathered = Summary(steps)
    for entry in run.log:
        gathered.follow(entry)
    return as_suffix(gathered.text)


def as_suffix(text: str) -> str:
    """A `Summary`'s text, as it follows "succeeded at 3 s"."""
    return text and (" " if text.startswith("with ") else ", ") + text


class Summary:
    """Follows a log of any length, in a bounded space.

    After a success, `text` has the options that it took, and the optional steps that it lacks.
    """

    def __init__(self, steps: Steps) -> None:
        self.text = ""
        self._steps = steps
        self._dispensable = [*steps.optional, *sorted(steps.interruptible)]
        self._tracker = Tracker(steps)
        self._choices: dict[str, str] = {}
        self._goes: Counter[Option] = Counter()
        self._missed: Counter[Option] = Counter()
        self._entries = 0

    def follow(self, entry: Entry) -> None:
        if isinstance(entry, Retargeted):
            self._choices.update(entry.options)
        elif isinstance(entry, Ended) and entry.state is State.SUCCEEDED:
            self.text = self._at_success(entry.time)
        elif self._dispensable:
            self._tracker.follow(entry)
            self._entries += 1
            if self._entries % _COUNT_EVERY == 0:
                self._count(self._tracker.take_closed())

    def _count(self, made: list[Attempt]) -> None:
        self._goes.update(attempt.option for attempt in made)
        self._missed.update(attempt.option for attempt in made if attempt.state != DONE)

    def _at_success(self, time: int) -> str:
        steps, settled = self._steps, self._steps.in_force(self._choices)
        taken = [option for option in settled.items() if steps.is_decision(option[0])]
        parts = [f"with {assignments(taken)}"] if taken else []
        self._count(self._tracker.at_success(settled, time))
        goes: Counter[str] = Counter()
        missed: Counter[str] = Counter()
        for option in dict.fromkeys(self._dispensable) if self._missed else ():
            name = steps.name(option)
            goes[name] += self._goes[option]
            missed[name] += self._missed[option]
        names = [
            name + f" ({n:,} of {goes[name]:,})" * (goes[name] > 1)
            for name, n in missed.items()
            if n
        ]
        return ", ".join([*parts, f"having given up {join(names)}"] if names else parts)
