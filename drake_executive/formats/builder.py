"""Plans written in Python, in the words of the plan format.

Each part is plain data in that format, so `build_plan` checks and lowers it as a file would be.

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


def activity(
    name: str,
    duration: Bounds,
    *,
    start: str | None = None,
    end: str | None = None,
    action: str | None = None,
    parameters: Mapping[str, str | float] | None = None,
    when: When | None = None,
    early: str | None = None,
    uncertain: bool | None = None,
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
    )


def sequence(
    *steps: Part,
    name: str | None = None,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
) -> Part:
    """Steps that run one after another."""
    return _part(sequence=steps, name=name, bounds=bounds, when=when, wait=wait)


def parallel(
    *steps: Part,
    name: str | None = None,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
) -> Part:
    """Steps that may run at once. The block ends when all of them have."""
    return _part(parallel=steps, name=name, bounds=bounds, when=when, wait=wait)


def choose(
    name: str,
    options: Sequence[Part] | Mapping[str, Part | Sequence[Part]],
    *,
    bounds: Bounds | None = None,
    when: When | None = None,
    wait: bool | None = None,
) -> Part:
    """The choice `name`: a list of named steps, or a map from option to steps. Best first."""
    return _part(choose=options, name=name, bounds=bounds, when=when, wait=wait)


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
) -> Plan:
    """The plan that runs `body` beside any flat items. `InputError` lists its mistakes."""
    # A plain block is the plan's own, as at the top of a file, so its bounds count from time 0.
    is_plain = isinstance(body, Mapping) and "name" not in body and "when" not in body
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
    )
    return plan_from_data({**flat, **(block or {})})


def _part(**keys: Any) -> Part:
    return {key: value for key, value in keys.items() if value is not None}
