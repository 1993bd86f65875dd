"""The keys of the plan format: the one source of both the reader's checks and the JSON Schema."""

from collections.abc import Mapping

from drake_executive.formats.durations import UNIT_OF
from drake_executive.formats.flat_controls import flat_controls
from drake_executive.formats.scalars import Anything, Count, Range, Text, Time, Word
from drake_executive.formats.shapes import Either, Key, ListOf, MapOf, Named, Record, Schema, Shape
from drake_executive.formats.variables import Expanding
from drake_executive.plan.problems import listing

VERSION = 2
BLOCK_KINDS = ("sequence", "parallel", "choose", "fallback")
FOREVER = "forever"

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
    "retries": "retry",
    "tries": "retry",
    "attempts": "retry",
    "selector": "fallback",
    "loop": "repeat",
    "until": "repeat",
    "period": "every",
    "delay": "sleep",
    "wait": "sleep",
    "recovery": "recover",
    "expected": "estimate",
    "interrupt": "unless",
}


def _define(name: str, shape: Shape) -> Shape:
    _DEFINITIONS[name] = shape
    return Named(name, _DEFINITIONS)


def _has_any(value: object, *keys: str) -> bool:
    return isinstance(value, Mapping) and any(key in value for key in keys)


def _is_activity(step: object) -> bool:
    """Whether a step is meant as an activity rather than a block, even with a mistake in it."""
    if _has_any(step, *BLOCK_KINDS):
        return False
    if not isinstance(step, Mapping) or _has_any(
        step, "duration", "estimate", "parameters", "action"
    ):
        return True
    return not any(
        str(key).startswith(("seq", "par", "cho", "fal", "sel", "steps")) for key in step
    )


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _is_map(value: object) -> bool:
    return isinstance(value, Mapping)


def _one_or_more(shape: Shape) -> Shape:
    return Either(_is_list, ListOf(shape), shape)


