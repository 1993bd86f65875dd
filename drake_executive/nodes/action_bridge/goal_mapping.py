"""Reads the action bridge's YAML file, and turns an activity's parameters into a goal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from string import Template
from typing import Any

from rosidl_parser import definition as idl

from drake_executive.errors import InputError, Problem
from drake_executive.formats import document
from drake_executive.formats.files import read_text
from drake_executive.formats.native import check_version
from drake_executive.plan.problems import Location, Problems, quote

_VERSION = 1
_BOOLEANS = {"true": True, "false": False}


@dataclass(frozen=True)
class Route:
    """Where one of the plan's actions goes."""

    server: str
    action_type: Any
    template: Any
    values: Mapping[str, Any]

    def goal(self, parameters: Mapping[str, str]) -> Any:
        """The goal for an activity. Raises `InputError` if its parameters do not fit."""
        return _Filler(parameters, self.values).message(self.action_type.Goal, self.template, ())


def read_routes(file: str) -> dict[str, Route]:
    """The route of each action. All that does not depend on an activity is checked here."""
    text = ""
    try:
        text = read_text(file)
        return _routes(document.parse(text))
    except InputError as error:
        lines = document.find_lines(text, [p.path for p in error.problems if p.path])
        raise InputError(
            Problem(p.message, p.path, file, p.line or lines.get(p.path)) for p in error.problems
        ) from None


def _routes(data: Any) -> dict[str, Route]:
    if isinstance(data, dict):
        check_version(data, "mapping", _VERSION)
    top = _map(data, (), ("version", "actions", "values"), required=("actions",))
    values = _map(top.get("values") or {}, ("values",))
    routes = {}
    problems: list[Problem] = []
    for name, entry in _map(top["actions"], ("actions",)).items():
        try:
            routes[name] = _route(entry, values, ("actions", name))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return routes


def _route(data: Any, values: Mapping[str, Any], at: Location) -> Route:
    entry = _map(data, at, ("server", "type", "goal"), required=("server", "type"))
    action_type = _import_action(_text(entry["type"], (*at, "type")), (*at, "type"))
    template = entry.get("goal") or {}
    _Filler(None, values).message(action_type.Goal, template, (*at, "goal"))
    return Route(_text(entry["server"], (*at, "server")), action_type, template, values)


def _import_action(name: str, at: Location) -> Any:
    package, _, action = name.replace("/action/", "/").partition("/")
    if not (package.isidentifier() and action.isidentifier()):
        raise _mistake(at, f"expected PACKAGE/action/NAME, found {quote(name)}")
    try:
        found = getattr(import_module(f"{package}.action"), action)
        found.Goal  # noqa: B018
    except (ImportError, AttributeError):
        raise _mistake(at, f"no action {name} was found; is its workspace sourced?") from None
    return found


class _Filler:
    """Fills messages from text, by each field's type. With no parameters it only checks."""

    def __init__(self, parameters: Mapping[str, str] | None, values: Mapping[str, Any]) -> None:
        self._parameters = parameters
        self._values = values

    def message(self, kind: Any, data: Any, at: Location) -> Any:
        message = kind()
        if isinstance(data, str) and (data := self._look_up(data, at)) is None:
            return message
        types = dict(zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True))
        for field, item in _map(data, at, tuple(types)).items():
            if (value := self._value(types[field], item, (*at, field))) is not None:
                setattr(message, field, value)
        return message

    def _value(self, kind: Any, data: Any, at: Location) -> Any:
        if isinstance(kind, idl.NamespacedType):
            nested = getattr(import_module(".".join(kind.namespaces)), kind.name)
            return self.message(nested, data, at)
        if isinstance(kind, idl.AbstractNestedType):
            return self._list(kind, data, at)
        text = self._substitute(_text(data, at), at)
        return None if text is None else _scalar(kind, text, at)

    def _list(self, kind: Any, data: Any, at: Location) -> list[Any] | None:
        if isinstance(data, str) and (data := self._look_up(data, at)) is None:
            return None
        if not isinstance(data, list):
            raise _mistake(at, f"expected a list, found {quote(data)}")
        if len(data) != getattr(kind, "size", len(data)):
            raise _mistake(at, f"expected exactly {kind.size} items")
        if len(data) > getattr(kind, "maximum_size", math.inf):
            raise _mistake(at, f"expected at most {kind.maximum_size} items")
        items = [self._value(kind.value_type, item, (*at, n)) for n, item in enumerate(data)]
        return None if any(item is None for item in items) else items

    def _look_up(self, text: str, at: Location) -> Any:
        """Text in place of a message or a list names one of the file's `values`."""
        name = self._substitute(text, at)
        if name is None:
            return None
        if not isinstance(self._values.get(name), dict | list):
            hint = Problems().hint(name, self._values)
            raise _mistake(at, f"values has no map or list called {quote(name)}{hint}")
        return self._values[name]

    def _substitute(self, text: str, at: Location) -> str | None:
        try:
            return Template(text).substitute(self._parameters or {})
        except KeyError as error:
            if self._parameters is None:
                return None
            raise _mistake(at, f"the activity has no parameter {error}") from None
        except ValueError:
            raise _mistake(at, "write $NAME or ${NAME} for a parameter, and $$ for $") from None


def _scalar(kind: Any, text: str, at: Location) -> Any:
    # Checked here, because rclpy would wrap a number round or abort the process.
    if isinstance(kind, idl.AbstractGenericString):
        if len(text.encode()) > getattr(kind, "maximum_size", math.inf):
            raise _mistake(at, f"{quote(text)} is longer than {kind.maximum_size} characters")
        return text
    name = kind.typename
    try:
        if name == "boolean":
            return _BOOLEANS[text.strip().lower()]
        if name == "octet":
            return bytes([int(text)])
        if name in idl.FLOATING_POINT_TYPES:
            if abs(float(text)) <= (3.4e38 if name == "float" else 1.7e308):
                return float(text)
        elif "int" in name:
            span = 2 ** int(name.partition("int")[2])
            least = 0 if name.startswith("u") else -span // 2
            if least <= int(text) < least + span:
                return int(text)
    except (KeyError, ValueError):
        pass
    raise _mistake(at, f"{quote(text)} is not a valid {name}")


def _map(
    data: Any, at: Location, keys: tuple[str, ...] | None = None, required: tuple[str, ...] = ()
) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise _mistake(at, f"expected a map, found {quote(data)}")
    for key in getattr(data, "repeated", ()):
        raise _mistake((*at, key), "this key is given twice")
    for key in data:
        if keys is not None and key not in keys:
            raise _mistake((*at, key), f"unknown key{Problems().hint(key, keys)}")
    for key in required:
        if key not in data:
            raise _mistake(at, f"{quote(key)} is missing")
    return data


def _text(data: Any, at: Location) -> str:
    if not isinstance(data, str):
        raise _mistake(at, f"expected one value, found {quote(data)}")
    return data


def _mistake(at: Location, message: str) -> InputError:
    return InputError([Problem(f"{'.'.join(map(str, at))}: {message}" if at else message, at)])
