"""Turns the plain attributes of a run's parts into JSON data for a checkpoint, and back.

The attribute names are the keys of the journal's format, less any leading underscore.
"""

from collections.abc import Iterable, Mapping
from typing import Any

Data = dict[str, Any]


def save(part: object, names: Iterable[str]) -> Data:
    return {name.lstrip("_"): encode(getattr(part, name)) for name in names}


def load(part: object, names: Iterable[str], data: Mapping[str, Any]) -> None:
    for name in names:
        setattr(part, name, decode(data[name.lstrip("_")]))


def encode(value: Any) -> Any:
    if isinstance(value, int):
        # A mask may have more digits than Python will print in decimal.
        return value if value.bit_length() < 64 else {"hex": hex(value)}
    if isinstance(value, list | tuple):
        return [item if item is None else encode(item) for item in value]
    if isinstance(value, set):
        return {"set": sorted(value)}
    if isinstance(value, Mapping):
        return {"map": [[encode(key), encode(item)] for key, item in value.items()]}
    return value


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return list(map(decode, data))
    if not isinstance(data, dict):
        return data
    if "hex" in data:
        return int(data["hex"], 16)
    if "set" in data:
        return set(data["set"])
    return {decode(key): decode(item) for key, item in data["map"]}
