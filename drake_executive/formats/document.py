"""YAML or JSON text to plain maps, lists and text, and back from a place in them to its line.

Scalars stay the text that was typed: only the reader knows whether `007` is a name or a time.
"""

import contextlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from drake_executive.errors import InputError, Problem
from drake_executive.formats import limits
from drake_executive.plan.problems import Location, quote

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_TAGS = frozenset(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))
_MERGE = object()
# What JSON may hold and YAML may not, or would count as a line break.
_JSON_ONLY = re.compile(r"[\t\x7f-\x9f\u2028\u2029\ufffe\uffff]|\\u[dD]")
_HINTS = {
    r"^ *\t": "indent with spaces, not tabs",
    r"\xa0": "there is a no-break space here, so retype the spaces",
    r"^```": "remove the Markdown fence",
    r"^[ \t]*//": "comments start with #, not //",
    r"\w:[\[{]": "put a space after each colon",
}


class RepeatedKeys(dict[str, Any]):
    """A map that was written with some keys more than once. The reader reports them."""

    repeated: list[str]


def parse(text: str) -> Any:
    """The document's data. Raises `InputError` for bad syntax or a passed limit."""
    check_values(text)
    if not is_json(text):
        return _parse_yaml(text)
    try:
        return json.loads(
            text, object_pairs_hook=_to_map, parse_float=str, parse_int=str, parse_constant=str
        )
    except RecursionError:
        raise InputError(f"the file is {limits.TOO_DEEP}") from None
    except json.JSONDecodeError as error:
        with contextlib.suppress(InputError):
            return _parse_yaml(text)  # YAML allows comments and trailing commas.
        raise _at(error.lineno, f"not valid JSON: {error.msg} (column {error.colno})") from None


def is_json(text: str) -> bool:
    """Whether the text opens as a JSON object does."""
    return re.match(r'\s*\{\s*"', text) is not None


def check_values(text: str) -> None:
    """Refuse too many values before building any, by counting the marks that introduce one."""
    if sum(map(text.count, (",", ":", "[", "{", "- "))) > limits.MAX_VALUES:
        raise InputError(f"the file holds {limits.TOO_MANY_VALUES}")


def find_lines(text: str, locations: Iterable[Location]) -> dict[Location, int]:
    """The line of each location, or of the nearest thing around it that is written out.

    This reads the text again, so that a file with no mistakes never pays for it.
    """
    wanted = {where: [where[:end] for end in range(len(where), 0, -1)] for where in locations}
    around = {prefix for prefixes in wanted.values() for prefix in prefixes}
    lines: dict[Location, int] = {}
    if around:
        with contextlib.suppress(yaml.YAMLError):
            for location, line in _walk(_JSON_ONLY.sub(" ", text) if is_json(text) else text):
                if location in around:
                    lines[location] = line
    return {
        location: lines[prefix]
        for location, prefixes in wanted.items()
        for prefix in reversed(prefixes)
        if prefix in lines
    }


def _walk(text: str) -> Iterator[tuple[Location, int]]:
    """The location and line of every key and list item."""
    location: list[Any] = []
    open_maps: list[bool] = []
    counts: list[int] = []
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionEndEvent):
            del location[-1], open_maps[-1], counts[-1]
        elif isinstance(event, yaml.NodeEvent):
            if counts:
                if not open_maps[-1] or counts[-1] % 2 == 0:
                    location[-1] = getattr(event, "value", "") if open_maps[-1] else counts[-1]
                    yield tuple(location), _line(event)
                counts[-1] += 1
            if isinstance(event, yaml.CollectionStartEvent):
                if len(counts) > limits.MAX_DEPTH:
                    return
                location.append(None)
                open_maps.append(isinstance(event, yaml.MappingStartEvent))
                counts.append(0)


def _at(line: int, message: str) -> InputError:
    return InputError([Problem(message, line=line)])


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _to_map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) == len(pairs):
        return mapping
    marked = RepeatedKeys(mapping)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def _parse_yaml(text: str) -> Any:
    try:
        return _Composer().compose(yaml.parse(text, _LOADER))
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(text, error) from None
    except yaml.reader.ReaderError as error:
        code = error.character if isinstance(error.character, int) else ord(error.character)
        line = text.count("\n", 0, max(text.find(chr(code)), 0)) + 1
        raise _at(line, f"YAML does not allow the control character U+{code:04X}") from None


