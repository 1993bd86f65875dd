"""Plans, graphs and times to and from ROS messages. What comes in is checked like a file."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import Field, fields
from itertools import islice
from typing import Any

from builtin_interfaces.msg import Duration, Time

from drake_executive import msg
from drake_executive.errors import InputError, LimitError, Problem, expect
from drake_executive.formats.graph_checks import check_graph
from drake_executive.graph import DispatchableGraph, ZeroRelated
from drake_executive.labels.environments import bits
from drake_executive.plan import Activity, Constraint, Plan, controls
from drake_executive.temporal.network import Edge
from drake_executive.times import UNITS, from_nanoseconds, to_nanoseconds

GRAPH_VERSION = 2  # A plan that version 1 can hold is still sent as that.
_SECOND = UNITS["s"]
_UNBOUNDED = msg.ActivityCommand.UNBOUNDED


def duration_to_message(nanoseconds: int | None) -> Duration:
    return write_duration(nanoseconds, Duration())


def write_duration(nanoseconds: int | None, field: Duration | Time) -> Duration | Time:
    """None, and whatever is too long to hold, is unbounded."""
    if nanoseconds is None or nanoseconds >= _UNBOUNDED * _SECOND:
        field.sec, field.nanosec = _UNBOUNDED, 0
    else:
        field.sec, field.nanosec = divmod(nanoseconds, _SECOND)
    return field


def duration_from_message(message: Duration) -> int | None:
    return None if message.sec == _UNBOUNDED else time_from_message(message)


def optional_duration(nanoseconds: int | None) -> list[Duration]:
    return [] if nanoseconds is None else [duration_to_message(nanoseconds)]


def time_to_message(nanoseconds: int) -> Time:
    return Time(sec=nanoseconds // _SECOND, nanosec=nanoseconds % _SECOND)


def time_from_message(message: Time | Duration) -> int:
    return message.sec * _SECOND + message.nanosec


def assignments(pairs: Iterable[tuple[str, str]]) -> list[msg.Assignment]:
    return [msg.Assignment(choice=choice, option=option) for choice, option in pairs]


def key_values(activity: Activity) -> list[msg.KeyValue]:
    return [msg.KeyValue(key=key, value=value) for key, value in activity.parameters.items()]


def plan_to_message(plan: Plan) -> msg.LabeledSTN:
    expect(plan, Plan, "load_plan")
    message = msg.LabeledSTN(
        name=plan.name, unit=plan.unit, start=plan.start or "", events=list(plan.events)
    )
    for name, options in plan.choices.items():
        message.choices.append(msg.Choice(name=name, options=list(options)))
    for activity in plan.activities:
        bounds, extra = _write_bounds(activity.low, activity.high, plan.unit)
        estimate, spare = _write_bounds(activity.estimate, None, plan.unit)
        message.activities.append(
            msg.Activity(
                name=activity.name,
                duration=bounds,
                start=activity.start,
                end=activity.end,
                when=assignments(activity.when.items()),
                action=activity.action,
                parameters=key_values(activity),
                hold=activity.hold,
                uncertain=activity.uncertain,
                extra_nanoseconds=extra,
                estimate=[] if activity.estimate is None else estimate[:1],
                estimate_extra_nanoseconds=spare[0] if spare else 0,
                outcomes=list(activity.outcomes),
                inputs=[msg.KeyValue(key=k, value=v) for k, v in activity.inputs.items()],
            )
        )
    for key, kind in controls.KINDS.items():
        make = getattr(msg, kind.__name__)
        for control in getattr(plan, key):
            written = {name: _write_field(value) for name, value in vars(control).items()}
            getattr(message, key).append(make(**written))
    if plan.stop_within != controls.DEFAULT_STOP_WITHIN:
        message.stop_within = [duration_to_message(plan.stop_within)]
    message.on_failure = plan.on_failure
    for constraint in plan.constraints:
        bounds, extra = _write_bounds(constraint.low, constraint.high, plan.unit)
        message.constraints.append(
            msg.Constraint(
                from_event=constraint.source,
                to_event=constraint.target,
                bounds=bounds,
                when=assignments(constraint.when.items()),
                name=constraint.name,
                extra_nanoseconds=extra,
            )
        )
    return message


def plan_from_message(message: msg.LabeledSTN) -> Plan:
    """Raises `InputError` with every mistake in the message."""
    reader = _PlanReader(message)
    try:
        plan = reader.read()
    except InputError as error:
        raise InputError([*reader.problems, *error.problems]) from None
    if reader.problems:
        raise InputError(reader.problems)
    return plan


def graph_to_message(graph: DispatchableGraph) -> msg.DispatchableGraph:
    labels: dict[int, int] = {}

    def index(label: int) -> int:
        return labels.setdefault(label, len(labels))

    message = msg.DispatchableGraph(
        version=GRAPH_VERSION if graph.plan.extended else 1,
        plan=plan_to_message(graph.plan),
        method=graph.method,
        preferred=index(graph.preferred),
    )
    message.conflicts.extend(map(index, graph.conflicts))
    message.edge_sources.extend(edge.source for edge in graph.edges)
    message.edge_targets.extend(edge.target for edge in graph.edges)
    message.edge_labels.extend(index(edge.label) for edge in graph.edges)
    try:
        message.edge_weights.extend(edge.weight for edge in graph.edges)
    except OverflowError:
        raise LimitError("the plan spans more than the 292 years that a message holds") from None
    for group in graph.zero_related:
        message.zero_related_sizes.append(len(group.events))
        message.zero_related_events.extend(group.events)
        message.zero_related_labels.append(index(group.label))
    for label in labels:
        message.label_sizes.append(label.bit_count())
        message.label_options.extend(bits(label))
    return message


def graph_from_message(message: msg.DispatchableGraph) -> DispatchableGraph:
    """Raises `InputError` unless the message holds a sound graph."""
    if message.version > GRAPH_VERSION:
        raise InputError(
            f"the graph has version {message.version}; this release reads version {GRAPH_VERSION}"
        )
    plan = plan_from_message(message.plan)
    if max(message.label_options, default=-1) >= sum(map(len, plan.choices.values())):
        raise InputError("label_options names an option that the plan does not have")
    labels = [
        sum(1 << option for option in set(options))
        for options in _split(message.label_options, message.label_sizes, "label")
    ]
    try:
        edge_labels = [labels[index] for index in message.edge_labels]
        columns = message.edge_sources, message.edge_targets, message.edge_weights, edge_labels
        groups = _split(message.zero_related_events, message.zero_related_sizes, "zero_related")
        group_labels = [labels[index] for index in message.zero_related_labels]
        conflicts = tuple(labels[index] for index in message.conflicts)
        preferred = labels[message.preferred]
    except IndexError:
        raise InputError("the graph uses a label that label_sizes does not list") from None
    if len(set(map(len, columns))) > 1 or len(groups) != len(group_labels):
        raise InputError("the graph's edge or zero_related arrays differ in length")
    graph = DispatchableGraph(
        plan,
        message.method,
        preferred,
        tuple(map(Edge, *columns)),
        conflicts,
        tuple(map(ZeroRelated, groups, group_labels)),
    )
    check_graph(graph)
    return graph


def _split(values: Sequence[int], sizes: Sequence[int], name: str) -> list[tuple[int, ...]]:
    if sum(sizes) != len(values):
        raise InputError(f"{name}_sizes does not add up to the {len(values)} entries given")
    rest = iter(values)
    return [tuple(islice(rest, size)) for size in sizes]


def _write_field(value: Any) -> Any:
    """A field of one of the plan's controls, whose messages have the same fields."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, int):
        return duration_to_message(value)
    return assignments(value.items()) if isinstance(value, Mapping) else list(value)


