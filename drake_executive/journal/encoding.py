"""Records to and from lines of JSON."""

import json
import zlib
from dataclasses import asdict
from typing import Any, TypeVar

from drake_executive.dispatch import Report
from drake_executive.dispatch.log import Command, State
from drake_executive.errors import InputError
from drake_executive.formats import graph_from_data, graph_to_data
from drake_executive.journal.records import (
    CHECKPOINT_START,
    VERSION,
    Account,
    Adoption,
    Anchor,
    Call,
    Carried,
    Change,
    Checkpoint,
    Finished,
    Header,
    HeadStarts,
    Mark,
    Outcome,
    Record,
    Sending,
    Takeover,
)
from drake_executive.plan import Activity

T = TypeVar("T")

_to_json = json.JSONEncoder(separators=(",", ":")).encode
_STATE = b',"state":'


def encode(record: Header | Record, since_header: int = 0) -> bytes:
    """`since_header` is the number of bytes from the start of the run's header to this line."""
    data: dict[str, Any]
    match record:
        case Checkpoint():
            return _write_checkpoint(record, since_header)
        case Call():
            data = {"call": record.name, "now": record.now}
            reports = [_write_report(report) for report in record.reports]
            data |= _given(arguments=record.arguments, reports=reports, commands=record.commands)
        case Sending():
            data = {"sending": record.activities, "now": record.now, "wall": record.wall}
            data |= _given(robots=record.robots)
        case Mark():
            data = {record.change.value: record.activities}
            data |= _given(run_id=record.run_id, robot=record.robot)
        case Anchor():
            data = vars(record)
        case Outcome():
            data = {"outcome": record.state.value, "now": record.time, "message": record.message}
        case Finished():
            data = {"finished": _write_report(record.report)}
        case HeadStarts():
            data = {"head_starts": dict(record.times)}
        case Header():
            data = {"drake_journal": record.version, **vars(record)}
            data |= {"graph": graph_to_data(record.graph)}
            data |= {"carried": [_write_carried(one) for one in record.carried]}
            del data["version"], data["takeover"]
            data |= _given(takeover=record.takeover and asdict(record.takeover))
    return _to_json(data).encode() + b"\n"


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
        latency=_typed(data["latency"], int) if version > 1 else 0,
        carried=tuple(map(_read_carried, _typed(data["carried"], list))) if version > 1 else (),
        version=version,
        takeover=_read_takeover(data["takeover"]) if "takeover" in data else None,
    )
    scales = header.time_scale, *(one.time_scale for one in header.carried)
    if not (all(scale > 0 for scale in scales) and min(header.tolerance, header.latency) >= 0):
        raise ValueError("time_scale, tolerance or latency is out of range")
    return header


def decode(line: bytes) -> Record:
    if line.startswith(CHECKPOINT_START):
        return _read_checkpoint(line)
    match json.loads(line):
        case {"call": str(name), "now": int(now), **rest}:
            reports = tuple(_read_report(*one) for one in _typed(rest.get("reports", []), list))
            arguments, commands = (_names(rest.get(key, [])) for key in ("arguments", "commands"))
            return Call(name, now, arguments, reports, commands)
        case {"sending": names, "now": int(now), "wall": int(wall), **rest}:
            sending = Sending(_names(names), now, wall, _names(rest.get("robots", [])))
            if len(sending.robots) in (0, len(sending.activities)):
                return sending
        case {"origin": int(origin), "steady": int(steady), "boot": str(boot)}:
            return Anchor(origin, steady, boot)
        case {"outcome": state, "now": int(now), "message": str(message)}:
            return Outcome(now, State(state), message)
        case {"finished": list(report)}:
            return Finished(_read_report(*report))
        case {"head_starts": dict(times)}:
            return HeadStarts({name: _typed(time, int) for name, time in times.items()})
        case dict(data):
            run_id, robot = (_typed(data.pop(key, ""), str) for key in ("run_id", "robot"))
            if len(data) == 1 and "sending" not in data:
                [(change, names)] = data.items()
                return Mark(Change(change), _names(names), run_id, robot)
    raise ValueError("not a record")


def _write_checkpoint(checkpoint: Checkpoint, since_header: int) -> bytes:
    """It has a checksum, since repeating the run cannot show that it is damaged."""
    account = checkpoint.account
    data = vars(account) | {
        "waiting": list(map(_write_report, account.waiting)),
        "recent": list(map(_write_report, account.recent)),
        "head_starts": dict(account.head_starts),
        "anchor": vars(checkpoint.anchor),
        "carried": list(map(_write_carried, checkpoint.carried)),
        "dispatcher": checkpoint.dispatcher,
    }
    state = _to_json(data).encode()
    opening = {"checkpoint": since_header, "run_id": checkpoint.run_id, "crc": zlib.crc32(state)}
    return _to_json(opening).encode()[:-1] + _STATE + state + b"}\n"


