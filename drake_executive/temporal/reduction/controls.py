"""The blocks of a mission that have not begun, as `temporal.outlook` sees them.

With no margin each is a plain choice. Otherwise more is in force than the scenario runs.
"""

from collections.abc import Sequence

import numpy as np

from drake_executive.temporal.network import Network
from drake_executive.temporal.outlook import stop_time
from drake_executive.temporal.reduction.blocks import Choice, first_side_by_side
from drake_executive.temporal.reduction.levels import NEVER, NO_TIME, SAFE, Profile, ramp, total
from drake_executive.temporal.reduction.parts import Answer, Extremes, Part, Series, first_in_series
from drake_executive.temporal.structure import Watching


class Reserve(Choice):
    """While it is `held`, the last alternative follows any other, after a stop."""

    __slots__ = ("held", "stop")

    def __init__(self, group: int, label: int, children: Sequence[Part], stop: Profile) -> None:
        super().__init__(group, label, children)
        self.stop, self.held = stop, True

    def restrict(self, domain: int, assumed: int) -> None:
        held = self.option(assumed) >= 0
        if held != self.held:
            self.held = held
            self.forget_lengths()
        super().restrict(domain, assumed)

    def _is_followed(self, option: int) -> bool:
        return self.held and option < len(self.children) - 1

    def _profile_of(self, option: int) -> Profile:
        own = self.children[option].profile()
        if not self._is_followed(option):
            return own
        profile = total([own, self.stop, self.children[-1].profile()]).copy()
        profile[0] = own[0]
        return profile

    def _first(self, level: int, budget: int) -> Answer:
        if not (level and self.held):
            return super()._first(level, budget)
        last, better = self.children[-1], NEVER
        reserve = self.stop.item(level) + last.least(level)
        for option in self.open:
            parts = [self.children[option]]
            least = parts[0].least(level)
            if self._is_followed(option):
                parts.append(last)
                least += reserve
            if least <= budget:
                break
            better = min(better, least)
        length, changes, limit = first_in_series(parts, level, least, budget)
        return Answer(length, changes | self.changed_to(option), min(limit, better))

    def _measure(self, level: int, scenario: int) -> int:
        length = super()._measure(level, scenario)
        if level and self._is_followed(self.option(scenario)):
            length += self.stop.item(level) + self.children[-1].length(level, scenario)
        return min(length, NEVER)


class Outcomes(Choice):
    """Safety needs time for any that is `unknown`, and a margin expects the first."""

    __slots__ = ("unknown",)

    def __init__(self, group: int, label: int, children: Sequence[Part]) -> None:
        super().__init__(group, label, children)
        self.unknown = list(children)

    def restrict(self, domain: int, assumed: int) -> None:
        unknown = [self.children[option] for option in self.options(assumed)]
        if unknown != self.unknown:
            self.unknown = unknown
            self.forget_lengths()
        super().restrict(domain, assumed)

    def extremes(self) -> Extremes | None:
        return None

    def _make_profile(self) -> Profile:
        plain = super()._make_profile()
        if not (self.unknown and self.open):
            return plain
        profile = self._profile_of(self.open[0]).copy()
        profile[0], profile[SAFE] = plain[0], max(branch.least(SAFE) for branch in self.unknown)
        return profile

    def _first(self, level: int, budget: int) -> Answer:
        if not (level and self.unknown):
            return super()._first(level, budget)
        if level == SAFE:
            return first_side_by_side(self.unknown, level, budget)
        return self.children[self.open[0]].first(level, budget)

    def _measure(self, level: int, scenario: int) -> int:
        if level == SAFE and self.unknown:
            return max(branch.length(level, scenario) for branch in self.unknown)
        return super()._measure(level, scenario)


