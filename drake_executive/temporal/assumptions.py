"""What being safe promises, and what it takes on trust."""

from drake_executive.labels.environments import bits
from drake_executive.plan import Activity
from drake_executive.plan.controls import written_name
from drake_executive.temporal.network import Network
from drake_executive.temporal.wording import join
from drake_executive.times import format_short, format_time

_ESTIMATED, _INSTANT = "ends within its estimate", "takes no time"


def assumptions(network: Network, waived: int = 0) -> dict[str, str]:
    """By the name of a step that no reserve covers: what safety counts on it to do.

    `waived` are last alternatives that an operator has forbidden, and that so cover nothing.
    """
    plan, structure = network.plan, network.structure
    covered = structure.covering & ~network.choices.span(waived) | structure.on_failure
    beside = sum(structure.watching)  # Of a watcher, only the stop counts.
    found: dict[str, list[str]] = {}

    def note(name: str, label: int, promise: str) -> None:
        if promise and not label & covered:
            promises = found.setdefault(written_name(name), [])
            promises += [promise] * (promise not in promises)

    for activity, label in zip(plan.activities, network.labels, strict=False):
        note(activity.name, label, "" if label & beside else _duration(activity, plan.unit))
    for name, promises in found.items():
        if len(promises) > 1 and all(promise.startswith(_ESTIMATED) for promise in promises):
            found[name] = [_ESTIMATED]  # Its copies differ.
    for timed in structure.timed:
        limit = format_time(timed.timeout.limit, plan.unit)
        note(timed.timeout.name, timed.label, f"ends within its time-out of {limit}")
    for watching in structure.watching.values():
        if watching.watcher.unless and not watching.then:
            note(watching.watcher.name, structure.context(watching.on), "does not interrupt")
    for one in structure.rounds:
        label = structure.context(one.option)
        if one.loop.until and not any(1 << position & beside for position in bits(label)):
            note(one.loop.name, label, "needs only one round")
    return {name: " and ".join(promises) for name, promises in found.items()}


def exposed_estimates(network: Network) -> list[str]:
    """The estimated steps that nothing would cut short, in a plan that has a deadline."""
    if not any((constraint.high or 0) > 0 for constraint in network.plan.constraints):
        return []
    trusted = assumptions(network).items()
    return [name for name, promise in trusted if promise.startswith((_ESTIMATED, _INSTANT))]


def _duration(activity: Activity, unit: str) -> str:
    if activity.estimate is not None:
        if activity.estimate == activity.high:
            return ""
        if not activity.estimate:
            return _INSTANT
        return f"{_ESTIMATED} of {format_time(activity.estimate, unit)}"
    return "" if activity.uncertain or activity.low == activity.high else "ends when asked"


def guarantee(network: Network, waived: int = 0) -> str:
    """What being safe promises for this plan."""
    plan, trusted = network.plan, assumptions(network, waived)
    promise = "every constraint will be met while uncertain durations keep to their bounds"
    if plan.mission:
        promise = "every constraint will be met while activities succeed within their bounds"
        if network.structure.covering & ~network.choices.span(waived):
            others = " that are not required" if waived else ""
            promise = f"whatever optional and reserved steps{others} do, {promise}"
            promise = promise.replace("while activities", "while the other activities")
        if plan.fallbacks or plan.watchers:
            promise += f" and stops take at most {format_short(plan.stop_within, plan.unit)}"
    if network.latency:
        promise += f" and each reaction takes at most {format_time(network.latency, 's')}"
    if not trusted:
        return promise
    if not plan.mission:
        names = join(list(trusted))
        return f"{promise}, and the other activities end just when the plan needs ({names})"
    return f"{promise}. It assumes that {join([f'{n} {what}' for n, what in trusted.items()])}"


def brief_guarantee(network: Network, waived: int = 0) -> str:
    """A mission's guarantee in a few words, for its log."""
    promise = "if every step goes as planned"
    if network.structure.covering & ~network.choices.span(waived):
        others = " that are not required" if waived else ""
        promise = f"whatever optional and reserved steps{others} do, if the rest goes as planned"
    trusted = list(assumptions(network, waived))
    return promise + f"; it counts on {join(trusted, 3)}" * bool(trusted)
