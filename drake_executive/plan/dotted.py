"""Nested parameters and results, as the flat text that travels in messages."""

from collections.abc import Iterator, Mapping
from typing import Any

from drake_executive.errors import InputError

_DEEPEST = 32
_BULK = {"orientation": 1, "header": 2, "stamp": 3, "covariance": 4}  # The higher, the later.


def flatten(nested: Mapping[Any, Any]) -> dict[str, str]:
    """Text under dotted keys. An empty map or list is the text `{}` or `[]`.

    >>> flatten({"pose": {"x": 1.5}, "stops": ["lab", "hall"], "fast": True})
    {'pose.x': '1.5', 'stops.0': 'lab', 'stops.1': 'hall', 'fast': 'true'}
    """
    flat: dict[str, str] = {}
    for name, value in nested.items():
        for key, text in _leaves(str(name), value, 0):
            if key in flat:
                raise InputError(f"the key {key!r} is given twice")
            flat[key] = text
    return flat


def part(flat: Mapping[str, str], key: str, new_key: str) -> dict[str, str]:
    """The value under `key`, whole, moved to `new_key`. Empty if there is none.

    >>> part({"pose.x": "1", "pose.y": "2", "posed": "no"}, "pose", "goal")
    {'goal.x': '1', 'goal.y': '2'}
    """
    return {
        new_key + name[len(key) :]: text
        for name, text in flat.items()
        if name == key or name.startswith(f"{key}.")
    }


def telling_first(flat: Mapping[str, str]) -> list[tuple[str, str]]:
    """The items, with the bulky parts of ROS messages last, for a line that may be cut short.

    >>> telling_first({"at.header.stamp.sec": "7", "at.x": "1"})
    [('at.x', '1'), ('at.header.stamp.sec', '7')]
    """
    return sorted(flat.items(), key=lambda item: max(_BULK.get(p, 0) for p in item[0].split(".")))


def _leaves(key: str, value: object, depth: int) -> Iterator[tuple[str, str]]:
    if depth > _DEEPEST:
        raise InputError(f"{key[:40]!r} is nested more than {_DEEPEST} deep")
    if isinstance(value, Mapping | list | tuple):
        if not value:
            yield key, "{}" if isinstance(value, Mapping) else "[]"
        for name, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(f"{key}.{name}", inner, depth + 1)
    elif isinstance(value, bool):
        yield key, str(value).lower()
    else:
        yield key, "" if value is None else str(value)
