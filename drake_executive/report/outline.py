"""A plan's steps as its writer sees them: nested as their labels say, with copies folded."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.plan.controls import written_name
from drake_executive.trials.attempts import Option, Steps

_LONGEST_PERIOD = 64  # Steps in one copy of a repeated sequence.


@dataclass(eq=False)
class Part:
    """An "activity", a "choice" with a part for each "option", or a "repeat" of its parts.

    `copies` are the parts that it is drawn for, itself first. A repeat stands for `times` of them.
    """

    kind: str
    choice: str = ""
    option: str = ""
    activity: Activity | None = None
    parts: list["Part"] = field(default_factory=list)
    times: int = 1
    copies: list["Part"] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.copies = [self]

    @cached_property
    def shape(self) -> object:
        """What copies have in common."""
        if one := self.activity:
            return written_name(one.name), one.low, one.high, one.estimate, one.uncertain
        step, _, key = self.choice.rpartition(".")
        name = key if step else written_name(self.choice)
        option = "" if key == "try" else self.option
        return self.kind, name, option, self.times, tuple(part.shape for part in self.parts)

    def activities(self) -> list[Activity]:
        """Those that are drawn."""
        return [self.activity] if self.activity else [a for p in self.parts for a in p.activities()]

    def absorb(self, other: "Part") -> None:
        self.copies += other.copies
        for mine, theirs in zip(self.parts, other.parts, strict=True):
            mine.absorb(theirs)


def outline(steps: Steps) -> list[Part]:
    plan, root = steps.plan, Part("option")
    rank = {choice: place for place, choice in enumerate(plan.choices)}
    found: dict[tuple[int, str, str], Part] = {}

    def within(parent: Part, kind: str, choice: str, option: str = "") -> Part:
        if (key := (id(parent), choice, option)) not in found:
            found[key] = Part(kind, choice, option)
            parent.parts.append(found[key])
        return found[key]

    for activity in plan.activities:
        parent = root
        for choice in sorted(activity.when, key=rank.__getitem__):
            parent = within(
                within(parent, "choice", choice), "option", choice, activity.when[choice]
            )
        parent.parts.append(Part("activity", activity=activity))
    return _folded(root).parts


def _folded(part: Part) -> Part:
    parts, part.parts = [_folded(inner) for inner in part.parts], []
    shapes, at = [inner.shape for inner in parts], 0
    while at < len(parts):
        period, times = _repetition(shapes, at)
        first = parts[at : at + period]
        for place in range(period, period * times):
            first[place % period].absorb(parts[at + place])
        if part.kind == "choice":  # Tries, which their own frame counts.
            first[0].times = times
        elif times > 1:
            first = [Part("repeat", parts=first, times=times)]
        part.parts += first
        at += period * times
    return part


def _repetition(shapes: list[object], at: int) -> tuple[int, int]:
    """The length and the count of the copies that cover the most from here on."""
    best = 1, 1
    for period in range(1, min(_LONGEST_PERIOD, (len(shapes) - at) // 2) + 1):
        times, one = 1, shapes[at : at + period]
        while shapes[at + times * period : at + (times + 1) * period] == one:
            times += 1
        if times > 1 and period * times > best[0] * best[1]:
            best = period, times
    return best


def is_link(item: Constraint) -> bool:
    """Whether a constraint only puts one event after another."""
    return not item.name and item.low == 0 and not item.high


class Flow:
    """Which activity follows which when nothing fails."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        plan: Plan = steps.plan
        self._links: dict[str, list[Constraint]] = defaultdict(list)
        self._starting: dict[str, list[Activity]] = defaultdict(list)
        for item in filter(is_link, plan.constraints):
            self._links[item.source].append(item)
        for activity in plan.activities:
            self._starting[activity.start].append(activity)
        self._observed = {observation.choice for observation in plan.observations}
        # A sleep is a link with a lower bound beside it.
        self.sleeps = {
            (item.source, item.target): item
            for item in plan.constraints
            if item.name and item.low and item.high is None
            if any(link.target == item.target for link in self._links.get(item.source, ()))
        }

    def after(self, event: str, when: dict[str, str]) -> list[tuple[Activity | None, tuple]]:
        """What may come next, where None is the end, with the outcomes and sleeps on the way."""
        found: list[tuple[Activity | None, tuple]] = []
        queue: list[tuple[str, dict[str, str], tuple[Option | Constraint, ...]]] = [
            (event, when, ())
        ]
        seen = {event}
        for here, held, way in queue:
            found += [(a, way) for a in self._starting.get(here, ()) if self._opens(a, held)]
            if not (self._links.get(here) or here in self._starting):
                found.append((None, way))
            for link in self._links.get(here, ()):
                if link.target not in seen and self._opens(link, held):
                    seen.add(link.target)
                    new = [o for o in link.when.items() if o[0] in self._observed - held.keys()]
                    sleep = self.sleeps.get((here, link.target))
                    passed = (*way, *new, *([sleep] if sleep else []))
                    queue.append((link.target, {**held, **link.when}, passed))
        return found

    def _opens(self, item: Activity | Constraint, held: dict[str, str]) -> bool:
        for choice, option in item.when.items():
            if choice in held:
                if held[choice] != option:
                    return False
            elif self._steps.holds(choice) and not self._steps.is_first((choice, option)):
                return False
        return True
