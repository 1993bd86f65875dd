"""The flat form of a plan's controls, whose keys are the fields of `plan.controls`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, Field, fields
from typing import Any

from drake_executive.formats.durations import write_bound
from drake_executive.formats.shapes import Key, ListOf, MapOf, Record, Shape
from drake_executive.plan import Plan
from drake_executive.plan.controls import KINDS, Control

ON_FAILURE = "on_failure_choice"  # In a file, `on_failure` holds steps.


def flat_controls(name: Shape, time: Shape, flag: Shape) -> dict[str, Key]:
    """The plan's keys for them."""
    shapes: dict[Any, Shape] = {
        str: name,
        int: time,
        bool: flag,
        Sequence[str]: ListOf(name),
        Mapping[str, str]: MapOf(name),
    }
    keys = {ON_FAILURE: Key(name, "Flat form: the fallback whose last option follows a failure.")}
    for key, kind in KINDS.items():
        inner = {f.name: Key(shapes[f.type], "", _is_required(f)) for f in fields(kind)}
        record = Record(kind.__name__.lower(), inner, {}, counts_as="constraints")
        keys[key] = Key(ListOf(record), f"Flat form: the plan's {key}, as convert writes them.")
    return keys


def read_controls(top: Mapping[str, Any]) -> Iterator[tuple[Control, tuple[str, int]]]:
    """Those that were read without a mistake, each with its location."""
    for key, kind in KINDS.items():
        required = {field.name for field in fields(kind) if _is_required(field)}
        for index, data in enumerate(top.get(key, ())):
            if data and "mistaken" not in data and required <= data.keys():
                yield kind(**data), (key, index)


def write_controls(plan: Plan) -> dict[str, Any]:
    def write(control: Control) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for field in fields(control):
            value = getattr(control, field.name)
            if field.type is int:
                value = write_bound(value, plan.unit)
            elif not isinstance(value, str | bool):
                value = dict(value) if isinstance(value, Mapping) else list(value)
            if value or _is_required(field):
                data[field.name] = value
        return data

    return {key: list(map(write, getattr(plan, key))) for key in KINDS} | {
        ON_FAILURE: plan.on_failure
    }


def _is_required(field: Field[Any]) -> bool:
    return field.default is MISSING and field.default_factory is MISSING
