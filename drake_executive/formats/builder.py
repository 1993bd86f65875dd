"""Plans written in Python, in the words of the plan format.

Each part is plain data in that format, so `build_plan` checks and lowers it as a file would be.
Any other key of a step, such as `retry`, is a keyword; `while` and `with` end in an underscore.

>>> task = choose("task", [activity("collect", (50, 60)), activity("charge", (0, "0.5 h"))])
>>> plan = build_plan(sequence(activity("drive", (30, 70)), task, bounds=(0, 100)), unit="min")
>>> plan.choices
{'task': ('collect', 'charge')}
"""

from collections.abc import Mapping, Sequence
from typing import Any

from drake_executive.formats.native import plan_from_data
from drake_executive.plan import Plan

Part = Mapping[str, Any]
Time = float | str  # A number of the plan's unit, or text such as "90s".
Bounds = Time | Sequence[Time | None]
When = Mapping[str, str]

_NOT_FOR_THE_PLAN = {"name", "when", "action", "sleep", "use", "uncertain"}


def activity(
    name: str | None = None,
    duration: Bounds | None = None,
    *,
    start: str | None = None,
    end: str | None = None,
    action: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    when: When | None = None,
    early: str | None = None,
    uncertain: bool | None = None,
    **keys: Any,
) -> Part:
    """Something the robot does: a step of a block, or one of a plan's flat `activities`."""
    return _part(
        name=name,
        duration=duration,
        start=start,
        end=end,
        action=action,
        parameters=parameters,
        when=when,
        early=early,
        uncertain=uncertain,
        **keys,
    )


def sequence(
    *steps: Part,
    name: str | None = None,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
    **keys: Any,
) -> Part:
    """Steps that run one after another."""
    return _part(sequence=steps, name=name, bounds=bounds, when=when, wait=wait, **keys)


def parallel(
    *steps: Part,
    name: str | None = None,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
    **keys: Any,
) -> Part:
    """Steps that may run at once. The block ends when all of them have."""
    return _part(parallel=steps, name=name, bounds=bounds, when=when, wait=wait, **keys)


def choose(
    name: str,
    options: Sequence[Part] | Mapping[str, Part | Sequence[Part]],
    *,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
    **keys: Any,
) -> Part:
    """The choice `name`: a list of named steps, or a map from option to steps. Best first."""
    return _part(choose=options, name=name, bounds=bounds, when=when, wait=wait, **keys)


def fallback(
    name: str, alternatives: Sequence[Part] | Mapping[str, Part | Sequence[Part]], **keys: Any
) -> Part:
    """Written like `choose`. Each alternative is tried in turn, until one succeeds."""
    return _part(fallback=alternatives, name=name, **keys)


def sleep(time: Time, **keys: Any) -> Part:
    """Waits, and commands nothing."""
    return _part(sleep=time, **keys)


def use(defined: str, **keys: Any) -> Part:
    """A copy of a step of the plan's `define`, with the variables of `with_`."""
    return _part(use=defined, **keys)


def constraint(
    source: str, target: str, bounds: Bounds, *, name: str | None = None, when: When | None = None
) -> Part:
    """Bounds on `target - source`."""
    return {"from": source, "to": target, **_part(bounds=bounds, name=name, when=when)}


def any_of(name: str, constraints: Sequence[Part], *, when: When | None = None) -> Part:
    """At least one of the constraints holds. Adds the choice `name`, with options 1, 2, ..."""
    return _part(any_of=constraints, name=name, when=when)


def build_plan(
    body: Part | None = None,
    *,
    name: str = "",
    unit: str = "s",
    start: str | None = None,
    events: Sequence[str] | None = None,
    choices: Mapping[str, Sequence[str]] | None = None,
    activities: Sequence[Part] = (),
    constraints: Sequence[Part] = (),
    early: str | None = None,
    uncertain: bool | None = None,
    stop_within: Time | None = None,
    define: Mapping[str, Part | Sequence[Part]] | None = None,
    on_failure: Part | Sequence[Part] | None = None,
) -> Plan:
    """The plan that runs `body` beside any flat items. `InputError` lists its mistakes."""
    # A plain block is the plan's own, as at the top of a file, so its bounds count from time 0.
    is_plain = isinstance(body, Mapping) and not body.keys() & _NOT_FOR_THE_PLAN
    block = body if is_plain or body is None else sequence(body)
    flat = _part(
        name=name,
        unit=unit,
        start=start,
        events=events,
        choices=choices,
        activities=activities,
        constraints=constraints,
        early=early,
        uncertain=uncertain,
        stop_within=stop_within,
        define=define,
        on_failure=on_failure,
    )
    return plan_from_data({**flat, **(block or {})})


def _part(**keys: Any) -> Part:
    return {key.removesuffix("_"): value for key, value in keys.items() if value is not None}
