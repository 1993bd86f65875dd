"""Makes messages from the mapping's templates, converting text by each field's type."""

import math
import struct
from collections.abc import Mapping
from typing import Any

from builtin_interfaces.msg import Time
from rosidl_parser import definition as idl

from drake_executive.errors import InputError
from drake_executive.formats.durations import parse_time
from drake_executive.nodes.action_bridge import fields
from drake_executive.nodes.action_bridge.fields import Constants
from drake_executive.nodes.action_bridge.mistakes import as_list, as_map, as_text, mistake
from drake_executive.nodes.action_bridge.variables import UNKNOWN, Given, Nested, Variables
from drake_executive.plan.problems import Location, Problems, quote

_BOOLEANS = {"true": True, "false": False}
_EMPTY: dict[str, Any] = {"[]": [], "{}": {}}
_DOUBLE = idl.BasicType("double")
_LARGEST_FLOAT32 = 3.402823466e38  # As rosidl has it, a little under the true one.
_PLACE = ("x", "y", "z", "yaw")


class Filler:
    """Whatever depends on an unknown parameter comes out as `UNKNOWN`, and the rest is checked."""

    def __init__(self, variables: Variables, values: Mapping[str, Any], now: int = 0) -> None:
        self.variables = variables
        self._values = values
        self._now = now

    def value(self, kind: Any, data: Any, at: Location, names: Constants | None = None) -> Any:
        """The value for a field of that type. `names` may stand for numbers."""
        data = self.variables.expand(data, at)
        if data is UNKNOWN:
            return UNKNOWN
        if not (fields.is_message(kind) or fields.is_list(kind)):
            return _scalar(kind, as_text(data, at), at, names or {})
        if isinstance(data, str):
            if kind in fields.TIMES and data not in self._values:
                return self._time(kind, data, at)
            data = self._look_up(data, at)
        if fields.is_list(kind):
            return self._list(kind, data, at, names)
        return self._message(kind, data, at)

    def _message(self, kind: Any, data: Any, at: Location) -> Any:
        types = fields.field_types(kind)
        geometric = kind.__module__.startswith("geometry_msgs.")
        if geometric and (data := self._spell_out(kind.__name__, as_map(data, at), at)) is UNKNOWN:
            return UNKNOWN
        values = {
            name: self.value(types[name], item, (*at, name), fields.constants(kind))
            for name, item in as_map(data, at, types).items()
        }
        for name, value in values.items():
            if geometric and isinstance(value, float) and not math.isfinite(value):
                raise mistake((*at, name), f"{value} is no position, direction or speed")
        return UNKNOWN if any(value is UNKNOWN for value in values.values()) else kind(**values)

    def _spell_out(self, type_name: str, data: dict[str, Any], at: Location) -> Any:
        """The full form of `{yaw: ...}` for an orientation, or `{x: ..., y: ...}` for a pose."""
        if type_name == "Quaternion" and "yaw" in data:
            yaw = self.value(_DOUBLE, as_map(data, at, ("yaw",))["yaw"], (*at, "yaw"))
            if yaw is UNKNOWN:
                return UNKNOWN
            if not math.isfinite(yaw):
                raise mistake((*at, "yaw"), f"{yaw} is no direction")
            return {"z": repr(math.sin(yaw / 2)), "w": repr(math.cos(yaw / 2))}
        if type_name == "Pose" and data.keys() & _PLACE:
            as_map(data, at, _PLACE, required=("x", "y"))
            position = {axis: data[axis] for axis in "xyz" if axis in data}
            return {"position": position, "orientation": {"yaw": data.get("yaw", "0")}}
        if type_name == "PoseStamped" and data.keys() & {*_PLACE, "frame"}:
            as_map(data, at, (*_PLACE, "frame"), required=("x", "y"))
            pose = {key: data[key] for key in _PLACE if key in data}
            return {"header": {"frame_id": data.get("frame", "map")}, "pose": pose}
        return data

    def _list(self, kind: Any, data: Any, at: Location, names: Constants | None) -> Any:
        count = len(as_list(data, at))
        if count != getattr(kind, "size", count):
            raise mistake(at, f"expected exactly {kind.size} items")
        if count > getattr(kind, "maximum_size", count):
            raise mistake(at, f"expected at most {kind.maximum_size} items")
        inner = fields.type_of(kind.value_type)
        items = [self.value(inner, item, (*at, n), names) for n, item in enumerate(data)]
        return UNKNOWN if any(item is UNKNOWN for item in items) else items

    def _time(self, kind: Any, text: str, at: Location) -> Any:
        try:
            nanoseconds = self._now if kind is Time and text == "now" else parse_time(text)
        except InputError as error:
            raise mistake(at, str(error)) from None
        sec, nanosec = divmod(nanoseconds, 10**9)
        return kind(sec=sec, nanosec=nanosec)

    def _look_up(self, name: str, at: Location) -> Any:
        """Text in place of a message or a list names one of the file's `values`."""
        if isinstance(name, Given) and name in _EMPTY:
            return _EMPTY[name]
        if not isinstance(self._values.get(name), dict | list):
            hint = Problems().hint(name, self._values)
            raise mistake(at, f"values has no map or list called {quote(str(name))}{hint}")
        return self._values[name]


def _scalar(kind: Any, text: str, at: Location, names: Constants) -> Any:
    # Checked here, because rclpy would wrap a number round or abort the process.
    if isinstance(kind, idl.AbstractGenericString):
        wide = isinstance(kind, idl.AbstractWString)
        size = len(text.encode("utf-16-le")) // 2 if wide else len(text.encode())
        if size > getattr(kind, "maximum_size", size):
            raise mistake(at, f"{quote(str(text))} is longer than {kind.maximum_size} characters")
        return str(text)
    name, written = kind.typename, text
    if text in names:
        text = str(fields.plain(names[text]))
    try:
        if name == "boolean":
            return _BOOLEANS[text.strip().lower()]
        if name == "octet":
            return bytes([int(text)])
        if name in idl.FLOATING_POINT_TYPES:
            number = float(text)
            if math.isfinite(number):
                return _as_float32(number) if name == "float" else number
            # Sensors use these for "not measured", so a whole message may hold them.
            if isinstance(text, Nested) and text in ("nan", "inf", "-inf"):
                return number
        elif "int" in name:
            span = 2 ** int(name.partition("int")[2])
            least = 0 if name.startswith("u") else -span // 2
            if least <= int(text) < least + span:
                return int(text)
    except (KeyError, ValueError, OverflowError):
        pass
    meant = Problems().closest(written, names)
    hint = f"; did you mean {quote(meant)}?" if meant and meant != written else ""
    raise mistake(at, f"{quote(str(written))} is not a valid {name}{hint}")


def _as_float32(number: float) -> float:
    """As it will arrive, so that a field that was sent as 0.2 equals 0.2."""
    (rounded,) = struct.unpack("<f", struct.pack("<f", number))
    return math.copysign(min(abs(rounded), _LARGEST_FLOAT32), rounded)
