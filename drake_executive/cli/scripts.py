"""The flags that say what the simulated world does."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.formats.script import Behaviour, Script, action_hint, load_script
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name
from drake_executive.plan.problems import Problems, listing, quote
from drake_executive.trials.worlds import DEFAULT_SPREAD, Odds, Rates

_SCRIPTS = Path(__file__).parents[1] / "examples" / "scripts"
_EXAMPLE = "example:"


def read_script(args: Namespace, plan: Plan) -> Script:
    """What --script says, with --fail and --outcome laid over it."""
    script = {} if args.script is None else load_script(script_file(args.script), plan.unit, plan)
    script, outcomes = dict(script), {}
    for name in args.fail:
        with _flag("--fail", name):
            _overlay(script, _activity(name, plan), fails=True)
    for word in args.outcome:
        with _flag("--outcome", word):
            name, outcome = _outcome(word, plan)
            if name in args.fail:
                raise InputError(f"--fail {name} leaves it no outcome")
            if name in outcomes:
                raise InputError(f"{name} is given twice; a --script can give it several in turn")
            outcomes[name] = outcome
    for name in sorted(outcomes, key=len):  # A copy's own outcome is laid on last.
        _overlay(script, name, outcome=outcomes[name])
    return script


def script_file(name: str) -> Path:
    """The file itself, or the bundled script `example:NAME`."""
    if not name.startswith(_EXAMPLE):
        return Path(name)
    files = {path.stem: path for path in sorted(_SCRIPTS.glob("*.yaml"))}
    stem = name.removeprefix(_EXAMPLE)
    if stem not in files:
        raise InputError(f"unknown example script {quote(stem)}{Problems().hint(stem, files)}")
    return files[stem]


def read_durations(words: list[str], plan: Plan) -> dict[str, int]:
    names = _names(plan)
    durations = {}
    for word in words:
        name, equals, text = word.rpartition("=")  # A name may hold "=", and a time cannot.
        with _flag("--duration", word):
            if not equals or word in names:
                raise InputError("write NAME=TIME, as in drive=45")
            if _activity(name, plan) in durations:
                raise InputError(f"{name} is given twice")
            durations[name] = parse_time(text, plan.unit)
            if durations[name] < 0:
                raise InputError("a duration cannot be negative")
    return durations


def read_time(flag: str, text: str, unit: str) -> int:
    with _flag(flag, text):
        if (time := parse_time(text, unit)) < 0:
            raise InputError("it cannot be negative")
    return time


def read_odds(args: Namespace, plan: Plan) -> Odds:
    """What the flags of --runs say."""
    outcomes: dict[str, dict[str, float]] = {}
    for word in args.outcome_rate:
        with _flag("--outcome-rate", word):
            pair, colon, text = word.rpartition(":")
            if not colon:
                raise InputError("write NAME=OUTCOME:RATE, as in look=leak:0.1")
            name, outcome = _outcome(pair, plan)
            rates = outcomes.setdefault(name, {})
            if outcome in rates:
                raise InputError(f"{pair} is given twice")
            rates[outcome] = _share(text)
            if math.fsum(rates.values()) > 1 + 1e-9:
                raise InputError(f"the rates of {name} come to more than 1")
    with _flag("--spread", args.spread):
        spread = DEFAULT_SPREAD if args.spread is None else _share(args.spread)
    failure = _rates("--failure-rate", args.failure_rate, plan)
    return Odds(failure, _rates("--hang-rate", args.hang_rate, plan), outcomes, spread)


def _rates(flag: str, words: list[str], plan: Plan) -> Rates:
    rates: dict[str | None, float] = {}
    for word in words:
        with _flag(flag, word):
            name, equals, text = word.rpartition("=")
            key = _activity(name, plan) if equals else None
            if key in rates:
                raise InputError(f"{key or 'the rate for all'} is given twice")
            rates[key] = _share(text)
    return rates


def _share(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise InputError(f"{quote(text)} is not a share from 0 to 1, such as 0.1 or 10%")
    return share


@contextmanager
def _flag(flag: str, word: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag} {word}: {error}") from None


def _names(plan: Plan) -> dict[str, None]:
    return dict.fromkeys(n for one in plan.activities for n in (written_name(one.name), one.name))


def _activity(name: str, plan: Plan) -> str:
    if name not in (names := _names(plan)):
        hint = action_hint(name, plan) or Problems().hint(name, names)
        raise InputError(f"unknown activity {quote(name)}{hint}")
    return name


def _outcome(word: str, plan: Plan) -> tuple[str, str]:
    """Matched whole, since either name may hold an equals sign."""
    known = {
        f"{name}={outcome}": (name, outcome)
        for activity in plan.activities
        for name in (activity.name, written_name(activity.name))
        for outcome in activity.outcomes
    }
    if word in known:
        return known[word]
    name, equals, outcome = word.partition("=")
    if not equals:
        raise InputError("write NAME=OUTCOME, as in look=leak")
    _activity(name, plan)
    if not (outcomes := [own for owner, own in known.values() if owner == name]):
        raise InputError(f"{name} has no outcomes")
    raise InputError(f"unknown outcome {quote(outcome)}; expected {listing(outcomes)}")


def _overlay(script: dict[str, Any], name: str, **changes: Any) -> None:
    """Change every entry of a name, and of its copies."""
    script.setdefault(name, script.get(written_name(name), [Behaviour()]))
    for key, entries in script.items():
        if name in (key, written_name(key)):
            script[key] = [replace(entry, **changes) for entry in entries]
