"""Writes the flat plan format. What it writes reads back as an equal plan."""

import json
import os
from typing import Any

import yaml

from drake_executive.formats import grammar
from drake_executive.formats.durations import write_bound
from drake_executive.formats.files import FileName, write_text
from drake_executive.formats.limits import MAX_PLAN_BYTES
from drake_executive.plan import Activity, Constraint, Plan

Data = dict[str, Any]


def save_plan(plan: Plan, path: FileName) -> None:
    """Write the plan as JSON if the name ends in `.json`, and otherwise as YAML."""
    data = plan_to_data(plan)
    is_json = os.fspath(path).lower().endswith(".json")
    write_text(path, to_json(data) if is_json else _to_yaml(data), MAX_PLAN_BYTES)


def plan_to_data(plan: Plan) -> Data:
    """The plan in the plan format, as plain maps, lists and scalars, with defaults left out."""
    data = {
        "version": grammar.VERSION,
        "name": plan.name,
        "unit": plan.unit,
        "start": plan.start,
        "events": list(plan.events) if _needs_events(plan) else None,
        "choices": {choice: list(options) for choice, options in plan.choices.items()},
        "activities": [_activity(activity, plan.unit) for activity in plan.activities],
        "constraints": [_constraint(constraint, plan.unit) for constraint in plan.constraints],
    }
    return _without_defaults(data)


def to_json(data: Data) -> str:
    """JSON with one item of each top-level list to a line."""

    def write(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    encode = json.JSONEncoder(ensure_ascii=False).encode
    return "{\n" + ",\n".join(f" {encode(k)}: {write(v)}" for k, v in data.items()) + "\n}\n"


def _needs_events(plan: Plan) -> bool:
    """Whether the list says something: an order, an unused event, or that a dotted name is meant."""
    of_activities = {event for item in plan.activities for event in (item.start, item.end)}
    return plan.events != tuple(plan.mentioned_events()) or any(
        "." in event and event not in of_activities for event in plan.events
    )


def _without_defaults(data: Data) -> Data:
    return {key: value for key, value in data.items() if value}


def _activity(activity: Activity, unit: str) -> Data:
    name = activity.name
    data = {
        "name": name,
        "start": activity.start != f"{name}.start" and activity.start,
        "end": activity.end != f"{name}.end" and activity.end,
        "duration": [write_bound(activity.low, unit), write_bound(activity.high, unit)],
        "when": dict(activity.when),
        "action": activity.action != name and activity.action,
        "parameters": dict(activity.parameters),
        "early": activity.hold and "hold",
        "uncertain": activity.uncertain,
    }
    return _without_defaults(data)


def _constraint(constraint: Constraint, unit: str) -> Data:
    data = {
        "from": constraint.source,
        "to": constraint.target,
        "bounds": [write_bound(constraint.low, unit), write_bound(constraint.high, unit)],
        "when": dict(constraint.when),
        "name": constraint.name,
    }
    return _without_defaults(data)


class _Line(dict[str, Any]):
    """A map that is written on one line."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(
    _Line, lambda dumper, line: dumper.represent_mapping("tag:yaml.org,2002:map", line, True)
)


def _to_yaml(data: Data) -> str:
    lines = {key: [*map(_Line, data[key])] for key in ("activities", "constraints") if key in data}
    style: Data = {"default_flow_style": None, "allow_unicode": True, "width": 2**30}
    # One key at a time, or a plan with only scalars would go on one line.
    return "".join(
        yaml.dump({key: value}, Dumper=_Dumper, sort_keys=False, **style)
        if isinstance(value, list | dict)
        else yaml.dump({key: value}, Dumper=_Dumper, **style | {"default_flow_style": False})
        for key, value in (data | lines).items()
    )
