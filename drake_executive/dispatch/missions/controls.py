"""What a mission's fallbacks, outcomes, time-outs, watchers and loops do as their events happen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from drake_executive.dispatch.log import Cause, Executed, Lost, RoundBegan, known
from drake_executive.dispatch.missions.scenarios import title
from drake_executive.labels.environments import bits, subsumes
from drake_executive.plan.controls import written_name
from drake_executive.temporal.structure import Alternative, Observed, Round, Timed, Watching
from drake_executive.times import format_time

if TYPE_CHECKING:
    from drake_executive.dispatch.missions.execution import MissionExecution


class Controls:
    """`begun` holds the alternatives that have started, and neither ended nor been abandoned."""

    saved = ("begun", "rounds", "_commands_before", "_timers")

    def __init__(self, run: MissionExecution) -> None:
        self._run = run
        self._history = run.history
        self._choices = run.history.network.choices
        self._structure = structure = run.history.network.structure
        self.begun = 0
        self.rounds: dict[int, int] = {}  # By a loop's option: how many have begun.
        self._commands_before: dict[int, int] = {}  # By the option of a round or try that began.
        self._timers: dict[int, int] = {}  # By time-out that is running: when it ends.
        self._interrupts: list[Watching] = []  # Those that succeeded in this instant.
        self._at: dict[int, list[tuple[Callable[[Any, int], None], Any]]] = defaultdict(list)
        # Where controls share an event, beginnings come first, and inner ends before outer ones.
        alternatives = structure.alternatives.values()
        for handler, side, controls in (
            (self._begin_round, "start", structure.rounds),
            (self._begin_alternative, "start", alternatives),
            (self._observe, "end", structure.observed),
            (self._end_work, "work_end", structure.watching.values()),
            (self._end_alternative, "end", alternatives),
            (self._end_watcher, "end", structure.watching.values()),
            (self._end_round, "end", structure.rounds),
        ):
            for control in controls:
                self._at[getattr(control, side)].append((handler, control))
        for number, timed in enumerate(structure.timed):
            self._at[timed.start].insert(0, (self._start_timer, number))
        for one in structure.rounds:
            if one.exit is not None:
                self._at[one.exit].insert(0, (self._leave_loop, one))

    def happened(self, event: int, time: int) -> None:
        for handler, control in self._at.get(event, ()):
            if self._run.scenarios.allowed.first is not None:
                handler(control, time)

    def next_timeout(self) -> int | None:
        timed = self._structure.timed
        self._timers = {n: time for n, time in self._timers.items() if self._is_running(timed[n])}
        return min(self._timers.values(), default=None)

    def close_instant(self) -> None:
        """Time-outs and interrupts come last, so that work that ends in this instant counts."""
        run = self._run
        for number, time in list(self._timers.items()) if self.next_timeout() is not None else ():
            if time <= run.now:
                timeout, label = (
                    self._structure.timed[number].timeout,
                    self._structure.timed[number].label,
                )
                del self._timers[number]
                limit = format_time(timeout.limit, run.plan.unit)
                name = timeout.name or f"{timeout.start} -> {timeout.end}"
                run.fail(label, f"{name} timed out after {limit}", name)
        interrupts, self._interrupts = self._interrupts, []
        for watching in interrupts:
            if self._holds(watching.on) and self._history.times[watching.work_end] is None:
                self._interrupt(watching)

    def abandon_what_is_left(self) -> None:
        """Give up each begun alternative that the target has moved on from, outermost first."""
        run, scenarios = self._run, self._run.scenarios
        while left := self.begun & ~run.target:
            option = left & -left
            inside = self._structure.inside(option)
            self.begun &= ~(option | inside.options)
            for activity in inside.activities:
                run.results.outcomes.pop(activity, None)
            if subsumes(self._structure.context(option), run.target):
                scenarios.give_up(option, run.fault_in(option) or scenarios.why_not(option))
                alternative = self._structure.alternatives[option]
                if alternative.fallback.endless and self._was_idle(option, alternative.start):
                    label = self._structure.context(option) | alternative.later
                    self._fail_each(label, alternative.later, "its last try took no time")

    def note_command(self, label: int) -> int:
        """Returns the label's ordinary options. A fallback's later ones stay open."""
        structure = self._structure
        for position in bits(label & structure.fallback_options & ~self.begun):
            if not self._run.scenarios.allowed.settled >> position & 1:  # Or else it has ended.
                self._take(structure.alternatives[1 << position])
        return label & ~(structure.fallback_options | structure.observed_options)

    # Fallbacks and outcomes.

    def _begin_alternative(self, alternative: Alternative, time: int) -> None:
        if not self._holds(alternative.option):
            return
        alternatives, fallback = self._structure.alternatives, alternative.fallback
        if fallback.endless and not alternative.later:
            before = alternatives[alternative.option >> 1]
            if self._history.times[before.start] is not None:
                self._run.unlog_event()
                self._run.forget(
                    before.option | alternative.option, before.option | alternative.option
                )
                return
        self._take(alternative)
        for position in bits(alternative.later) if fallback.every else ():
            self._history.not_before[alternatives[1 << position].start] = time + fallback.every

    def _take(self, alternative: Alternative) -> None:
        scenarios = self._run.scenarios
        self.begun |= alternative.option
        self._commands_before[alternative.option] = self._run.commands.given
        for position in bits(alternative.earlier & scenarios.allowed.open):
            option = 1 << position
            cause = self._run.fault_in(option) or scenarios.why_not(option, alternative.start)
            scenarios.give_up(option, cause)

    def _end_alternative(self, alternative: Alternative, time: int) -> None:
        option, scenarios = alternative.option, self._run.scenarios
        if not (self._holds(option) and self.begun & option):
            return
        label = self._structure.context(option) | option
        if scenarios.death and scenarios.allowed.with_options(label).first is None:
            return  # It failed in this very instant.
        self.begun &= ~option
        scenarios.decide(option)
        if self._history.assumed & alternative.later:
            scenarios.review()  # Its reserve is free.
        self._history.assumed &= ~alternative.last

    def _observe(self, observed: Observed, time: int) -> None:
        run = self._run
        seen = [
            outcome for one, outcome in run.results.outcomes.items() if one in observed.activities
        ]
        options = {self._choices.options[at][1]: 1 << at for at in bits(observed.options)}
        option = options[seen[-1]] if seen else max(options.values())
        self._history.assumed &= ~observed.options
        run.scenarios.reopen(observed.options, option)

    # Time-outs and watchers.

    def _start_timer(self, number: int, time: int) -> None:
        self._timers[number] = time + self._structure.timed[number].timeout.limit

    def _is_running(self, timed: Timed) -> bool:
        times = self._history.times
        possible = subsumes(timed.label, self._run.scenarios.allowed.open)
        return possible and times[timed.start] is not None and times[timed.end] is None

    def _end_work(self, watching: Watching, time: int) -> None:
        if self._holds(watching.on):
            run, inside = self._run, self._structure.inside(watching.on)
            self._drop(inside.options | watching.on)
            unlocked = inside.options & ~self._structure.locked
            run.scenarios.reopen(
                watching.on | watching.off | inside.options, watching.off | unlocked
            )
            run.cancel_outside(~watching.on)

    def _end_watcher(self, watching: Watching, time: int) -> None:
        self._run.scenarios.review()  # It needs no stop now.
        if watching.watcher.unless:
            self._interrupts.append(watching)

    def _interrupt(self, watching: Watching) -> None:
        # As written: a copy's number is not that of its command, once a loop has run it again.
        run, name = self._run, written_name(watching.watcher.name) or watching.watcher.choice
        if not watching.then:
            run.fail(self._structure.context(watching.on), f"interrupted by {name}", name)
            return
        cause = known(Cause("fault", f"interrupted by {name}", (name,)))
        run.log.append(Lost(run.now, (), False, cause, title(self._history.network, watching.then)))
        run.scenarios.reopen(self._choices.span(watching.then), watching.then)

    # Loops.

    def _begin_round(self, one: Round, time: int) -> None:
        run = self._run
        if not self._holds(one.option):
            return
        run.scenarios.decide(one.option)
        for activity in self._structure.inside(one.option).activities:
            run.results.outcomes.pop(activity, None)
        self._commands_before[one.option] = run.commands.given
        self.rounds[one.option] = number = self.rounds.get(one.option, 0) + 1
        # Before the event's own entry, which belongs to the round.
        at = len(run.log) - (bool(run.log) and isinstance(run.log[-1], Executed))
        run.log.insert(at, RoundBegan(time, one.loop.name or one.loop.choice, number))

    def _end_round(self, one: Round, time: int) -> None:
        run, loop = self._run, one.loop
        if not self._holds(one.option):
            return
        inside = set(self._structure.inside(one.option).activities)
        seen = {
            written_name(run.plan.activities[activity].name): outcome
            for activity, outcome in run.results.outcomes.items()
            if activity in inside
        }
        if loop.until and loop.until.items() <= seen.items():
            return
        began = self._history.times[one.start]
        assert began is not None
        if not self._was_idle(one.option, one.start, loop.every):
            run.forget_faults(one.option)
            run.forget(one.option, self._choices.span(one.option))
            if loop.every:
                self._history.not_before[one.start] = began + loop.every
        elif loop.until:
            message = f"a round of {loop.name} took no time, and did not see what it waits for"
            run.fail(self._structure.context(one.option), message, loop.name)

    def _leave_loop(self, one: Round, time: int) -> None:
        scenarios = self._run.scenarios
        if self._holds(one.option << 1):
            scenarios.give_up(one.option, scenarios.why_not(one.option, one.exit))

    def forget(self, span: int) -> None:
        self._drop(span)
        self.rounds = {option: n for option, n in self.rounds.items() if not option & span}

    def _drop(self, options: int) -> None:
        """Nothing under these options is under way any more."""
        self.begun &= ~options
        self._interrupts = [one for one in self._interrupts if not one.on & options]

    def _was_idle(self, option: int, start: int, every: int | None = None) -> bool:
        """Whether a round or try took no time. One that commands, and is paced, may be instant."""
        if every is None:
            every = self._structure.alternatives[option].fallback.every
        paced = every and self._run.commands.given > self._commands_before[option]
        return self._history.times[start] == self._run.now and not paced

    def _fail_each(self, label: int, options: int, message: str) -> None:
        for position in bits(options):
            conflict = label & ~options | 1 << position
            self._run.fail(conflict, self._run.last_fault or message, "")

    def _holds(self, option: int) -> bool:
        """Whether the target has this option, where it matters, and it has not been ruled out."""
        label = self._structure.context(option) | option
        return subsumes(label, self._run.target & self._run.scenarios.allowed.open)