def _syntax_error(text: str, error: yaml.MarkedYAMLError) -> InputError:
    mark = error.problem_mark
    assert mark is not None
    if "nesting depth" in str(error.problem):  # Some builds of libyaml have a limit of their own.
        return _at(mark.line + 1, f"the file is {limits.TOO_DEEP}")
    message = f"not valid YAML: {error.problem} (column {mark.column + 1})"
    if error.context_mark and error.context_mark.line != mark.line:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    # The parser often stumbles a line after the cause.
    lines = "\n".join(text.split("\n", mark.line + 1)[max(mark.line - 1, 0) : mark.line + 1])
    hints = [hint for sign, hint in _HINTS.items() if re.search(sign, lines, re.MULTILINE)]
    return _at(mark.line + 1, "; ".join([message, *hints]))


@dataclass
class _Open:
    """A list or map that is being read, and the totals from before it began."""

    event: Any
    values: int
    characters: int
    items: list[Any] = field(default_factory=list)


class _Composer:
    """Builds data from parser events, with no recursion, and counts aliases without copying."""

    def __init__(self) -> None:
        self.values = 0
        self.characters = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # Data, its values, its characters.

    def compose(self, events: Iterable[Any]) -> Any:
        stack = [_Open(None, 0, 0)]
        for event in events:
            kind = type(event)
            if kind is yaml.ScalarEvent:
                stack[-1].items.append(self._scalar(event, stack[-1]))
            elif kind is yaml.SequenceStartEvent or kind is yaml.MappingStartEvent:
                if len(stack) > limits.MAX_DEPTH:
                    raise _at(_line(event), f"the file is {limits.TOO_DEEP}")
                stack.append(_Open(event, self.values, self.characters))
                self._count(event, 1, 0)
            elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
                data = self._close(stack.pop())
                stack[-1].items.append(data)
            elif kind is yaml.AliasEvent:
                if event.anchor not in self.anchors:
                    raise _at(_line(event), f"the alias {quote(event.anchor)} has no anchor above")
                data, values, characters = self.anchors[event.anchor]
                self._count(event, values, characters)
                stack[-1].items.append(data)
            elif kind is yaml.DocumentEndEvent and stack[0].items[-1] is None:
                stack[0].items.pop()  # A stray `---`.
            elif kind is yaml.DocumentEndEvent and len(stack[0].items) > 1:
                raise InputError("the file holds several YAML documents; keep one plan to a file")
        return stack[0].items[0] if stack[0].items else None

    def _count(self, event: Any, values: int, characters: int) -> None:
        self.values += values
        self.characters += characters
        if self.values > limits.MAX_VALUES:
            raise _at(_line(event), f"with any aliases expanded, {limits.TOO_MANY_VALUES}")
        if self.characters > limits.MAX_PLAN_BYTES:
            raise _at(_line(event), "aliases expand to more text than the limit on a file's size")
        if (tag := getattr(event, "tag", None)) and tag not in _TAGS:
            raise _at(_line(event), f"the YAML tag {quote(tag)} is not supported")

    def _scalar(self, event: Any, parent: _Open) -> Any:
        data = event.value
        self._count(event, 1, len(data))
        if (data in _NULLS or data == "<<") and not event.style and not event.tag:
            is_key = type(parent.event) is yaml.MappingStartEvent and len(parent.items) % 2 == 0
            if data == "<<":
                return _MERGE if is_key else data
            data = data if is_key else None
        if event.anchor:
            self.anchors[event.anchor] = (data, 1, len(event.value))
        return data

    def _close(self, done: _Open) -> Any:
        data = done.items if type(done.event) is yaml.SequenceStartEvent else _merged_map(done)
        if done.event.anchor:
            size = (self.values - done.values, self.characters - done.characters)
            self.anchors[done.event.anchor] = (data, *size)
        return data


def _merged_map(done: _Open) -> dict[str, Any]:
    pairs = []
    defaults = []
    for key, value in zip(done.items[::2], done.items[1::2], strict=True):
        if isinstance(key, str):
            pairs.append((key, value))
        elif key is _MERGE:
            defaults += value if isinstance(value, list) else [value]
        else:
            raise _at(_line(done.event), f"a key must be text, not {quote(key)}")
    mapping = _to_map(pairs)
    for default in defaults:
        if not isinstance(default, dict):
            raise _at(_line(done.event), f"<< merges maps, not {quote(default)}")
        for key, value in default.items():
            mapping.setdefault(key, value)
    return mapping
