"""A script: what a simulated world does each time that an activity is commanded."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from drake_executive.errors import InputError
from drake_executive.formats import document, grammar
from drake_executive.formats.files import FileName, read_text
from drake_executive.formats.scalars import Text, Time
from drake_executive.formats.shapes import Either, Key, ListOf, MapOf, Reading, Record
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name
from drake_executive.plan.dotted import flatten
from drake_executive.plan.problems import Problems, listing, quote


@dataclass(frozen=True)
class Behaviour:
    """One run of one activity. Times are nanoseconds, and None leaves it to the default."""

    after: int | None = None
    fails: bool = False
    outcome: str | None = None
    results: Mapping[str, str] = field(default_factory=dict)
    stops_after: int = 0


Script = Mapping[str, Sequence[Behaviour]]  # By name as written. The last entry repeats.

_ENTRY = Record(
    "",
    {
        "after": Key(Time(), "How long it takes."),
        "fails": Key(grammar.FLAG, "Whether it then reports a failure."),
        "outcome": Key(Text(may_be_empty=True), "The outcome that it reports."),
        "results": Key(MapOf(grammar.VALUE), "The results that it reports."),
        "stops_after": Key(Time(), "How long it takes to confirm a cancel."),
    },
    {"duration": "after", "fail": "fails"},
)
_SCRIPT = MapOf(Either(lambda v: isinstance(v, list | tuple), ListOf(_ENTRY, False), _ENTRY))


class Player:
    """Hands out a script's entries, one for each command."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._commanded: Counter[str] = Counter()

    def next(self, activity: str) -> Behaviour:
        name = activity if activity in self._script else written_name(activity)
        entries = self._script.get(name) or [Behaviour()]
        self._commanded[name] += 1
        return entries[min(self._commanded[name], len(entries)) - 1]


def script_from_data(data: Any, unit: str = "s", plan: Plan | None = None) -> Script:
    """Plain numbers are in `unit`. With a `plan`, a name that it lacks is a mistake."""
    problems = Problems()
    read = _SCRIPT.read({} if data is None else data, (), Reading(problems, unit)) or {}
    if plan is not None:
        known = dict.fromkeys(n for a in plan.activities for n in (written_name(a.name), a.name))
        for name in read.keys() - known:
            hint = action_hint(name, plan) or problems.hint(name, known)
            problems.add((name,), f"the plan has no activity {quote(name)}{hint}")
    problems.raise_any()
    return {
        name: [
            Behaviour(**{**entry, "results": flatten(entry.get("results", {}))})
            for entry in (entries if isinstance(entries, list) else [entries])
        ]
        for name, entries in read.items()
    }


def action_hint(name: str, plan: Plan) -> str:
    """The end of a message about an unknown activity, if `name` is the action of some."""
    steps = dict.fromkeys(quote(written_name(a.name)) for a in plan.activities if a.action == name)
    return f"; that is an action, so name its step: {listing([*steps][:8])}" if steps else ""


def script_to_data(script: Script) -> dict[str, Any]:
    """What `script_from_data` reads back the same, in any unit."""

    def written(entry: Behaviour) -> dict[str, Any]:
        data = {key: value for key, value in asdict(entry).items() if value is not None}
        return data | {key: f"{data[key]}e-9 s" for key in ("after", "stops_after") if key in data}

    return {name: list(map(written, entries)) for name, entries in script.items()}


def load_script(path: FileName, unit: str = "s", plan: Plan | None = None) -> Script:
    """As `script_from_data`, from a YAML or JSON file."""
    text, file = "", os.fspath(path)
    try:
        text = read_text(file)
        return script_from_data(document.parse(text), unit, plan)
    except InputError as error:
        lines = document.find_lines(text, [p.path for p in error.problems if p.path])
        placed = (replace(p, file=file, line=p.line or lines.get(p.path)) for p in error.problems)
        raise InputError(placed) from None
