"""The conditions under `expect` and `outcomes`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from rosidl_parser import definition as idl

from drake_executive.nodes.action_bridge import fields
from drake_executive.nodes.action_bridge.fields import Constants, Field
from drake_executive.nodes.action_bridge.filling import Filler
from drake_executive.nodes.action_bridge.mistakes import as_map, mistake
from drake_executive.nodes.action_bridge.variables import UNKNOWN
from drake_executive.plan.problems import Location

_COMPARISONS = ("below", "above", "one_of", "not")


@dataclass(frozen=True)
class Condition:
    """`wanted` is the test in words."""

    field: Field
    test: Callable[[Any], bool]
    wanted: str

    def holds(self, message: Any) -> bool:
        value = self.field.read(message)
        return value is not None and self.test(value)

    def complaint(self, message: Any) -> str:
        return f"{self.field} is {fields.shown(self.field.read(message))}, expected {self.wanted}"


class ConditionReader:
    """Reads conditions on messages of one type. `codes` name the values of its `error_code`."""

    def __init__(self, message_type: Any, filler: Filler, codes: Constants) -> None:
        self._root = Field(message_type)
        self._filler = filler
        self._codes = codes

    def read(self, data: Any, at: Location) -> list[Condition]:
        return list(self._within(self._root, data, at))

    def _within(self, outer: Field, data: Any, at: Location) -> Iterator[Condition]:
        for name, inner in as_map(data, at).items():
            field = outer.below(name, (*at, name))
            if field.path == ("error_code",):
                field = replace(field, names=self._codes)
            yield from self._on(field, inner, (*at, name))

    def _on(self, field: Field, data: Any, at: Location) -> Iterator[Condition]:
        if not isinstance(data, dict):
            wanted = self._filler.value(field.kind, data, at, field.names)
            yield Condition(field, lambda value: _same(value, wanted), _shown(wanted))
        elif not data:
            raise mistake(at, "expected a value or a comparison, found an empty map")
        elif fields.is_message(field.kind) and (
            data.keys() - _COMPARISONS or data.keys() <= fields.field_types(field.kind).keys()
        ):
            yield from self._within(field, data, at)
        else:
            for comparison, operand in as_map(data, at, _COMPARISONS).items():
                yield self._compare(field, comparison, operand, (*at, comparison))

    def _compare(self, field: Field, comparison: str, data: Any, at: Location) -> Condition:
        if comparison == "not":
            inner = list(self._on(replace(field, path=()), data, at))
            wanted = " and ".join(f"{c.field} {c.wanted}".lstrip() for c in inner)
            return Condition(field, lambda v: not all(c.holds(v) for c in inner), f"not {wanted}")
        if comparison == "one_of":
            if data == []:
                raise mistake(at, "the list is empty, so this could never hold")
            options = self._filler.value(_ListOf(field.kind), data, at, field.names)
            return Condition(
                field, lambda v: any(_same(v, o) for o in options), f"one of {_shown(options)}"
            )
        if not (fields.is_number(field.kind) or field.kind in fields.TIMES):
            raise mistake(at, "only a number or a time can be compared")
        limit = self._filler.value(field.kind, data, at, field.names)
        if comparison == "below":
            return Condition(field, lambda v: _size(v) < _size(limit), f"below {_shown(limit)}")
        return Condition(field, lambda v: _size(v) > _size(limit), f"above {_shown(limit)}")


class _ListOf(idl.UnboundedSequence):
    """rosidl's own takes neither a message's class nor another list."""

    def __init__(self, kind: Any) -> None:
        self.value_type = kind


def _same(value: Any, wanted: Any) -> bool:
    return fields.plain(value) == fields.plain(wanted)


def _size(value: Any) -> float:
    if isinstance(value, fields.TIMES):
        return value.sec * 10**9 + value.nanosec
    return fields.plain(value)


def _shown(value: Any) -> str:
    return "" if value is UNKNOWN else fields.shown(value)
