"""The execution rules, on an exact clock that the caller moves one instant at a time."""

from drake_executive.budget import Budget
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
)
from drake_executive.dispatch.scenarios import Scenarios
from drake_executive.dispatch.waits import Waits
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import subsumes
from drake_executive.temporal.history import History


class Execution:
    """One run. An instant goes `advance`, `take_report`s, `settle`, `act` (rule 6).

    Activities are indices into the plan's. Whatever happens is appended to `log`.
    """

    def __init__(self, graph: DispatchableGraph, budget: Budget) -> None:
        self.state = State.RUNNING
        self.log: list[Entry] = []
        self.commands: dict[int, Command] = {}
        self._network = network = graph.network
        self._plan = graph.plan
        self.history = History.begin(network)
        self.scenarios = Scenarios(graph, self.history, budget, self.log)
        self._waits = Waits(self.history)
        # Activities whose start event happened in this instant, and that are not yet commanded.
        self.unstarted: dict[int, None] = {}
        self._excuse = ""
        if network.start is not None:
            self.log.append(Executed(0, self._plan.events[network.start]))
            self.unstarted = dict.fromkeys(network.starting_at[network.start])

    @property
    def has_deferred(self) -> bool:
        """Whether events were due but held back, because commands were."""
        return bool(self._waits.ready)

    def deadline(self) -> tuple[int, int] | None:
        """The target's last moment if nothing more happens, and the event that it concerns."""
        for activity in self.unstarted:
            if self._in_target(activity):
                return self.history.now, self._network.index[self._plan.activities[activity].start]
        return self.scenarios.agenda.next_closing()

    def next_loss(self) -> int | None:
        """The last moment of the next scenarios to die if nothing more happens."""
        return self.history.now if self.unstarted else self.scenarios.next_deadline()

    def overdue(self) -> dict[int, int]:
        """The running activities whose last moment in the target is now, with their labels."""
        if self.scenarios.death:
            return {}
        return {
            activity: label
            for event, label in self.scenarios.agenda.pinned().items()
            for activity in self._network.ending_at[event]
            if activity in self.history.running
        }

    def earliest_report(self, index: int, floor: int) -> int:
        """The first moment from `floor` at which the target can take the activity's report."""
        activity = self._plan.activities[index]
        if activity.hold or self.scenarios.death:
            return floor
        return self.scenarios.agenda.earliest(self._network.index[activity.end], floor)

    def foresee(self, now: int) -> tuple[History, AllowedScenarios]:
        """Copies of the history and the allowed scenarios, as they would be at `now`."""
        history = self.history.copy()
        missed = self.unstarted if now > history.now else ()
        history.now = max(now, history.now)
        return history, self.scenarios.allowed.with_more(map(self._label, missed))

    def advance(self, now: int) -> None:
        """Close this instant, and move on to a later one."""
        if now > self.history.now:
            self._close_starts(self.history.now, self._excuse)
            self.history.now = now
            self.scenarios.expire()

    def take_report(self, index: int, time: int, *, can_command: bool) -> None:
        """A running activity finished at `time`, which is now or earlier.

        An end that starts the next activity cannot happen without that command. Where the command
        cannot go out at `time`, the end is held, and the delay counts against the plan.
        """
        activity, history = self._plan.activities[index], self.history
        end = self._network.index[activity.end]
        deferred = (
            not (activity.hold or (can_command and time == history.now))
            and self._starts_any(end)
            and self.scenarios.agenda.earliest(end, time) == time
        )
        history.running.remove(index)
        history.reported.add(index)
        self.log.append(Reported(time, activity, deferred=deferred))
        if activity.uncertain and time - self.commands[index].time < activity.low:
            self._lapse(f"{activity.name} took less than its bounds allow")
        self._waits.release(index)
        self.scenarios.review()
        if activity.hold or deferred:
            return
        current, self.unstarted = self.unstarted, {}
        self._happen(end, time)
        if time < history.now:
            self._close_starts(history.now, f"the report of {activity.name} came late")
        self.unstarted = current | self.unstarted

    def settle(self) -> None:
        """Drop targets that lack a report whose last moment is now. Fail if none is left."""
        for command in self.running() if self.scenarios.safe else ():
            activity = command.activity
            if activity.uncertain and self.history.now - command.time == activity.high:
                self._lapse(f"{activity.name} is taking longer than its bounds allow")
        while self.state is State.RUNNING:
            if (since := self.scenarios.settle()) is not None:
                fatal = self.log[-1]
                assert isinstance(fatal, Lost)
                self.end(State.FAILED, since, fatal.cause.message)
            elif overdue := self.overdue():
                self.scenarios.drop_target(list(overdue.values()))
            else:
                return

    def act(self, excuse: str = "") -> bool:
        """Execute and command what is due. Returns whether there was anything.

        An `excuse` says why nothing may be commanded. Events that need no command then happen
        only at their last moment, so as to start no clock early, or once no command is left.
        """
        agenda, now = self.scenarios.agenda, self.history.now
        pinned = agenda.pinned()
        due = self._waits.due(agenda, pinned)
        self._excuse = excuse
        if excuse and due and any(map(self._starts_any, agenda.remaining)):
            due = [event for event in due if event in pinned and not self._starts_any(event)]
        self._waits.ready.difference_update(due)
        for event in due:
            self._happen(event, now)
        starting = [] if excuse else list(filter(self._in_target, self.unstarted))
        for activity in starting:
            self._command(activity)
        domain = self.scenarios.allowed.open
        self.unstarted = {a: None for a in self.unstarted if subsumes(self._label(a), domain)}
        if not agenda.remaining and self.deadline() is None:
            self.end(State.SUCCEEDED, now)
        return bool(due or starting)

    def end(self, state: State, time: int, message: str = "") -> None:
        """End the run, and cancel whatever is running."""
        self.state = state
        self.log += (Cancel(time, command.activity) for command in self.running())
        self.history.running.clear()
        self.log.append(Ended(time, state, message))

    def running(self) -> list[Command]:
        """The commands that await a report, oldest first."""
        indices = sorted(self.history.running, key=lambda index: (self.commands[index].time, index))
        return [self.commands[index] for index in indices]

    def _happen(self, event: int, time: int) -> None:
        network, name = self._network, self._plan.events[event]
        self.history.times[event] = time
        self.log.append(Executed(time, name))
        self.unstarted.update(dict.fromkeys(network.starting_at[event]))
        unreported = [a for a in network.ending_at[event] if a not in self.history.reported]
        cause = Cause("command", f"event {name} happened without the activity that it ends")
        self.scenarios.rule_out(list(map(self._label, unreported)), time, cause)
        self.scenarios.record(event, time)

    def _command(self, index: int) -> None:
        activity, now = self._plan.activities[index], self.history.now
        del self.unstarted[index]
        shortest, longest = activity.low, activity.high
        if activity.awaited:
            self.history.running.add(index)
            if not (activity.uncertain and self.scenarios.safe):
                agenda, end = self.scenarios.agenda, self._network.index[activity.end]
                latest = agenda.latest(end)
                shortest = agenda.earliest(end, now) - now
                longest = None if latest is None else latest - now
        self.commands[index] = Command(now, activity, shortest, longest)
        self.log.append(self.commands[index])
        if label := self._label(index):
            cause = Cause("command", f"{activity.name} was started")
            self.scenarios.rule_out(self._network.choices.kernels(label), now, cause)

    def _close_starts(self, time: int, excuse: str) -> None:
        """Drop the scenarios with an activity that was not commanded with its start event."""
        unstarted, self.unstarted = self.unstarted, {}
        missed = excuse and any(map(self._in_target, unstarted))
        for index in unstarted:
            activity = self._plan.activities[index]
            message = f"{activity.name} had to start with event {activity.start}"
            if missed:
                cause = Cause("deadline", f"{message}, but {excuse}", (activity.name,))
            else:
                cause = Cause("command", f"{message}, and was not started", (activity.name,))
            self.scenarios.rule_out([self._label(index)], time, cause)

    def _lapse(self, reason: str) -> None:
        if self.scenarios.safe:
            self.scenarios.safe = False
            self.log.append(Safety(self.history.now, False, f"the guarantee has lapsed: {reason}"))

    def _starts_any(self, event: int) -> bool:
        return any(map(self._in_target, self._network.starting_at[event]))

    def _in_target(self, activity: int) -> bool:
        return subsumes(self._label(activity), self.scenarios.agenda.scenario)

    def _label(self, activity: int) -> int:
        return self._network.labels[activity]
