"""The execution rules for a plan that recovers or reacts: failures, cancels and stops."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from drake_executive.budget import Budget
from drake_executive.dispatch import saving
from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.log import Cancel, Cause, Executed, Lost, State, known
from drake_executive.dispatch.missions.controls import Controls
from drake_executive.dispatch.missions.joins import Joins
from drake_executive.dispatch.missions.scenarios import MissionScenarios, title
from drake_executive.dispatch.reports import Report, complaint
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.environments import bits, subsumes
from drake_executive.plan.controls import written_name
from drake_executive.times import format_short, format_time

_SAVED = ("_unjoined", "_restrictions", "_failure")


class MissionExecution(Execution):
    """A failure is a conflict. Whatever runs outside the target is then cancelled.

    The blocks that an event completes end at once, before the target is chosen again.
    """

    scenarios: MissionScenarios
    _scenarios_kind = MissionScenarios

    def __init__(
        self, graph: DispatchableGraph, budget: Budget, latency: int, head_starts: Mapping[int, int]
    ) -> None:
        super().__init__(graph, budget, latency, head_starts)
        self._structure = graph.network.structure
        self._joins = Joins(graph.network)
        self._controls = Controls(self)
        self._unjoined: list[int] = []  # Joins that may have come due.
        self._faults: list[tuple[int, Cause]] = []  # This instant's, each with its conflict.
        self._failed: dict[int, str] = {}  # By activity: a failure that `settle` has yet to judge.
        self._restrictions: list[int] = []  # The operator's, which hold in every round.
        self._failure: str | None = None  # Why the run failed, while its `on_failure` runs.
        if (start := graph.network.start) is not None:
            self._controls.happened(start, 0)

    @property
    def running_count(self) -> int:
        return len(self.history.running) + len(self.history.stopping)

    @property
    def unsettled(self) -> bool:
        return self.scenarios.unsettled

    @property
    def failure(self) -> str | None:
        return self._failure

    @property
    def last_fault(self) -> str:
        return self._faults[-1][1].message if self._faults else ""

    @property
    def rounds(self) -> dict[str, int]:
        """By loop that is under way: the number of its latest round."""
        begun, times = self._controls.rounds, self.history.times
        return {
            one.loop.name or one.loop.choice: begun[one.option]
            for one in (self._structure.rounds if begun else ())
            if one.option in begun
            and subsumes(self._structure.context(one.option), self.target)
            and all(event is None or times[event] is None for event in (one.end, one.exit))
        }

    def next_opening(self) -> int | None:
        stopping = self.history.stopping.items()
        stops = (max(self._stop_limit(one), cancelled + 1) for one, cancelled in stopping)
        times = (super().next_opening(), self._controls.next_timeout(), *stops)
        return min((time for time in times if time is not None), default=None)

    def overdue(self) -> dict[int, int]:
        """Only those worth waiting for.

        A last-moment cancel has no time to lose, and a report that is too early would be a failure.
        """
        covered, commands = self._structure.covering, self.commands
        found = {
            a: 0
            for a in super().overdue()
            if not self._label(a) & covered
            and commands[a].time + commands[a].activity.low <= self.now
        }
        return found | dict.fromkeys(self.at_upper_bound(), 0)

    def last_moment(self, index: int) -> int | None:
        stopping = index in self.history.stopping
        return self._stop_limit(index) if stopping else super().last_moment(index)

    def at_upper_bound(self) -> list[int]:
        return sorted([*super().at_upper_bound(), *self._stops_overdue()])

    def set_longest(self, longest: Mapping[int, int | None]) -> None:
        super().set_longest({a: t for a, t in longest.items() if a not in self.history.stopping})

    def advance(self, now: int) -> None:
        if now > self.now:
            self._faults.clear()
        super().advance(now)

    def takes_late_failure(self, index: int) -> bool:
        # Once an alternative has succeeded, nothing is left to fall back from.
        label = self._label(index)
        return subsumes(label & self._structure.fallback_options, self._controls.begun)

    def is_success(self, index: int, report: Report) -> bool:
        return index in self.history.running and not complaint(
            report, self.plan.activities[index].outcomes
        )

    def take_report(self, index: int, report: Report, time: int, *, deferred: bool = False) -> None:
        command, history = self.commands[index], self.history
        activity, took = command.activity, time - command.time
        if index in history.stopping:
            self.note_report(index, report, time, failed=False)
            self._unjoined += self._structure.after_stop(index)
        elif (message := complaint(report, activity.outcomes)) or (
            took < activity.low and not activity.hold
        ):
            times = (format_time(length, self.plan.unit) for length in (took, activity.low))
            message = message or "{} took {}, less than its {}".format(activity.name, *times)
            self.note_report(index, report, time, failed=True)
            self._failed[index] = message
        else:
            super().take_report(index, report, time, deferred=deferred)
        self._waits.release(index)
        self.scenarios.review()

    def fail(self, label: int, message: str, name: str) -> None:
        self._faults.append((label, Cause("fault", message, (name,) * bool(name))))
        super().fail(label, message, name)

    def fault_in(self, option: int) -> Callable[[], Cause] | None:
        """The latest failure under this option, if it had one in this instant."""
        for label, cause in reversed(self._faults):
            if label & option:
                return self._with_way_on(label, option, cause)
        return None

    def forget_faults(self, option: int) -> None:
        """What failed in a round that is over explains nothing in the next."""
        self._faults[:] = [
            (label, cause)
            for label, cause in self._faults
            if not label & option or cause.kind != "fault"
        ]

    def restrict(self, conflicts: Sequence[int], time: int, cause: Cause) -> None:
        self._restrictions += conflicts
        self._faults += ((conflict, cause) for conflict in conflicts)
        # There is no reserve for what may not run.
        self.scenarios.waived |= sum(conflicts) & self._structure.assumed
        self.history.assumed &= ~self.scenarios.waived
        super().restrict(conflicts, time, cause)
        self.scenarios.review()

    def settle(self, *, keep_safe: bool = False) -> None:
        for index in self._stops_overdue():
            limit = format_short(self.plan.stop_within, self.plan.unit)
            name = self.commands[index].activity.name
            message = f"{name} did not confirm within {limit} that it had stopped"
            self.log.append(Lost(self.now, (), True, known(Cause("fault", message, (name,)))))
            self.end(State.FAILED, min(self.now, self._stop_limit(index)), message)
            return
        for index in super().at_upper_bound():
            activity = self.commands[index].activity
            limit = format_time(activity.high or 0, self.plan.unit)
            self._failed[index] = f"{activity.name} took more than its {limit}"
        self._unjoined += self._waits.ready
        self._judge_failures()
        while self.state is State.RUNNING:
            self._end_blocks()
            self._take_back_lost()
            if (since := self.scenarios.settle(keep_safe=False)) is not None:
                self._fail_run(since)
                continue
            self._controls.abandon_what_is_left()
            if self.unsettled:
                continue
            self.cancel_outside(self.target)
            if self.unsettled:
                continue
            if not super().overdue():
                return
            self.scenarios.drop_target([])

    def act(self, why_not: str = "") -> tuple[list[int], list[int]]:
        executed, started = super().act(why_not)
        if self.state is State.RUNNING and not (executed or started):
            self._controls.close_instant()
        return executed, started

    def cancel_outside(self, options: int) -> None:
        """Cancel what runs under any other option."""
        history = self.history
        for index in sorted(
            (a for a in history.running if self._label(a) & ~options), key=self._age
        ):
            if not self._take_back(index):
                history.running.remove(index)
                history.stopping[index] = max(self.now, self.cancels_count_from)
                self.log.append(Cancel(self.now, self.commands[index].activity))

    def forget(self, options: int, reopened: int) -> None:
        """Let all that lies under these options happen again, and leave `reopened` open."""
        history, structure = self.history, self._structure
        insides = [structure.inside(1 << position) for position in bits(options)]
        events = {event for inside in insides for event in inside.events}
        activities = {activity for inside in insides for activity in inside.activities}
        inner = 0
        for inside in insides:
            inner |= inside.options
        for event in events:
            history.set_time(event, None)
            history.not_before.pop(event, None)
        self._forget_activities(activities)
        history.assumed |= structure.assumed & inner & ~self.scenarios.waived
        self._controls.forget(inner)
        span = inner | self._network.choices.span(options)
        self.scenarios.reopen(span, reopened | inner & ~structure.locked, events)
        self._restrict_again(span)

    def save(self) -> saving.Data | None:
        data = super().save()
        controls = saving.save(self._controls, Controls.saved)
        return data and data | saving.save(self, _SAVED) | {"controls": controls}

    def load(self, data: saving.Data) -> None:
        super().load(data)
        saving.load(self, _SAVED, data)
        saving.load(self._controls, Controls.saved, data["controls"])
        self._faults.clear()

    def unlog_event(self) -> None:
        if self.log and isinstance(self.log[-1], Executed):
            self.log.pop()

    def end(self, state: State, time: int, message: str = "") -> None:
        for index in list(self.history.running):
            self._take_back(index)
        if self._failure is not None and state is State.SUCCEEDED:
            state, message = State.FAILED, self._failure
        elif self._failure is not None:
            message = f"{self._failure}; then, in on_failure: {message}"
        super().end(state, time, message)

    def _with_way_on(self, label: int, option: int, failure: Cause) -> Callable[[], Cause]:
        """Adds why the nearest fallback inside `option` that has a way on did not take it."""
        inner = label & self._structure.fallback_options & -(option << 1)
        for position in reversed(list(bits(inner))):
            failed = self._structure.alternatives[1 << position]
            if later := failed.later & self.scenarios.allowed.open:
                way_on = label & ~(failed.option | self._structure.inside(failed.option).options)
                why_not = self.scenarios.why_not(way_on | later & -later)
                return partial(
                    _no_time_after, failure, title(self._network, later & -later), why_not
                )
        return known(failure)

    def _take_back(self, index: int) -> bool:
        """A command that has not been handed out yet is not given at all."""
        command = self.commands[index]
        if not any(entry is command for entry in self.log):
            return False
        self.log[:] = [entry for entry in self.log if entry is not command]
        self.history.running.remove(index)
        self.commands.take_back(index)
        self.scenarios.review()  # It needs no stop.
        return True

    def _take_back_lost(self) -> None:
        """Do so before the target is chosen, which would else keep time for their stops."""
        for index in list(self.history.running) if self.target_is_dead else ():
            is_new = self.commands[index].time == self.now
            if is_new and self.scenarios.allowed.with_options(self._label(index)).first is None:
                self._take_back(index)

    def _judge_failures(self) -> None:
        """A watcher's count last, since it fails its step only if the work has not ended."""
        names = {index: self.commands[index].activity.name for index in self._failed}
        watched = sum(self._structure.watching) if names else 0
        for index in sorted(names, key=lambda one: (self._label(one) & watched).bit_count()):
            label = self._label(index)
            if label & watched:
                self._unjoined += self._waits.due(self.scenarios.agenda, {})
                self._end_blocks()
                if index not in self.commands or not subsumes(label, self.scenarios.allowed.open):
                    continue
            self.fail(label, self._failed[index], names[index])
        self._failed.clear()

    def _fail_run(self, since: int) -> None:
        fatal = self.log[-1]
        assert isinstance(fatal, Lost)
        if self._failure is not None or not self._structure.on_failure:
            self.end(State.FAILED, since, fatal.cause.message)
            return
        self._failure = fatal.cause.message
        self.unstarted.clear()
        self.scenarios.reopen_after_failure(self._structure.on_failure)
        self._restrict_again(self._structure.inside(self._structure.on_failure).options)

    def _restrict_again(self, reopened: int) -> None:
        self.scenarios.allowed.add([one for one in self._restrictions if one & reopened])

    def _end_blocks(self) -> None:
        allowed = self.scenarios.allowed
        while self._unjoined and allowed.first is not None:
            event = self._unjoined.pop()
            taken = allowed.settled | self._controls.begun
            ends_failure = not self._failed.keys().isdisjoint(self._network.ending_at[event])
            if not ends_failure and self._joins.is_due(event, self.history, allowed.open, taken):
                self._happen(event, self.now)

    def _executable(self, due: list[int], why_not: str) -> Iterable[int]:
        """Not what is there only for safety, nor what follows a command that is kept back."""
        under, target, history = self._network.active_under, self.target, self.history
        real = [event for event in due if any(subsumes(label, target) for label in under[event])]
        if not why_not or not self._has_commands_left():
            return real
        allowed = super()._executable(real, why_not)
        # Each is judged once those before it have happened, so a long row takes one round.
        return (event for event in allowed if not self._joins.is_overtaking(event, history, target))

    def _commands_come_first(self, event: int) -> bool:
        # Nothing waits for these, so their step or round could otherwise end without them.
        activities = self.plan.activities
        return any(not activities[one].awaited for one in self._network.starting_at[event])

    def _happen(self, event: int, time: int) -> None:
        super()._happen(event, time)
        self._unjoined += self._joins.after(event)
        self._controls.happened(event, time)

    def _command(self, index: int) -> None:
        activity, scenarios = self.plan.activities[index], self.scenarios
        if not scenarios.safe and (activity.estimate or (activity.uncertain and activity.high)):
            latest = scenarios.agenda.latest(self._network.index[activity.end])
            if latest is not None and latest <= self.now:  # It would be cancelled at once.
                del self.unstarted[index]
                name = written_name(activity.name)
                self.fail(self._label(index), f"no time is left for {name}", activity.name)
                return
        super()._command(index)

    def _commit(self, label: int, name: str) -> None:
        super()._commit(self._controls.note_command(label), name)

    def _lapse(self, reason: str) -> None:
        """The finder says whether a mission is still safe."""

    def _stop_limit(self, index: int) -> int:
        return self.history.stopping[index] + self.plan.stop_within + self.history.network.latency

    def _stops_overdue(self) -> list[int]:
        stopping, now = self.history.stopping.items(), self.now
        return [one for one, since in stopping if since < now and self._stop_limit(one) <= now]


def _no_time_after(failure: Cause, way_on: str, why_not: Callable[[], Cause]) -> Cause:
    message = f"{failure.message}, and {way_on} does not fit: {why_not().message}"
    return Cause(failure.kind, message, failure.constraints)
