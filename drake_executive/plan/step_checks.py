"""Mistakes that show in the shape of the tree: in `inputs`, `until`, `timeout` and `choose`."""

from collections import defaultdict
from collections.abc import Iterator

from drake_executive.errors import Problem
from drake_executive.plan import steps
from drake_executive.plan.controls import split_input, written_name
from drake_executive.plan.draft import Draft
from drake_executive.plan.problems import Location, listing, quote
from drake_executive.plan.steps import Leaf, Path, Step, walk
from drake_executive.times import format_time


def check_references(root: Step, draft: Draft) -> None:
    """Refuse an input whose activity cannot have run, and an `until` that no round can meet."""
    copies: dict[str, list[Path]] = defaultdict(list)
    takers: dict[tuple[Location, str, str], list[Path]] = defaultdict(list)
    for step, path in walk(root):
        if isinstance(step, Leaf):
            copies[written_name(step.name)].append(path)
            for key, source in step.activity.inputs.items():
                takers[step.location, key, source].append(path)
        elif isinstance(step, steps.Rounds) and step.until:
            inside = {written_name(one.name) for one, _ in walk(step) if isinstance(one, Leaf)}
            for name in step.until.keys() - inside:
                hint = draft.problems.hint(name, sorted(inside))
                message = f"until names {quote(name)}, which is no activity of this loop{hint}"
                draft.problems.add((*step.location, "repeat", "until", name), message)
    flat = {written_name(activity.name) for activity in draft.activities}
    for (location, key, source), paths in takers.items():
        name = (split_input(source, copies) or [""])[0]
        # The last copy has the most behind it.
        if name and name not in flat and not any(_may_precede(g, paths[-1]) for g in copies[name]):
            message = f"the input {quote(key)} needs {quote(name)}, which cannot have run yet"
            draft.problems.add((*location, "inputs", key), message)


def _may_precede(first: Path, second: Path) -> bool:
    for (step, one), (_, other) in zip(first, second, strict=False):
        if isinstance(step, steps.Rounds):
            return True
        if one != other:
            if isinstance(step, steps.Parallel | steps.Watched):
                return True
            exclusive = isinstance(step, steps.Choose) or (isinstance(step, steps.Outcomes) and one)
            return one < other and not exclusive
    return False


def short_timeouts(root: Step, unit: str) -> Iterator[Problem]:
    """The time-outs that end before their own activity is expected to."""
    for step, _ in walk(root):
        if step.timeout is None:
            continue
        # A `while` or an `unless` stands between the time-out and its activity.
        leaves = (one for one, _ in walk(step) if isinstance(one, Leaf))
        if leaf := next((one for one in leaves if one.location == step.location), None):
            low, estimate = leaf.activity.low, leaf.activity.estimate or 0
            if step.timeout < low:
                fate = f"its lower bound of {format_time(low, unit)}, so it always times out"
            elif step.timeout < estimate:
                fate = f"its estimate of {format_time(estimate, unit)}, so expect it to time out"
            else:
                continue
            name, limit = quote(written_name(leaf.name)), format_time(step.timeout, unit)
            message = f"the timeout of {name}, {limit}, is shorter than {fate}"
            yield Problem(message, (*step.location, "timeout"))


def never_taken(root: Step) -> Iterator[Problem]:
    """The options of a `choose` that an earlier one always beats.

    Call it only where no flat item could tell the options apart.
    """
    every = list(walk(root))
    named = {choice for step, _ in every for choice in step.when}
    for step, path in every:
        if not isinstance(step, steps.Choose) or step.written in named:
            continue
        around = [step, *(one for one, _ in path)]
        if any(not getattr(one, "wait", True) or (one.bounds or (0,))[0] for one in around):
            continue
        bounded = any(one.bounds and one.bounds[1] is not None for one in around)
        beaten = [
            quote(option)
            for index, option in enumerate(step.options[:50])
            if any(_beats(earlier, step.steps[index], bounded) for earlier in step.steps[:index])
        ]
        if beaten:
            message = (
                f"choose {quote(step.written)} never takes {listing(beaten)} unless an operator "
                "steps in, as an earlier option always fits as well. A choose does not try the "
                "next option after a failure; for that, write fallback"
            )
            yield Problem(message, (*step.location, "choose"))


def _beats(earlier: Step, later: Step, bounded: bool) -> bool:
    if not bounded:
        return not any(s.bounds or not getattr(s, "wait", True) for s, _ in walk(earlier))
    if not (isinstance(earlier, Leaf) and isinstance(later, Leaf)) or later.when:
        return False
    one, other = earlier.activity, later.activity
    kinds = {(a.uncertain, a.awaited, a.estimate) for a in (one, other)}
    within = not one.uncertain or (one.high or 0) <= (other.high or 0)
    return len(kinds) == 1 and one.low <= other.low and within