class Observing(Series):
    """An activity's tries, and then its outcomes, whose choice ranks before those of the tries."""

    __slots__ = ("outcomes",)

    def __init__(self, tries: Part, outcomes: Outcomes) -> None:
        super().__init__((tries, outcomes))
        self.outcomes = outcomes

    def _first(self, level: int, budget: int) -> Answer:
        tries, outcomes, better = self.children[0], self.outcomes, NEVER
        if level and outcomes.unknown:  # The outcome is then nobody's choice.
            return super()._first(level, budget)
        for option in outcomes.open:
            branch = outcomes.children[option]
            if (least := tries.least(level) + branch.least(level)) <= budget:
                break
            better = min(better, least)
        length, changes, limit = first_in_series((tries, branch), level, least, budget)
        return Answer(length, changes | outcomes.changed_to(option), min(limit, better))


class Aside(Part):
    """A watcher's step, which leads nowhere, on its way to being joined to the work."""

    __slots__ = ("watching",)

    def __init__(self, step: Part, watching: Watching) -> None:
        super().__init__(step.start, watching.step_end, step.label ^ watching.on, (step,))
        self.watching, self.ordered = watching, False


class Watched(Part):
    """Work, and then the stop of the watcher beside it. That must work, however long it takes."""

    __slots__ = ("stop", "watcher", "watching", "work")

    def __init__(self, work: Part, aside: Aside, stop: Profile) -> None:
        super().__init__(work.start, work.end, work.label, (work, aside.children[0]))
        self.work, self.watcher = self.children
        self.watching, self.stop = aside.watching, stop
        self.span |= self.watching.on | self.watching.off
        self.elastic, self.stretchy = work.elastic, work.stretchy

    def _own_stop(self) -> Profile:
        """The reserve for `then` has a stop in it already."""
        shared = self.watching.then and isinstance(self.work, Reserve) and self.work.held
        return NO_TIME if shared else self.stop

    def _make_profile(self) -> Profile:
        profile = total([self.work.profile(), self._own_stop()])
        return np.where(self.watcher.profile() < NEVER, profile, NEVER)

    def _first(self, level: int, budget: int) -> Answer:
        stop = self._own_stop().item(level)
        length, changes, limit = self.work.first(level, budget - stop)
        changes |= self.watcher.first(level, NEVER - 1).changes
        return Answer(length + stop, changes, min(limit + stop, NEVER))

    def _measure(self, level: int, scenario: int) -> int:
        if self.watcher.length(level, scenario) >= NEVER:
            return NEVER
        return min(self.work.length(level, scenario) + self._own_stop().item(level), NEVER)

    def _least_with(self, options: int) -> int:
        return NEVER if self.watcher.least_with(options) >= NEVER else self.work.least_with(options)


def make_choice(network: Network, group: int, label: int, children: list[Part]) -> Choice | None:
    """The block for a choice, or None where its events are not where its kind needs them."""
    structure = network.structure
    if not group & structure.assumed:
        return None if group & structure.watcher_options else Choice(group, label, children)
    if group & structure.observed_options:
        return Outcomes(group, label, children) if all(one.elastic for one in children) else None
    first = group & -group
    for position, child in enumerate(children):
        alternative = structure.alternatives[first << position]
        before, after = _outermost(child, 0), _outermost(child, -1)
        if not (before.only_orders and after.only_orders):
            return None
        if (before.end, after.start) != (alternative.start, alternative.end):
            return None
    return Reserve(group, label, children, _stop(network))


def make_watched(network: Network, work: Part, aside: Aside) -> Watched | None:
    watching, way = aside.watching, work
    if watching.then:
        if not (isinstance(work, Reserve) and work.group == watching.then | watching.then >> 1):
            return None
        way = work.children[0]
    link = _outermost(way, -1)
    fits = link.only_orders and link.start == watching.work_end
    return Watched(work, aside, _stop(network)) if fits else None


def _outermost(part: Part, side: int) -> Part:
    while isinstance(part, Series):
        part = part.children[side]
    return part


def _stop(network: Network) -> Profile:
    return ramp(0, stop := stop_time(network), stop)
