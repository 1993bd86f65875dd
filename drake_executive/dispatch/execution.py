"""The execution rules, on an exact clock that the caller moves one instant at a time."""

from collections.abc import Iterable, Mapping, Sequence

from drake_executive.budget import Budget
from drake_executive.dispatch import saving
from drake_executive.dispatch.amendments import Amendment, Amendments
from drake_executive.dispatch.commands import Commands
from drake_executive.dispatch.ends import Ends
from drake_executive.dispatch.log import (
    Cancel,
    Cause,
    Command,
    Ended,
    Entry,
    Executed,
    Lost,
    Reported,
    Safety,
    State,
    Stopped,
)
from drake_executive.dispatch.reports import Report
from drake_executive.dispatch.results import MissingInputError, Results
from drake_executive.dispatch.scenarios import Scenarios
from drake_executive.dispatch.waits import Waits
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import subsumes
from drake_executive.temporal.history import History
from drake_executive.temporal.latency import with_latency

_HISTORY = ("times", "now", "running", "reported", "stopping", "not_before", "assumed")


class Execution:
    """One run. An instant goes `advance`, `take_report`s, `settle`, `act` (rule 6).

    Activities are indices into the plan's. Whatever happens is appended to `log`.
    """

    _scenarios_kind = Scenarios

    def __init__(
        self, graph: DispatchableGraph, budget: Budget, latency: int, head_starts: Mapping[int, int]
    ) -> None:
        self.state = State.RUNNING
        self.now = 0  # The current instant. Only `advance` moves it.
        self.cancels_count_from = 0  # A cancel that goes out late still gets its time to stop.
        self.log: list[Entry] = []
        self.results = Results(graph.network)
        self._network = network = graph.network
        self.plan = graph.plan
        self._amendments = Amendments(with_latency(network, latency))
        earlier = [Amendment(index, "head start", time) for index, time in head_starts.items()]
        self.history = History.begin(self._amendments.replace_all(earlier))
        self.scenarios = self._scenarios_kind(graph, self.history, budget, self.log)
        self.commands = Commands(self.history, self.results)
        self.ends = Ends(self.history, self.scenarios)
        self._waits = Waits(self.history)
        # Activities whose start event happened in this instant, and that are not yet commanded.
        self.unstarted: dict[int, None] = {}
        self._pinned: dict[int, int] = {}  # The events at their last moment, in the last round.
        self._why_not = ""  # Why the last round could not command.
        if network.start is not None:
            self.log.append(Executed(0, self.plan.events[network.start]))
            self.unstarted = dict.fromkeys(network.starting_at[network.start])

    @property
    def target(self) -> int:
        """The target, or the last one."""
        return self.scenarios.agenda.scenario

    @property
    def target_is_dead(self) -> bool:
        """Whether `settle` has yet to replace the target."""
        return self.scenarios.death is not None

    @property
    def running_count(self) -> int:
        return len(self.history.running)

    @property
    def unsettled(self) -> bool:
        """Whether something has happened after which the target is chosen again at once."""
        return False

    @property
    def failure(self) -> str | None:
        """Why the run has failed, once its `on_failure` has taken over."""
        return None

    @property
    def rounds(self) -> dict[str, int]:
        """By loop that is under way: the number of its latest round."""
        return {}

    @property
    def has_deferred(self) -> bool:
        """Whether events, or the look for a better target, wait until commands can go out."""
        return bool(self._waits.ready) or self.scenarios.kept

    @property
    def only_commands_are_due(self) -> bool:
        """Whether each event that was held back starts an activity, and so stays held."""
        return all(map(self._starts_any, self._waits.ready))

    def next_opening(self) -> int | None:
        """When the next of the target's events may happen."""
        return self.scenarios.agenda.next_opening()

    def deadline(self) -> tuple[int, int] | None:
        """The target's last moment if nothing more happens, and the event that it concerns."""
        for activity in self.unstarted:
            if self._in_target(activity):
                return self.now, self._network.index[self.plan.activities[activity].start]
        return self.scenarios.agenda.next_closing()

    def next_loss(self) -> int | None:
        """The last moment of the next scenarios to die if nothing more happens."""
        return self.now if self.unstarted else self.scenarios.next_deadline()

    def overdue(self) -> dict[int, int]:
        """The running activities whose last moment in the target is now, with their labels."""
        if self.scenarios.death or not (pinned := self.scenarios.agenda.pinned()):
            return {}
        return {
            activity: label
            for event, label in pinned.items()
            for activity in self._network.ending_at[event]
            if activity in self.history.running
        }

    def last_moment(self, index: int) -> int | None:
        """When a commanded activity reaches its own upper bound."""
        longest = self.history.network.longest(index)
        return None if longest is None else self.commands[index].time + longest

    def at_upper_bound(self) -> list[int]:
        """The running activities that reach their own upper bound now."""
        return sorted(one for one in self.history.running if self.last_moment(one) == self.now)

    def foresee(self, now: int) -> tuple[History, AllowedScenarios]:
        """Copies of the history and the allowed scenarios, as they would be at `now`."""
        history = self.history.copy()
        missed = self.unstarted if now > history.now else ()
        history.now = max(now, history.now)
        return history, self.scenarios.allowed.with_more(map(self._label, missed))

    def advance(self, now: int) -> None:
        """Close this instant, and move on to a later one."""
        if now > self.now:
            if self.unstarted:
                self._close_starts(self.now, self._why_not)
            self.now = self.history.now = now
            self.scenarios.expire()

    def takes_late_failure(self, index: int) -> bool:
        """Whether it still matters that an activity of duration 0 has failed."""
        return True

    def is_success(self, index: int, report: Report) -> bool:
        return not report.failed

    def note_report(
        self, index: int, report: Report, time: int, *, failed: bool, deferred: bool = False
    ) -> None:
        """Log a report, and await nothing more of its activity."""
        history, activity = self.history, self.commands[index].activity
        history.running.discard(index)
        history.reported.add(index)
        if history.stopping.pop(index, None) is not None:
            self.log.append(Stopped(max(time, self.now), activity))
        else:
            said = report.outcome, report.results, report.message
            self.log.append(Reported(time, activity, failed, deferred, *said))

    def take_report(self, index: int, report: Report, time: int, *, deferred: bool = False) -> None:
        """A running activity finished at `time`, which is now or earlier.

        A `deferred` end event is the executive's to execute, as that of a held activity is.
        """
        activity, history = self.commands[index].activity, self.history
        self.ends.finished[index] = time
        self.note_report(index, report, time, failed=False, deferred=deferred)
        self.results.succeeded(index, report)
        if activity.uncertain and time - self.commands[index].time < activity.low:
            self._lapse(f"{activity.name} took less than its bounds allow")
        self._waits.release(index)
        self.scenarios.review()
        if activity.hold or deferred:
            self.ends.unended.add(index)
            return
        current, self.unstarted = self.unstarted, {}
        self._happen(self.ends.event(index), time)
        if time < history.now:
            self._close_starts(history.now, f"the report of {activity.name} came late")
        self.unstarted = current | self.unstarted

    def limit_from_report(self, index: int) -> None:
        """Keep the written bounds from a deferred end, which count from the activity's real end."""
        edges, broken = self.ends.limits_from_real_end(index)
        for label, cause in broken:
            self.scenarios.rule_out([label], self.now, cause)
        if edges:
            self._amend([Amendment(index, "edges", edges)])

    def set_longest(self, longest: Mapping[int, int | None]) -> None:
        """Give some commanded activities other upper bounds. No other bound moves."""
        self._amend([Amendment(index, "longest", time) for index, time in longest.items()])

    def fail(self, label: int, message: str, name: str) -> None:
        """What runs under this label has failed."""
        self.scenarios.rule_out([label], self.now, Cause("fault", message, (name,) * bool(name)))

    def restrict(self, conflicts: Sequence[int], time: int, cause: Cause) -> None:
        """Take an operator's request."""
        self.scenarios.rule_out(conflicts, time, cause)

    def settle(self, *, keep_safe: bool = False) -> None:
        """Drop targets that lack a report whose last moment is now. Fail if none is left.

        `keep_safe` puts off the look for a better target than one that is still safe.
        """
        for index in sorted(self.history.running, key=self._age) if self.scenarios.safe else ():
            activity = self.plan.activities[index]
            if activity.uncertain and self.last_moment(index) == self.now:
                self._lapse(f"{activity.name} is taking longer than its bounds allow")
        while self.state is State.RUNNING:
            if (since := self.scenarios.settle(keep_safe=keep_safe)) is not None:
                fatal = self.log[-1]
                assert isinstance(fatal, Lost)
                self.end(State.FAILED, since, fatal.cause.message)
            elif overdue := self.overdue():
                self.scenarios.drop_target(list(overdue.values()))
            else:
                return

    def act(self, why_not: str = "") -> tuple[list[int], list[int]]:
        """Execute and command what is due. Returns those events and those activities.

        `why_not` says why nothing may be commanded. Events that need no command then happen
        only at their last moment, so as to start no clock early, or once no command is left.
        """
        agenda, now = self.scenarios.agenda, self.history.now
        self._pinned = agenda.pinned()
        due = self._waits.due(agenda, self._pinned)
        self._why_not = why_not
        executed = []
        for event in self._executable(due, why_not):
            if self.unsettled:
                break
            executed.append(event)
            self._waits.ready.discard(event)
            self._happen(event, now)
            if self._commands_come_first(event):
                break
        held = why_not or self.unsettled
        starting = (
            [] if held or not self.unstarted else list(filter(self._in_target, self.unstarted))
        )
        for activity in starting:
            self._command(activity)
        if self.unstarted:
            domain = self.scenarios.allowed.open
            self.unstarted = {a: None for a in self.unstarted if subsumes(self._label(a), domain)}
        if not (agenda.remaining or self.unsettled) and self.deadline() is None:
            self.end(State.SUCCEEDED, now)
        return executed, starting

    def end(self, state: State, time: int, message: str = "") -> None:
        """End the run, and cancel whatever is running."""
        self.state = state
        self.log += (Cancel(time, command.activity) for command in self.running())
        self.history.running.clear()
        self.log.append(Ended(time, state, message))

    def running(self) -> list[Command]:
        """The commands that await a report, oldest first."""
        return [self.commands[index] for index in sorted(self.history.running, key=self._age)]

    def save(self) -> saving.Data | None:
        """All that the run goes on from, or None in the middle of an instant."""
        if self.unstarted or self.log or (scenarios := self.scenarios.save()) is None:
            return None
        return {
            "history": saving.save(self.history, _HISTORY),
            "ends": saving.save(self.ends, Ends.saved),
            "amendments": saving.encode(self._amendments.made),
            "commands": self.commands.save(),
            "scenarios": scenarios,
        }

    def load(self, data: saving.Data) -> None:
        saving.load(self.history, _HISTORY, data["history"])
        saving.load(self.ends, Ends.saved, data["ends"])
        self.now = self.history.now
        amendments = [Amendment(*one) for one in saving.decode(data["amendments"])]
        if saving.encode(amendments) != saving.encode(self._amendments.made):
            self.scenarios.amend(self._amendments.replace_all(amendments))
        self.commands.load(data["commands"])
        self.scenarios.load(data["scenarios"])
        self.unstarted, self._waits = {}, Waits(self.history)
        self._waits.due(self.scenarios.agenda, {})  # Notes what each open event waits for.
        self.log.clear()

    def _executable(self, due: list[int], why_not: str) -> Iterable[int]:
        if why_not and due and self._has_commands_left():
            return [e for e in due if e in self._pinned and not self._starts_any(e)]
        return due

    def _commands_come_first(self, event: int) -> bool:
        """Whether what this event starts is commanded before any other event happens."""
        return False

    def _has_commands_left(self) -> bool:
        return any(map(self._starts_any, self.scenarios.agenda.upcoming()))

    def _forget_activities(self, activities: set[int]) -> None:
        """Let these run again, within the bounds that the plan wrote."""
        for index in activities.difference(self.history.running, self.history.stopping):
            self.commands.forget(index)
            self.history.reported.discard(index)
            self.unstarted.pop(index, None)
            self.ends.finished.pop(index, None)
        if network := self._amendments.without(activities):
            self.scenarios.amend(network)

    def _amend(self, amendments: list[Amendment]) -> None:
        self.scenarios.amend(self._amendments.add(self.history.network, amendments))

    def _happen(self, event: int, time: int) -> None:
        network, name = self._network, self.plan.events[event]
        self.history.set_time(event, time)
        if self.plan.shows(name):
            self.log.append(Executed(time, name))
        self.unstarted.update(dict.fromkeys(network.starting_at[event]))
        self.ends.unended.difference_update(network.ending_at[event])
        if unreported := [a for a in network.ending_at[event] if a not in self.history.reported]:
            message = (
                f"event {network.event_title(event)} happened without the activity that it ends"
            )
            self.scenarios.rule_out(
                [*map(self._label, unreported)], time, Cause("command", message)
            )
        self.scenarios.record(event, time)

    def _command(self, index: int) -> None:
        del self.unstarted[index]
        try:
            command = self.commands.give(index, self.scenarios)
        except MissingInputError as error:
            name = self.plan.activities[index].name
            self.fail(self._label(index), f"{name} failed: {error}", name)
            return
        if command.activity.awaited:
            self.history.running.add(index)
        self.log.append(command)
        if label := self._label(index):
            self._commit(label, command.activity.name)

    def _commit(self, label: int, name: str) -> None:
        """A command rules out the rivals of its options."""
        cause = Cause("command", f"{name} was started")
        self.scenarios.rule_out(self._network.choices.kernels(label), self.now, cause)

    def _close_starts(self, time: int, why_not: str) -> None:
        """Drop the scenarios with an activity that was not commanded with its start event."""
        unstarted, self.unstarted = self.unstarted, {}
        missed = why_not and any(map(self._in_target, unstarted))
        for index in unstarted:
            activity = self.plan.activities[index]
            message = (
                f"{activity.name} had to start with event {self.plan.event_title(activity.start)}"
            )
            if missed:
                cause = Cause("deadline", f"{message}, but {why_not}", (activity.name,))
            else:
                cause = Cause("command", f"{message}, and was not started", (activity.name,))
            self.scenarios.rule_out([self._label(index)], time, cause)

    def _lapse(self, reason: str) -> None:
        if self.scenarios.safe:
            self.scenarios.safe = False
            self.log.append(Safety(self.now, False, f"the guarantee has lapsed: {reason}"))

    def _starts_any(self, event: int) -> bool:
        return any(map(self._in_target, self._network.starting_at[event]))

    def _in_target(self, activity: int) -> bool:
        return subsumes(self._label(activity), self.scenarios.agenda.scenario)

    def _age(self, index: int) -> tuple[int, int]:
        return self.commands[index].time, index

    def _label(self, activity: int) -> int:
        return self._network.labels[activity]
