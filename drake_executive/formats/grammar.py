"""The keys of the plan format: the one source of both the reader's checks and the JSON Schema."""

from collections.abc import Mapping

from drake_executive.formats.durations import UNIT_OF
from drake_executive.formats.shapes import (
    Either,
    Key,
    ListOf,
    MapOf,
    Named,
    Range,
    Record,
    Schema,
    Shape,
    Text,
    Word,
)
from drake_executive.plan import blocks

VERSION = 1

_DEFINITIONS: dict[str, Shape] = {}
_SYNONYMS = {
    "source": "from",
    "target": "to",
    "start": "from",
    "end": "to",
    "from": "start",
    "to": "end",
    "duration": "bounds",
    "deadline": "bounds",
    "bounds": "duration",
    "steps": "sequence",
    "if": "when",
    "label": "when",
    "id": "name",
    "args": "parameters",
    "hold": "early",
}


def _define(name: str, shape: Shape) -> Shape:
    _DEFINITIONS[name] = shape
    return Named(name, _DEFINITIONS)


def _has_any(value: object, *keys: str) -> bool:
    return isinstance(value, Mapping) and any(key in value for key in keys)


def _is_activity(step: object) -> bool:
    """Whether a step is meant as an activity rather than a block, even with a mistake in it."""
    if _has_any(step, *blocks.KINDS):
        return False
    if not isinstance(step, Mapping) or _has_any(step, "duration", "parameters"):
        return True
    return not any(str(key).startswith(("seq", "par", "cho", "steps")) for key in step)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


UNIT = Word(UNIT_OF)
_NAME = Text()
_RANGE = _define("range", Range())
_FLAG = Word({"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False})
_STEP = Named("step", _DEFINITIONS)

_WHEN = {"when": Key(MapOf(_NAME), "In force only where each of these choices takes this option.")}
_MANNER = {
    "early": Key(
        Word({"conflict": "conflict", "hold": "hold"}),
        "conflict: the end event is the report. hold: after the report it waits for the plan.",
    ),
    "uncertain": Key(_FLAG, "The world picks the duration, anywhere within its bounds."),
}
_ACTIVITY = _define(
    "activity",
    Record(
        "activity",
        {
            "name": Key(_NAME, "Unique in the plan.", required=True),
            "duration": Key(_RANGE, "[shortest, longest], or one time.", required=True),
            "start": Key(_NAME, "The event at which it is commanded. Default: NAME.start."),
            "end": Key(_NAME, "The event at which it ends. Default: NAME.end."),
            "action": Key(_NAME, "What the robot is told to do. Default: the name."),
            "parameters": Key(MapOf(Text(may_be_empty=True)), "Text for the robot, untouched."),
            **_WHEN,
            **_MANNER,
        },
        _SYNONYMS,
        counts_as="activities",
    ),
)
_CONSTRAINT = _define(
    "constraint",
    Record(
        "constraint",
        {
            "from": Key(_NAME, "The event that time is measured from.", required=True),
            "to": Key(_NAME, "The event that time is measured to.", required=True),
            "bounds": Key(_RANGE, "[low, high] on to - from, or one time.", required=True),
            "name": Key(Text(may_be_empty=True), "What messages call it."),
            **_WHEN,
        },
        _SYNONYMS,
        counts_as="constraints",
    ),
)
_DISJUNCTION = Record(
    "any_of",
    {
        "name": Key(_NAME, "The choice that this adds, with options 1, 2 and so on.", True),
        "any_of": Key(ListOf(_CONSTRAINT, may_be_empty=False), "One of these must hold.", True),
        **_WHEN,
    },
    _SYNONYMS,
    counts_as="choices",
)
_BLOCK = {
    "sequence": Key(ListOf(_STEP), "Steps that run one after another."),
    "parallel": Key(ListOf(_STEP), "Steps that may run at once. It ends when all have."),
    "choose": Key(
        Either(_is_list, ListOf(_STEP), MapOf(Either(_is_list, ListOf(_STEP), _STEP))),
        "Named steps, or a map from option to steps. One runs; the most preferred comes first.",
    ),
    "bounds": Key(_RANGE, "[low, high] on the time from the block's start to its end."),
    "wait": Key(_FLAG, "Whether steps and joins may wait. Default: true."),
}
_define(
    "step",
    Either(
        _is_activity,
        _ACTIVITY,
        Record(
            "block",
            {
                "name": Key(_NAME, "Gives NAME.start and NAME.end, and names a choose's choice."),
                **_BLOCK,
                **_WHEN,
            },
            _SYNONYMS,
            counts_as="blocks",
            needs_any=blocks.KINDS,
        ),
    ),
)
PLAN = Record(
    "",
    {
        "version": Key(
            Word({f"{VERSION}": VERSION, f"{VERSION}.0": VERSION}), "The version of the format."
        ),
        "name": Key(Text(may_be_empty=True), "The plan's name."),
        "unit": Key(UNIT, "The unit of every plain number. Default: s."),
        "start": Key(_NAME, "The event that happens at time 0, with nothing before it."),
        "events": Key(ListOf(_NAME), "When present, any other event name is a mistake."),
        "choices": Key(
            MapOf(ListOf(_NAME, may_be_empty=False)),
            "Each choice's options, most preferred first. Earlier choices matter more.",
        ),
        "activities": Key(ListOf(_ACTIVITY), "What the robot does."),
        "constraints": Key(
            ListOf(Either(lambda value: _has_any(value, "any_of"), _DISJUNCTION, _CONSTRAINT)),
            "Bounds on the time between events, and disjunctions of them.",
        ),
        **_BLOCK,
        **_MANNER,
        "$schema": Key(_NAME, "For editors; ignored."),
    },
    _SYNONYMS,
)


def json_schema() -> Schema:
    """The format as a JSON Schema. It checks shapes; names and bounds are checked on loading."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "drake_executive plan",
        **PLAN.schema(),
        "definitions": {name: shape.schema() for name, shape in _DEFINITIONS.items()},
    }