def _read_checkpoint(line: bytes) -> Checkpoint:
    whole = json.loads(line)
    if zlib.crc32(line.partition(_STATE)[2].rstrip()[:-1]) != whole["crc"]:
        raise ValueError("its checksum is wrong")
    data = whole["state"]
    waiting, recent = (tuple(_read_report(*one) for one in data[k]) for k in ("waiting", "recent"))
    return Checkpoint(
        _typed(whole["run_id"], str),
        data["dispatcher"],
        _read_anchor(data["anchor"]),
        tuple(map(_read_carried, data["carried"])),
        Account(
            waiting, recent, _names(data["given_up"]), data["acknowledging"], data["head_starts"]
        ),
    )


def _write_report(report: Report) -> list[object]:
    fields: list[object] = [report.activity, report.time, report.failed, report.message]
    if report.outcome or report.results:
        fields += report.outcome, dict(report.results)
    return fields


def _read_report(
    activity: object, time: object, failed: object, text: object, *more: object
) -> Report:
    outcome, results = more or ("", {})
    return Report(
        _typed(activity, str),
        _typed(time, int),
        bool(failed),
        _typed(text, str),
        _typed(outcome, str),
        _texts(results),
    )


def _write_carried(carried: Carried) -> dict[str, object]:
    command, activity = carried.command, carried.command.activity
    return vars(carried) | {
        "command": [command.time, command.shortest, command.longest],
        "activity": [activity.name, activity.low, activity.high, activity.action],
        "parameters": dict(activity.parameters),
        "estimate": activity.estimate,
        "outcomes": activity.outcomes,
        "watcher": command.watcher,
        "sent": carried.sent and [carried.sent.now, carried.sent.wall],
    }


def _read_carried(data: Any) -> Carried:
    (time, shortest, longest), (name, low, high, action) = data["command"], data["activity"]
    activity = Activity(
        _typed(name, str),
        _typed(low, int),
        _bound(high),
        action=_typed(action, str),
        parameters=_texts(data["parameters"]),
        estimate=_bound(data["estimate"]),
        outcomes=_names(data.get("outcomes", [])),
    )
    window = _typed(shortest, int), _bound(longest)
    robot, (known_run, known_name) = _typed(data["robot"], str), _names(data["known_as"])
    if data["stage"] not in ("held", "in doubt", "sent", "acknowledged", "stopping"):
        raise ValueError("an activity is at no known stage")
    sent = None
    if data["sent"] is not None:
        now, wall = data["sent"]
        sent = Sending((name,), _typed(now, int), _typed(wall, int), (robot,))
    return Carried(
        _typed(data["run_id"], str),
        Command(_typed(time, int), activity, *window, _typed(data["watcher"], bool)),
        _typed(data["time_scale"], float),
        robot,
        _typed(data["acknowledged"], bool),
        data["stage"],
        sent,
        (known_run, known_name),
        _typed(data["head_start"], int),
    )


def _read_takeover(data: Any) -> Takeover:
    texts = "run_id", "activity", "name", "in_plan"
    adoptions = []
    for one in _typed(data["adoptions"], list):
        run_id, activity, name, in_plan = (_typed(one[key], str) for key in texts)
        adoptions.append(Adoption(run_id, activity, name, in_plan, _typed(one["elapsed"], int)))
    return Takeover(
        _typed(data["run_id"], str),
        _typed(data["time"], int),
        _read_anchor(data["anchor"]),
        _names(data["runs"]),
        _typed(data["stop_seconds"], float),
        tuple(adoptions),
    )


def _read_anchor(data: Any) -> Anchor:
    origin, steady = _typed(data["origin"], int), _typed(data["steady"], int)
    return Anchor(origin, steady, _typed(data["boot"], str))


def _given(**values: object) -> dict[str, object]:
    return {key: value for key, value in values.items() if value}


def _bound(value: object) -> int | None:
    return None if value is None else _typed(value, int)


def _names(value: object) -> tuple[str, ...]:
    return tuple(_typed(name, str) for name in _typed(value, list))


def _texts(value: object) -> dict[str, str]:
    return {key: _typed(text, str) for key, text in _typed(value, dict).items()}


def _typed(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, found {type(value).__name__}")
    return value
