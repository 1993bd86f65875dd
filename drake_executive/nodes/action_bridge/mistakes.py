"""Checks the shape of a part of the mapping file, and words what is wrong with it."""

from collections.abc import Collection
from typing import Any

from drake_executive.errors import InputError, Problem
from drake_executive.plan.problems import Location, Problems, quote


def as_map(
    data: Any, at: Location, keys: Collection[str] | None = None, required: Collection[str] = ()
) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise mistake(at, f"expected a map, found {quote(data)}")
    for key in getattr(data, "repeated", ()):
        raise mistake((*at, key), "this key is given twice")
    for key in data:
        if keys is not None and key not in keys:
            raise mistake((*at, key), f"unknown key{Problems().hint(key, keys)}")
    for key in required:
        if key not in data:
            raise mistake(at, f"{quote(key)} is missing")
    return data


def as_list(data: Any, at: Location) -> list[Any]:
    if not isinstance(data, list):
        raise mistake(at, f"expected a list, found {quote(data)}")
    return data


def as_text(data: Any, at: Location) -> str:
    if isinstance(data, bool):  # From JSON. Every other value is read as the text that was typed.
        return str(data).lower()
    if not isinstance(data, str):
        raise mistake(at, f"expected one value, found {quote(data)}")
    return data


def mistake(at: Location, message: str) -> InputError:
    return InputError([Problem(f"{'.'.join(map(str, at))}: {message}" if at else message, at)])
