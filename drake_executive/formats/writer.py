"""Writes the flat plan format. What it writes reads back as an equal plan."""

import json
import os
from typing import Any

import yaml

from drake_executive.errors import InputError
from drake_executive.formats import document, grammar
from drake_executive.formats.durations import write_bound
from drake_executive.formats.files import FileName, check_size, write_bytes
from drake_executive.formats.flat_controls import write_controls
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.plan.controls import DEFAULT_STOP_WITHIN
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Problems
from drake_executive.plan.typos import suspected_typos

Data = dict[str, Any]


def save_plan(plan: Plan, path: FileName) -> None:
    """Write the plan as JSON if the name ends in `.json`, and otherwise as YAML."""
    data = plan_to_data(plan)
    is_json = os.fspath(path).lower().endswith(".json")
    save_document(_to_json(data) if is_json else _to_yaml(data), path)


def save_document(text: str, path: FileName) -> None:
    """Write a plan or graph, unless it is too large to be read again."""
    data = text.encode()
    try:
        check_size(data)
        document.check_values(text)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_bytes(path, data)


def plan_to_data(plan: Plan) -> Data:
    """The plan in the plan format, as plain maps, lists and scalars, with defaults left out."""
    data = {
        "version": grammar.VERSION if plan.extended else 1,
        "name": plan.name,
        "unit": plan.unit,
        "start": plan.start,
        "events": list(plan.events) if _needs_events(plan) else None,
        "choices": {choice: list(options) for choice, options in plan.choices.items()},
        "activities": [_activity(activity, plan.unit) for activity in plan.activities],
        "constraints": [_constraint(constraint, plan.unit) for constraint in plan.constraints],
        **write_controls(plan),
    }
    data = _without_defaults(data)
    if plan.stop_within != DEFAULT_STOP_WITHIN:
        data["stop_within"] = write_bound(plan.stop_within, plan.unit)
    return data


def _to_json(data: Data) -> str:
    """JSON with one item of each top-level list to a line."""

    def write(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    encode = json.JSONEncoder(ensure_ascii=False).encode
    return "{\n" + ",\n".join(f" {encode(k)}: {write(v)}" for k, v in data.items()) + "\n}\n"


def _needs_events(plan: Plan) -> bool:
    """Whether the list adds an order, an unused event, or that a doubtful name is no slip."""
    draft = Draft(Problems(), plan.start)
    draft.activities += plan.activities
    draft.constraints += plan.constraints
    return plan.events != tuple(plan.mentioned_events()) or any(suspected_typos(draft))


def _without_defaults(data: Data) -> Data:
    return {key: value for key, value in data.items() if value}


def _activity(activity: Activity, unit: str) -> Data:
    name = activity.name
    data: Data = {
        "name": name,
        "start": activity.start != f"{name}.start" and activity.start,
        "end": activity.end != f"{name}.end" and activity.end,
        "duration": [write_bound(activity.low, unit), write_bound(activity.high, unit)],
        "when": dict(activity.when),
        "action": activity.action != name and activity.action,
        "parameters": dict(activity.parameters),
        "early": activity.hold and "hold",
        "uncertain": activity.uncertain,
        "outcomes": list(activity.outcomes),
        "inputs": dict(activity.inputs),
    }
    data = _without_defaults(data)
    if activity.estimate is not None:
        data["estimate"] = write_bound(activity.estimate, unit)
    return data


def _constraint(constraint: Constraint, unit: str) -> Data:
    data = {
        "from": constraint.source,
        "to": constraint.target,
        "bounds": [write_bound(constraint.low, unit), write_bound(constraint.high, unit)],
        "when": dict(constraint.when),
        "name": constraint.name,
    }
    return _without_defaults(data)


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Writes each activity, constraint and list of names on one line."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        node = super().represent_data(data)
        if isinstance(data, list):
            node.flow_style = not isinstance(data[0], dict)
            for item in node.value:
                item.flow_style = True
        return node


def _to_yaml(data: Data) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=2**30)