def _write_bounds(low: int | None, high: int | None, unit: str) -> tuple[list[float], list[int]]:
    bounds, extra = [-math.inf, math.inf], [0, 0]
    for side, time in enumerate((low, high)):
        if time is not None:
            bounds[side] = from_nanoseconds(time, unit)
            extra[side] = time - to_nanoseconds(bounds[side], unit)
    return bounds, extra if any(extra) else []


class _PlanReader:
    """Notes the mistakes that only a message can hold, and reads on, so that all are reported."""

    def __init__(self, message: msg.LabeledSTN) -> None:
        self.problems: list[Problem] = []
        self._message = message
        self._unit = message.unit or "s"
        if self._unit not in UNITS:
            self.problems.append(Problem(f"unknown unit {self._unit!r}; use {', '.join(UNITS)}"))
            self._unit = "s"

    def read(self) -> Plan:
        message = self._message
        names = (choice.name for choice in message.choices)
        self._refuse_repeats(names, "the plan", "choice")
        return Plan(
            name=message.name,
            unit=self._unit,
            start=message.start or None,
            choices={choice.name: choice.options for choice in message.choices},
            activities=list(self._activities()),
            constraints=list(self._constraints()),
            events=message.events,
            on_failure=message.on_failure,
            **self._controls(),
        )

    def _controls(self) -> dict[str, Any]:
        def read(item: Any, field: Field[Any], title: str) -> Any:
            value = getattr(item, field.name)
            if field.type == Mapping[str, str]:
                return self._when(value, title)
            return time_from_message(value) if field.type is int else value

        found: dict[str, Any] = {
            key: [
                kind(*(read(item, field, f"one of the {key}") for field in fields(kind)))
                for item in getattr(self._message, key)
            ]
            for key, kind in controls.KINDS.items()
        }
        for limit in self._message.stop_within:
            found["stop_within"] = time_from_message(limit)
        return found

    def _activities(self) -> Iterator[Activity]:
        for item in self._message.activities:
            title = f"activity {item.name!r}"
            low, high = self._bounds(item.duration, item.extra_nanoseconds, title)
            self._refuse_repeats(
                (pair.key for pair in (*item.parameters, *item.inputs)), title, "parameter"
            )
            estimate = self._bounds(item.estimate, [item.estimate_extra_nanoseconds], title)[0]
            yield Activity(
                name=item.name,
                low=low or 0,
                high=high,
                start=item.start,
                end=item.end,
                when=self._when(item.when, title),
                action=item.action,
                parameters={pair.key: pair.value for pair in item.parameters},
                hold=item.hold,
                uncertain=item.uncertain or self._message.uncertain,
                estimate=estimate if item.estimate else None,
                outcomes=item.outcomes,
                inputs={pair.key: pair.value for pair in item.inputs},
            )

    def _constraints(self) -> Iterator[Constraint]:
        for item in self._message.constraints:
            title = f"constraint {item.name or f'{item.from_event} -> {item.to_event}'!r}"
            low, high = self._bounds(item.bounds, item.extra_nanoseconds, title)
            when = self._when(item.when, title)
            yield Constraint(item.from_event, item.to_event, low, high, when, item.name)

    def _when(self, when: Sequence[msg.Assignment], title: str) -> dict[str, str]:
        self._refuse_repeats((pair.choice for pair in when), title, "choice")
        return {pair.choice: pair.option for pair in when}

    def _bounds(
        self, bounds: Sequence[float], extra: Sequence[int], title: str
    ) -> tuple[int | None, int | None]:
        low, high = (bounds[0], bounds[-1]) if bounds else (0.0, math.inf)
        low_extra, high_extra = (extra[0], extra[-1]) if extra else (0, 0)
        try:
            return (
                None if low == -math.inf else to_nanoseconds(low, self._unit) + low_extra,
                None if high == math.inf else to_nanoseconds(high, self._unit) + high_extra,
            )
        except InputError as error:
            self.problems.append(Problem(f"{title}: {error}"))
            return 1, 1  # A stand-in that causes no further complaint.

    def _refuse_repeats(self, names: Iterable[str], title: str, kind: str) -> None:
        seen = set()
        for name in names:
            if name in seen:
                self.problems.append(Problem(f"{title} names the {kind} {name!r} twice"))
            seen.add(name)
