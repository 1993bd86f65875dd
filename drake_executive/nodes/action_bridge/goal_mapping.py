"""Reads the bridge's YAML files. All that does not depend on an activity is checked here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from drake_executive.errors import InputError, Problem
from drake_executive.formats import document
from drake_executive.formats.durations import parse_time
from drake_executive.formats.files import read_text
from drake_executive.formats.native import check_version
from drake_executive.nodes.action_bridge.fields import Constants, Field, constants
from drake_executive.nodes.action_bridge.filling import Filler
from drake_executive.nodes.action_bridge.mistakes import as_list, as_map, as_text, mistake
from drake_executive.nodes.action_bridge.route import Route
from drake_executive.nodes.action_bridge.variables import Variables
from drake_executive.plan.dotted import flatten
from drake_executive.plan.problems import Location, listing, quote

_VERSION = 1
_ON_THE_ANSWER = ("expect", "outcomes", "results", "codes_from")


class _Kind(NamedTuple):
    folder: str  # Of its interface, as in PACKAGE/srv/NAME.
    template: str  # The key of what is sent.
    more_keys: tuple[str, ...]


_KINDS = {
    "server": _Kind("action", "goal", _ON_THE_ANSWER),
    "service": _Kind("srv", "request", _ON_THE_ANSWER),
    "topic": _Kind("msg", "", (*_ON_THE_ANSWER, "max_silence")),
    "publish": _Kind("msg", "message", ()),
}
_NOUNS = {"action": "action", "srv": "service", "msg": "message"}


def read_routes(*files: str) -> dict[str, Route]:
    """The route of each action. A later file's actions and values replace an earlier one's."""
    texts: dict[str, str] = {}
    values: dict[str, Any] = {}
    entries: dict[str, tuple[str, Any]] = {}
    for file in files:
        with _locating(file, texts):
            texts[file] = read_text(file)
            data = document.parse(texts[file])
            if isinstance(data, dict):
                check_version(data, "mapping", _VERSION)
            required = () if entries else ("actions",)
            top = as_map(data, (), ("version", "actions", "values"), required)
            values |= _section(top, "values", ())
            for name, entry in _section(top, "actions", ()).items():
                if entry is None and name in entries:
                    del entries[name]
                else:
                    entries[name] = file, entry
    routes = {}
    problems: list[Problem] = []
    for name, (file, entry) in entries.items():
        try:
            with _locating(file, texts):
                routes[name] = _route(entry, values, ("actions", name))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return routes


@contextmanager
def _locating(file: str, texts: Mapping[str, str]) -> Iterator[None]:
    """Give each mistake its file and line."""
    try:
        yield
    except InputError as error:
        paths = [problem.path for problem in error.problems if problem.path]
        lines = document.find_lines(texts.get(file, ""), paths)
        raise InputError(
            Problem(p.message, p.path, file, p.line or lines.get(p.path)) for p in error.problems
        ) from None


def _route(data: Any, values: Mapping[str, Any], at: Location) -> Route:
    named = [key for key in _KINDS if key in as_map(data, at)]
    if len(named) != 1:
        raise mistake(at, f"give exactly one of {listing([*map(quote, _KINDS)])}")
    key, kind = named[0], _KINDS[named[0]]
    keys = [key, "type", *filter(None, [kind.template]), "defaults", *kind.more_keys]
    entry = as_map(data, at, keys, required=("type",))
    interface = _import(kind.folder, entry["type"], (*at, "type"))
    sent, heard = _message_types(key, interface)
    route = Route(
        kind=key,
        name=as_text(entry[key], (*at, key)),
        interface=interface,
        sent_type=sent,
        heard_type=heard,
        template=entry.get(kind.template) or {},
        expect=_section(entry, "expect", at),
        outcomes=_section(entry, "outcomes", at),
        results={
            name: _field(heard, path, (*at, "results", name))
            for name, path in _section(entry, "results", at).items()
        },
        codes=_codes(heard, entry.get("codes_from") or [], (*at, "codes_from")),
        defaults=flatten(_section(entry, "defaults", at)),
        values=values,
        max_silence=_time(entry.get("max_silence"), (*at, "max_silence")),
    )
    filler = Filler(Variables(None), values)
    route.fill(filler, (*at, kind.template))
    route.read_conditions(filler, at)
    return route


def _message_types(key: str, interface: Any) -> tuple[Any, Any]:
    """The types of what is sent and of what is heard."""
    if key == "server":
        return interface.Goal, interface.Result
    if key == "service":
        return interface.Request, interface.Response
    return (None, interface) if key == "topic" else (interface, None)


def _section(entry: Mapping[str, Any], key: str, at: Location) -> dict[str, Any]:
    return as_map(entry.get(key) or {}, (*at, key))


def _field(message_type: Any, data: Any, at: Location) -> Field:
    path = as_text(data, at)
    return Field(message_type) if path == "." else Field(message_type).below(path, at)


def _codes(message_type: Any, others: Any, at: Location) -> Constants:
    """A server may pass on the error codes of the servers that it calls."""
    codes = dict(constants(message_type)) if message_type else {}
    for index, name in enumerate(as_list(others, at)):
        action = _import("action", name, (*at, index))
        codes |= {f"{action.__name__}.{key}": v for key, v in constants(action.Result).items()}
    return codes


def _time(data: Any, at: Location) -> int | None:
    if data is None:
        return None
    text = as_text(data, at)
    try:
        time = parse_time(text)
    except InputError as error:
        raise mistake(at, str(error)) from None
    if time <= 0:
        raise mistake(at, "this must be above 0")
    return time


def _import(folder: str, data: Any, at: Location) -> Any:
    name = as_text(data, at)
    package, _, short = name.replace(f"/{folder}/", "/").partition("/")
    if not (package.isidentifier() and short.isidentifier()):
        raise mistake(at, f"expected PACKAGE/{folder}/NAME, found {quote(name)}")
    try:
        found = getattr(import_module(f"{package}.{folder}"), short)
        getattr(found, {"action": "Goal", "srv": "Request", "msg": "SLOT_TYPES"}[folder])
    except (ImportError, AttributeError):
        noun = _NOUNS[folder]
        raise mistake(at, f"no {noun} {name} was found; is its workspace sourced?") from None
    return found
