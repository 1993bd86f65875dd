"""A plan's controls in numbers: events are indices, and options are single bits."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property, reduce
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

from drake_executive.labels.by_option import ByOption
from drake_executive.labels.environments import bits
from drake_executive.plan.controls import Fallback, Loop, Timeout, Watcher

if TYPE_CHECKING:
    from drake_executive.temporal.network import Network


class Alternative(NamedTuple):
    """One option of a fallback. `earlier` and `later` are its other options."""

    fallback: Fallback
    option: int
    earlier: int
    later: int
    start: int
    end: int

    @property
    def last(self) -> int:
        """The fallback's last option."""
        return 1 << (self.later | self.option).bit_length() - 1


class Observed(NamedTuple):
    options: int
    end: int
    activities: tuple[int, ...]


class Timed(NamedTuple):
    timeout: Timeout
    start: int
    end: int
    label: int


class Watching(NamedTuple):
    """`on` is the option that the watcher runs under, and `then` the one that it may unlock."""

    watcher: Watcher
    on: int
    end: int
    work_end: int
    step_end: int
    then: int

    @property
    def off(self) -> int:
        return self.on << 1


class Round(NamedTuple):
    """`exit` is the event that the loop's second option leads to, if it has one."""

    loop: Loop
    option: int
    start: int
    end: int
    exit: int | None


class Inside(NamedTuple):
    """What exists only under an option. `options` are all those of the choices there."""

    events: list[int]
    activities: list[int]
    options: int


class Structure:
    """`locked` holds the options that only the run itself can open, so no search may take them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        plan, event = network.plan, network.index
        self._groups = dict(zip(plan.choices, network.choices.groups, strict=True))
        activity = {one.name: index for index, one in enumerate(plan.activities)}
        alternatives = []
        for fallback in plan.fallbacks:
            group = self._groups[fallback.choice]
            for position, start, end in zip(
                bits(group), fallback.starts, fallback.ends, strict=True
            ):
                option = 1 << position
                earlier, later = group & option - 1, group & -(option << 1)
                alternatives.append(
                    Alternative(fallback, option, earlier, later, event[start], event[end])
                )
        self.alternatives = ByOption((one.option, one) for one in alternatives)
        self.observed = [
            Observed(
                self._groups[o.choice], event[o.end], tuple(map(activity.__getitem__, o.activities))
            )
            for o in plan.observations
        ]
        self.timed = [
            Timed(t, event[t.start], event[t.end], network.choices.mask(t.when))
            for t in plan.timeouts
        ]
        self.watching = {  # By `on`.
            (on := self._first(w.choice)): Watching(
                w, on, event[w.end], event[w.work_end], event[w.step_end], self._first(w.then) << 1
            )
            for w in plan.watchers
        }
        done = sum(self._first(loop.choice) << 1 for loop in plan.loops if not loop.until)
        exits = {
            label & done: event[item.target]
            for item, label in zip(network.items, network.labels, strict=True)
            if label & done
        }
        self.rounds = [
            Round(loop, on, event[loop.start], event[loop.end], exits.get(on << 1 & done))
            for loop in plan.loops
            for on in [self._first(loop.choice)]
        ]
        self.on_failure = self._first(plan.on_failure) << 1
        self.fallback_options = sum(self.alternatives)
        self.observed_options = sum(one.options for one in self.observed)
        self.watcher_options = sum(w.on | w.off for w in self.watching.values())
        self.locked = self.on_failure + sum(w.off + w.then for w in self.watching.values())
        endless = (a.option for a in alternatives if a.fallback.endless)
        # What runs under one of these may run again.
        self.repeating = sum(endless) + sum(one.option for one in self.rounds)
        reserved = [a for a in alternatives if a.fallback.reserve and a.later]
        # What a run assumes at first, and the options under which a step is covered by a reserve.
        self.assumed = reduce(or_, (a.last for a in reserved), self.observed_options)
        self.covering = sum(a.option for a in reserved if not a.last & self.locked)
        self.steps_to_give_up = self.fallback_options + sum(one.option for one in self.rounds)
        # Each option that may be left out, its first event, and the option that leaves it out.
        self.ways_out = [(a.option, a.start, a.last) for a in reserved if a.option & self.covering]
        self.ways_out += [(r.option, r.start, r.option << 1) for r in self.rounds if r.exit]
        self._watcher_ends = {w.end: w.on for w in self.watching.values()}
        self.hidden = sum(
            1 << at
            for at, pair in enumerate(network.choices.options)
            if not all(map(plan.shows, pair))
        )
        # The last scenario asked about, and the choices in the branches that it leaves out.
        self._left_out = network.choices.everything, 0
        self._insides: dict[int, Inside] = {}  # By position.

    @cached_property
    def contexts(self) -> list[int]:
        """By choice: the options of earlier choices without which nothing depends on it."""
        choices = self._network.choices
        found: list[int | None] = [None] * len(choices.groups)
        for label in {id(label): label for label in self._network.labels}.values():
            for position in bits(label):
                choice = choices.choice_of[position]
                known = found[choice]
                found[choice] = label & (1 << position) - 1 if known is None else known & label
        for one in self.observed:  # Outcomes with no steps of their own.
            choice = choices.choice_of[one.options.bit_length() - 1]
            if found[choice] is None and one.activities:
                labels = (self._network.labels[activity] for activity in one.activities)
                found[choice] = reduce(int.__and__, labels) & one.options - 1 & ~one.options
        return [context or 0 for context in found]

    def context(self, option: int) -> int:
        return self.contexts[self._network.choices.choice_of[option.bit_length() - 1]]

    def relevant(self, options: int, scenario: int) -> int:
        """Those of `options` that do not lie in a branch that the scenario leaves out."""
        # One scenario differs little from the last, so only the choices under a change are judged.
        known, left_out = self._left_out
        changes = (self._under.get(position) for position in bits(known ^ scenario))
        for group in {group for under in changes if under for group in under[1]}:
            left_out = left_out | group if self.context(group) & ~scenario else left_out & ~group
        self._left_out = scenario, left_out
        return options & ~left_out

    def inside(self, option: int) -> Inside:
        network, position = self._network, option.bit_length() - 1
        if position not in self._insides:
            under = network.active_under
            events = [
                e for e in network.events_under[position] if all(a & option for a in under[e])
            ]
            activities, options = self._under[position]
            self._insides[position] = Inside(events, activities, reduce(or_, options, 0))
        return self._insides[position]

    def is_lone_watcher(self, activity: int) -> bool:
        """Whether the activity is all that a `while` or an `unless` runs."""
        on = self._watcher_ends.get(self._network.index[self._network.items[activity].target])
        return on is not None and self.inside(on).activities == [activity]

    def after_stop(self, activity: int) -> list[int]:
        """The events that wait for this activity to stop, should it be cancelled."""
        events: list[int] = []
        for position in bits(self._network.labels[activity]):
            if alternative := self.alternatives.get(1 << position):
                events += (self.alternatives[1 << later].start for later in bits(alternative.later))
            elif watching := self.watching.get(1 << position):
                events.append(watching.step_end)
        return events

    @cached_property
    def _under(self) -> dict[int, tuple[list[int], list[int]]]:
        """By option: the activities and the choices that need it."""
        network = self._network
        found: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for activity in range(len(network.plan.activities)):
            for position in bits(network.labels[activity]):
                found[position][0].append(activity)
        for group, context in zip(network.choices.groups, self.contexts, strict=True):
            for position in bits(context):
                found[position][1].append(group)
        return found

    def _first(self, choice: str) -> int:
        group = self._groups.get(choice, 0)
        return group & -group
