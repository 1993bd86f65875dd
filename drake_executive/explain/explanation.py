"""Puts an explanation together: the cycles to blame, a summary of the rest, and a way out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from drake_executive.budget import Budget
from drake_executive.errors import expect
from drake_executive.explain.causes import clashing_choices, covering_cycles, open_groups
from drake_executive.explain.inquiry import Cycle, Inquiry
from drake_executive.explain.relaxation import Relaxation
from drake_executive.explain.sentences import (
    describe_cycle,
    describe_options,
    own_edges,
    shown_options,
)
from drake_executive.labels.environments import subsumes
from drake_executive.plan import Plan
from drake_executive.plan.problems import Problems
from drake_executive.plan.validation import when_faults
from drake_executive.temporal.network import Network
from drake_executive.temporal.wording import join
from drake_executive.times import UNITS, format_time

_STAGE_SECONDS = 1.5  # For each search that only improves the answer.
_MOST_CYCLES = 3
_MOST_CHOICES = 8


@dataclass(frozen=True)
class Change:
    """Set one bound of a constraint or duration to `new`. `item` is as in `Explanation.items`."""

    item: int
    title: str
    upper: bool
    old: int
    new: int


@dataclass(frozen=True)
class Explanation:
    """Why there is no scenario. `message` says it all in a few lines.

    `items` are the activities and constraints in the conflicts shown, as indices into the plan's
    activities followed by its constraints, and `constraints` are their titles. `options` are the
    (choice, option) pairs that put them in force, and `shortfall` is the least that one of those
    conflicts misses by. The changes of `relaxation` together make a scenario work; it is empty only
    if time ran out.
    """

    message: str
    constraints: tuple[str, ...]
    items: tuple[int, ...]
    options: tuple[tuple[str, str], ...]
    shortfall: int
    relaxation: tuple[Change, ...]

    def relaxed(self, plan: Plan) -> Plan:
        """The plan that was explained, with the relaxation made."""
        activities, constraints = list(plan.activities), list(plan.constraints)
        for change in self.relaxation:
            index = change.item - len(activities)
            items: list = activities if index < 0 else constraints
            items[index] = replace(items[index], **{"high" if change.upper else "low": change.new})
        return replace(plan, activities=activities, constraints=constraints)


def explain(
    plan: Plan, require: Mapping[str, str] | None = None, budget: Budget | None = None
) -> Explanation | None:
    """Why no scenario, or none with the options `require`, is consistent. None if one is.

    Raises `UndecidedError` only if the budget ends before that is known. After that, a lack of
    time only makes the answer rougher.

    >>> from drake_executive.plan import Activity, Constraint
    >>> drive = Activity("drive", 30 * 10**9, None, "A", "B")
    >>> contact = Constraint("A", "B", high=25 * 10**9, name="contact")
    >>> print(explain(Plan(activities=[drive], constraints=[contact])).message)
    drive (at least 30 s) exceeds contact (at most 25 s) by 5 s.
    It would work with contact at most 30 s instead of 25 s.
    """
    expect(plan, Plan, "load_plan")
    network = Network(plan)
    inquiry = Inquiry(network, _environment(network, require or {}), budget or Budget())
    certain = inquiry.cycle(inquiry.allowed.settled, {})
    if certain is None and inquiry.scenario({}) is not None:
        return None
    relaxation = Relaxation(inquiry)
    with inquiry.at_most(2 * _STAGE_SECONDS):
        relaxation.find(_STAGE_SECONDS)
    if relaxation.weights:
        with inquiry.at_most(_STAGE_SECONDS):
            relaxation.reduce()
    cycles, lines = _causes(inquiry, relaxation, certain)
    weights = sorted(relaxation.weights.items())
    changes = tuple(_change(network, index, weight) for index, weight in weights)
    extra = sum(weight - network.edges[index].weight for index, weight in weights)
    hidden = extra > max(cycle.shortfall for cycle in cycles)
    lines += (describe_cycle(inquiry, cycle) for cycle in cycles)
    lines.append(("There are more conflicts. " if hidden else "") + _advice(changes, plan.unit))
    indices = (index for cycle in cycles for index in own_edges(inquiry, cycle))
    items = tuple(dict.fromkeys(network.bounds[index].item for index in indices))
    return Explanation(
        message="\n".join(lines),
        constraints=tuple(dict.fromkeys(network.title(item) for item in items)),
        items=items,
        options=shown_options(network, reduce(or_, (cycle.label for cycle in cycles))),
        shortfall=min(cycle.shortfall for cycle in cycles),
        relaxation=changes,
    )


def _environment(network: Network, require: Mapping[str, str]) -> int:
    problems = Problems()
    options = {choice: dict.fromkeys(names) for choice, names in network.plan.choices.items()}
    for location, message in when_faults(require, options, problems):
        problems.add(location, message)
    problems.raise_any()
    return network.choices.mask(require)


def _causes(
    inquiry: Inquiry, relaxation: Relaxation, certain: Cycle | None
) -> tuple[list[Cycle], list[str]]:
    """The cycles to show, and a line to sum up the scenarios if it takes one."""
    settled = inquiry.allowed.settled
    # Just short of the relaxation, the only cycles left are those that set its size.
    almost = {index: weight - 1 for index, weight in relaxation.weights.items()}
    nearest = inquiry.cycle(relaxation.scenario, almost)
    assert nearest is not None, "every scenario is known to fail"
    if certain:
        return [nearest if subsumes(nearest.label, settled) else certain], []
    required = describe_options(inquiry.network, inquiry.required)
    summary = f"Every scenario with {required} fails" if required else "Every scenario fails"
    with inquiry.at_most(_STAGE_SECONDS):
        cycles = covering_cycles(inquiry)
        if cycles and len(cycles) <= _MOST_CYCLES:
            return cycles, [f"{summary}."]
    # A cycle through many choices speaks of a deadline over them all, not of a local clash.
    if nearest.label.bit_count() <= _MOST_CHOICES // 2:
        with inquiry.at_most(_STAGE_SECONDS):
            core = clashing_choices(inquiry, _MOST_CHOICES)
            if core and core != sum(open_groups(inquiry)):
                names = join(list(dict(shown_options(inquiry.network, core))), _MOST_CHOICES)
                summary += f": there is no way to choose {names}"
    # Scenarios can only be ranked by one bound that they all have.
    labels = [inquiry.edges[index].label for index in relaxation.weights]
    if relaxation.least and len(labels) == 1 and subsumes(labels[0], settled):
        return [nearest], [f"{summary}. This one comes closest."]
    return [nearest], [f"{summary}. This is one of the conflicts."]


def _change(network: Network, index: int, weight: int) -> Change:
    # Rounded outwards to the six decimals that are shown, so that it works as it reads.
    weight += -weight % (UNITS[network.plan.unit] // 10**6)
    item, upper = network.bounds[index]
    sign = 1 if upper else -1
    old = network.edges[index].weight
    return Change(item, network.title(item), upper, sign * old, sign * weight)


def _advice(changes: Sequence[Change], unit: str) -> str:
    if not changes:
        return "There was no time left to find a change that works."
    phrases = [
        f"{change.title} {'at most' if change.upper else 'at least'} "
        f"{format_time(change.new, unit)} instead of {format_time(change.old, unit)}"
        for change in changes
    ]
    return f"It would work with {join(phrases)}."
