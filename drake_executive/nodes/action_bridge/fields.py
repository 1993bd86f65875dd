"""The fields of ROS messages: their types, their constants, and their values as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy
from builtin_interfaces.msg import Duration, Time
from rosidl_parser import definition as idl

from drake_executive.errors import LimitError
from drake_executive.nodes.action_bridge.mistakes import mistake
from drake_executive.plan.problems import Location, Problems, quote

TIMES = (Duration, Time)
MOST_ITEMS = 100_000  # Each one travels as a key and a text.
_SHOWN = 160  # Characters.

Constants = Mapping[str, Any]


def type_of(slot: Any) -> Any:
    """A message's class, or else rosidl's description of the list, number or text."""
    if isinstance(slot, idl.NamespacedType):
        return getattr(import_module(".".join(slot.namespaces)), slot.name)
    return slot


def field_types(message_type: Any) -> dict[str, Any]:
    slots = map(type_of, message_type.SLOT_TYPES)
    return dict(zip(message_type.get_fields_and_field_types(), slots, strict=True))


def constants(message_type: Any) -> Constants:
    """rosidl keeps them on the metaclass, beside the fields' defaults."""
    return {
        name: getattr(message_type, name)
        for name in vars(type(message_type))
        if name.isupper() and not name.startswith("_") and not name.endswith("__DEFAULT")
    }


def is_message(kind: Any) -> bool:
    return isinstance(kind, type)


def is_list(kind: Any) -> bool:
    return isinstance(kind, idl.AbstractNestedType)


def is_number(kind: Any) -> bool:
    return isinstance(kind, idl.BasicType) and kind.typename != "boolean"


@dataclass(frozen=True)
class Field:
    """A place within a message. `names` are the constants that may stand for its value."""

    kind: Any
    path: Location = ()
    names: Constants | None = None

    def __str__(self) -> str:
        return ".".join(map(str, self.path))

    def below(self, dotted: str, at: Location) -> "Field":
        """The field that a name such as `poses.0.header` leads to from this one."""
        kind, path, names = self.kind, self.path, self.names
        for part in dotted.split("."):
            known = field_types(kind) if is_message(kind) else {}
            if is_list(kind) and part.isdecimal():
                kind, path = type_of(kind.value_type), (*path, int(part))
            elif part in known:
                kind, path, names = known[part], (*path, part), constants(kind)
            else:
                raise mistake(at, f"there is no field {quote(part)}{Problems().hint(part, known)}")
        return Field(kind, path, names)

    def read(self, message: Any) -> Any:
        """Its value in that message, or None if a list on the way is too short."""
        for part in self.path:
            if isinstance(part, str):
                message = getattr(message, part)
            elif part < len(message):
                message = message[part]
            else:
                return None
        return message


def plain(value: Any, kind: Any = None) -> Any:
    """A field's value as maps, lists, numbers and text."""
    left = MOST_ITEMS

    def convert(value: Any, kind: Any) -> Any:
        nonlocal left
        if (left := left - 1) < 0:
            raise LimitError(f"a field holds more than {MOST_ITEMS:,} values; name a part of it")
        if hasattr(value, "SLOT_TYPES"):
            slots = zip(value.get_fields_and_field_types(), value.SLOT_TYPES, strict=True)
            return {name: convert(getattr(value, name), slot) for name, slot in slots}
        if isinstance(value, bytes):
            return value[0]
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and array.array.
            value = value.tolist()
        if isinstance(value, list):
            return [convert(item, getattr(kind, "value_type", None)) for item in value]
        if getattr(kind, "typename", None) == "float":
            return float(str(numpy.float32(value)))  # 0.1, and not 0.10000000149011612.
        return value

    return convert(value, kind)


def shown(value: Any) -> str:
    """A field's value for a person, kept short."""
    text = _written(value)
    return text if len(text) <= _SHOWN else f"{text[: _SHOWN - 3]}..."


def summary(feedback: Any) -> str:
    """The plain fields of a message. A pose or a list would crowd them out."""
    kinds = field_types(type(feedback))
    names = [
        name
        for name, kind in kinds.items()
        if kind in TIMES or not (is_message(kind) or is_list(kind))
    ]
    # Measurements first, such as the distance left: a terminal cuts the line short.
    names.sort(key=lambda name: not isinstance(getattr(feedback, name), float))
    return ", ".join(f"{name} {shown(getattr(feedback, name))}" for name in names or kinds)


def _written(value: Any) -> str:
    if isinstance(value, TIMES):
        return f"{round(value.sec + value.nanosec / 1e9, 3):.15g} s"
    if hasattr(value, "SLOT_TYPES"):
        kinds = field_types(type(value))
        # Plain fields first, since they are the ones that fit.
        names = sorted(kinds, key=lambda name: is_message(kinds[name]) or is_list(kinds[name]))
        return f"{{{', '.join(f'{name}: {_written(getattr(value, name))}' for name in names)}}}"
    if hasattr(value, "__len__") and not isinstance(value, str | bytes):
        return f"[{', '.join(map(_written, value[:_SHOWN]))}]"
    value = plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.7g}"
    return "absent" if value is None else quote(value)