UNIT = Word(UNIT_OF)
_NAME = Text()
_RANGE = _define("range", Range())
FLAG = Word({"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False})
_TIME = _define("time", Time())
_STEP = Named("step", _DEFINITIONS)
_STEPS = _define("steps", _one_or_more(_STEP))
_OPTIONS = Either(_is_list, ListOf(_STEP), MapOf(_STEPS))
VALUE = Named("value", _DEFINITIONS)
_define(
    "value",
    Either(_is_list, ListOf(VALUE), Either(_is_map, MapOf(VALUE), Text(may_be_empty=True))),
)

_WHEN = {"when": Key(MapOf(_NAME), "In force only where each of these choices takes this option.")}
_MANNER = {
    "early": Key(
        Word({"conflict": "conflict", "hold": "hold"}),
        "conflict: the end event is the report. hold: after the report it waits for the plan.",
    ),
    "uncertain": Key(FLAG, "The world picks the duration, anywhere within its bounds."),
}
_DOING = {
    "duration": Key(_RANGE, "[shortest, longest], or one time."),
    "estimate": Key(_TIME, "The time to plan with. Ending sooner or later is no failure."),
    "action": Key(_NAME, "What the robot is told to do. Default: the name."),
    "parameters": Key(MapOf(VALUE), "Text for the robot. Maps and lists get dotted keys."),
    "inputs": Key(MapOf(_NAME), "Parameters that are earlier results, each ACTIVITY.RESULT."),
    **_MANNER,
}
_EVENTS = {
    "start": Key(_NAME, "The event at which it is commanded. Default: NAME.start."),
    "end": Key(_NAME, "The event at which it ends. Default: NAME.end."),
}
_OUTCOMES = {
    "outcomes": Key(
        Either(_is_list, ListOf(_NAME), MapOf(_STEPS)),
        "What its report may name: a list, or a map from each to the steps that follow.",
    )
}
_UNTIL = Record(
    "repeat", {"until": Key(MapOf(_NAME), "The outcomes that end the loop.", True)}, _SYNONYMS
)
# Any step takes these, and so does the plan itself.
STEP_KEYS = {
    "while": Key(_STEPS, "Runs beside the step, and is cancelled when the step's work ends."),
    "unless": Key(_STEPS, "As while, but the step fails if this succeeds first."),
    "timeout": Key(_TIME, "Each try fails once it has run for this long."),
    "retry": Key(Count(FOREVER), "How many more tries there may be after a failure."),
    "recover": Key(_STEPS, "Runs before each further try."),
    "optional": Key(FLAG, "Give the step up if it fails, hangs or no longer fits."),
    "repeat": Key(Either(_is_map, _UNTIL, Count(FOREVER)), "A count, forever, or {until: ...}."),
    "every": Key(_TIME, "The least time from the start of one round or try to the next."),
    "for_each": Key(MapOf(Anything()), "One copy for each value, as in {room: [lab, hall]}."),
}
_ANY_STEP = {
    **STEP_KEYS,
    **_WHEN,
    "then": Key(_STEPS, "In an unless: runs in place of the work that it interrupts."),
}
_ACTIVITY = _define(
    "activity",
    Record(
        "activity",
        {
            "name": Key(_NAME, "Unique in the plan.", required=True),
            **_DOING,
            **_EVENTS,
            "outcomes": Key(ListOf(_NAME), "What its report may name."),
            **_WHEN,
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
BLOCK_KEYS = {
    "sequence": Key(ListOf(_STEP), "Steps that run one after another."),
    "parallel": Key(ListOf(_STEP), "Steps that may run at once. It ends when all have."),
    "choose": Key(
        _OPTIONS,
        "Named steps, or a map from option to steps. One runs; the most preferred comes first.",
    ),
    "fallback": Key(_OPTIONS, "Written like choose. Each is tried in turn until one succeeds."),
    "reserve": Key(FLAG, "In a fallback: always keep time to stop and run the last alternative."),
    "bounds": Key(_RANGE, "[low, high] on the time from the block's start to its end."),
    "wait": Key(FLAG, "Whether steps and joins may wait. Default: true."),
}
USE_KEYS = {
    "use": Key(_NAME, "Which step of define to copy."),
    "with": Key(MapOf(Anything()), "The copy's variables."),
}
_NAMED = {"name": Key(_NAME, "Gives NAME.start and NAME.end, and names the step's choice.")}
_ACTIVITY_STEP = Record(
    "activity",
    {"name": Key(_NAME, "Default: the action."), **_DOING, **_EVENTS, **_OUTCOMES, **_ANY_STEP},
    _SYNONYMS,
    counts_as="activities",
    needs_any=("name", "action"),
    lacking="'name' is missing; a step needs a name, an action, or the steps of a block",
)
_BLOCK_STEP = Record(
    "block",
    {**_NAMED, **BLOCK_KEYS, "uncertain": _MANNER["uncertain"], **_ANY_STEP},
    _SYNONYMS,
    counts_as="blocks",
    needs_any=BLOCK_KINDS,
    lacking=f"it needs the steps of a {listing(BLOCK_KINDS)}",
)
_SLEEP_STEP = Record(
    "sleep",
    {**_NAMED, "sleep": Key(_TIME, "Waits, and commands nothing.", True), **_ANY_STEP},
    _SYNONYMS,
    counts_as="blocks",
)
_USE_STEP = Record(
    "use",
    {**_NAMED, **USE_KEYS, "bounds": BLOCK_KEYS["bounds"], **_DOING, **_OUTCOMES, **_ANY_STEP},
    _SYNONYMS,
    needs_any=("use",),
    lacking="'use' is missing",
)
STEP = _define(
    "step",
    Expanding(
        Either(
            lambda step: _has_any(step, "use", "with"),
            _USE_STEP,
            Either(
                lambda step: _has_any(step, "sleep"),
                _SLEEP_STEP,
                Either(_is_activity, _ACTIVITY_STEP, _BLOCK_STEP),
            ),
        )
    ),
)
PLAN = Record(
    "",
    {
        "version": Key(
            Word({f"{n}{point}": n for n in range(1, VERSION + 1) for point in ("", ".0")}),
            "The version of the format.",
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
        **BLOCK_KEYS,
        **USE_KEYS,
        **STEP_KEYS,
        **_MANNER,
        "stop_within": Key(_TIME, "How long a robot may take to confirm a cancel. Default: 5 s."),
        "define": Key(MapOf(Anything()), "Steps, by name, for use to copy."),
        "on_failure": Key(_STEPS, "Runs after the run has failed and everything has stopped."),
        **flat_controls(_NAME, _TIME, FLAG),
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
