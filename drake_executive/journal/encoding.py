"""Records to and from lines of JSON."""

import json
from typing import Any, TypeVar

from drake_executive.dispatch import Report
from drake_executive.errors import InputError
from drake_executive.formats import graph_from_data, graph_to_data
from drake_executive.journal.records import VERSION, Anchor, Call, Header, Mark, Record, Sending

T = TypeVar("T")


def encode(record: Header | Record) -> bytes:
    data: dict[str, Any]
    match record:
        case Header():
            data = {"drake_journal": VERSION, **vars(record), "graph": graph_to_data(record.graph)}
        case Call():
            data = {"call": record.name, "now": record.now}
            reports = [[r.activity, r.time, r.failed, r.message] for r in record.reports]
            lists = {"arguments": record.arguments, "reports": reports, "commands": record.commands}
            data.update((key, value) for key, value in lists.items() if value)
        case Sending():
            data = {"sending": record.activities, "now": record.now, "wall": record.wall}
        case Mark():
            data = {record.what: record.activities}
        case Anchor():
            data = vars(record)
    return json.dumps(data, separators=(",", ":")).encode() + b"\n"


def decode_header(line: bytes) -> Header:
    """Raises `ValueError`, `KeyError` or `TypeError` for a damaged line, as does `decode`."""
    data = json.loads(line)
    if (version := _typed(data["drake_journal"], int)) > VERSION:
        raise InputError(f"the journal has version {version}; this release reads version {VERSION}")
    header = Header(
        run_id=_typed(data["run_id"], str),
        graph_id=_typed(data["graph_id"], str),
        graph=graph_from_data(data["graph"]),
        tolerance=_typed(data["tolerance"], int),
        time_scale=_typed(data["time_scale"], float),
        sim_time=_typed(data["sim_time"], bool),
    )
    if not (header.time_scale > 0 and header.tolerance >= 0):
        raise ValueError("time_scale or tolerance is out of range")
    return header


def decode(line: bytes) -> Record:
    match json.loads(line):
        case {"call": str(name), "now": int(now), **rest}:
            reports = tuple(
                Report(_typed(activity, str), _typed(time, int), bool(failed), _typed(text, str))
                for activity, time, failed, text in _typed(rest.get("reports", []), list)
            )
            arguments, commands = (_names(rest.get(key, [])) for key in ("arguments", "commands"))
            return Call(name, now, arguments, reports, commands)
        case {"sending": names, "now": int(now), "wall": int(wall)}:
            return Sending(_names(names), now, wall)
        case {"origin": int(origin), "steady": int(steady), "boot": str(boot)}:
            return Anchor(origin, steady, boot)
        case dict(data) if [*data] in (["sent"], ["acknowledged"], ["dropped"], ["stopped"]):
            [(what, names)] = data.items()
            return Mark(what, _names(names))
    raise ValueError("not a record")


def _names(value: object) -> tuple[str, ...]:
    return tuple(_typed(name, str) for name in _typed(value, list))


def _typed(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
    return value
