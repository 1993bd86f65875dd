"""What `$NAME` stands for in a mapping: an activity's parameters."""

from collections.abc import Mapping
from string import Template
from typing import Any

from drake_executive.nodes.action_bridge.mistakes import mistake
from drake_executive.plan.dotted import part
from drake_executive.plan.problems import Location, Problems, quote

UNKNOWN: Any = object()  # A value that will only be known once the activity starts.
_DEEPEST = 32

Parameters = Mapping[str, str | None]


class Given(str):
    """Text that came from a parameter. A `$` in it stays a `$`."""


class Nested(Given):
    """The same, from within a map or a list."""


class _Template(Template):
    braceidpattern = r"(?a:[_a-z][_a-z0-9]*(?:\.[_a-z0-9]+)*)"


class Variables:
    """`parameters` has dotted keys. A value of None is unknown, and with no parameters all are."""

    def __init__(self, parameters: Parameters | None) -> None:
        self._parameters = parameters
        self.used: set[str] = set()

    def expand(self, data: Any, at: Location) -> Any:
        """Text with its variables replaced. One that stands alone may be a map or a list."""
        if not isinstance(data, str) or isinstance(data, Given):
            return data
        alone = _Template.pattern.fullmatch(data)
        if alone and (name := alone["named"] or alone["braced"]):
            return self._value(name, at)
        values = {}
        for match in _Template.pattern.finditer(data):
            if match["invalid"] is not None:
                raise mistake(at, "write $NAME or ${NAME} for a parameter, and $$ for $")
            if name := match["named"] or match["braced"]:
                values[name] = self._value(name, at)
                if isinstance(values[name], dict | list):
                    raise mistake(at, f"the parameter {quote(name)} is a map or a list, not text")
        if any(value is UNKNOWN for value in values.values()):
            return UNKNOWN
        return Given(_Template(data).substitute(values))

    def _value(self, name: str, at: Location) -> Any:
        self.used.add(name.partition(".")[0])
        if self._parameters is None:
            return UNKNOWN
        for key, text in self._parameters.items():
            if text is None and f"{name}.".startswith(f"{key}."):
                return UNKNOWN
            if text is not None and key == name:
                return Given(text)
        if inner := part(self._parameters, name, ""):  # type: ignore[arg-type]
            return _nest(inner, at, 0)
        slip = Problems().closest(name, {key.partition(".")[0] for key in self._parameters})
        found = f", only {quote(slip)}" if slip else ""
        raise mistake(at, f"the activity has no parameter {quote(name)}{found}")


def _nest(flat: Parameters, at: Location, depth: int) -> Any:
    """The value whose keys, each with a leading dot, are `flat`. Keys 0, 1, ... make a list."""
    if "" in flat:
        return UNKNOWN if flat[""] is None else Nested(flat[""])
    if depth > _DEEPEST:
        raise mistake(at, f"a parameter is nested more than {_DEEPEST} deep")
    groups: dict[str, dict[str, str | None]] = {}
    for key, text in flat.items():
        first, dot, rest = key[1:].partition(".")
        groups.setdefault(first, {})[dot + rest] = text
    items = {name: _nest(group, at, depth + 1) for name, group in groups.items()}
    indices = [str(index) for index in range(len(items))]
    return [items[index] for index in indices] if set(indices) == set(items) else items
