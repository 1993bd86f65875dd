"""The dispatcher: is given the time and reports, and returns what to publish."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from drake_executive.budget import SEARCH_SECONDS, Budget
from drake_executive.dispatch.execution import Execution
from drake_executive.dispatch.lateness import Lateness
from drake_executive.dispatch.log import (
    Cause,
    Entry,
    Ignored,
    Lost,
    Paused,
    State,
    Status,
    known,
)
from drake_executive.dispatch.missions.execution import MissionExecution
from drake_executive.dispatch.pacing import Pacer
from drake_executive.dispatch.questions import Consequences, consequences
from drake_executive.dispatch.reports import Report, complaint
from drake_executive.errors import InputError, RefusedError, UndecidedError, expect
from drake_executive.garbage import collected_afterwards
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Constraint
from drake_executive.temporal.search import Search


class Dispatcher:
    """One run of a compiled graph. Times are nanoseconds since the run began.

    It never sleeps, and reads a clock only to limit a search to `search_seconds`. A decision or
    report within `tolerance` of a bound counts as on it, and the safety check reserves `latency`
    for each reaction. Every method that changes the run returns its new log entries. The
    constructor may search, so call it before the run begins. `head_starts` says how long some
    activities, taken over from another run, will have run when they are first commanded.
    """

    def __init__(
        self,
        graph: DispatchableGraph,
        *,
        tolerance: int = 0,
        latency: int = 0,
        search_seconds: float = SEARCH_SECONDS,
        head_starts: Mapping[str, int] | None = None,
    ) -> None:
        expect(graph, DispatchableGraph, "compile_plan")
        if tolerance < 0:
            raise InputError("the tolerance must be 0 or more")
        self.graph = graph
        self._budget = Budget(search_seconds)
        known_names = {one.name: index for index, one in enumerate(graph.plan.activities)}
        for name in (head_starts or {}).keys() - known_names:
            raise InputError(f"the plan has no activity {name!r}")
        earlier = {known_names[name]: time for name, time in (head_starts or {}).items()}
        kind = MissionExecution if graph.plan.mission else Execution
        with collected_afterwards():
            self._run = kind(graph, self._budget, latency, earlier)
        self._pacer = Pacer(self._run, Lateness(self._run, tolerance))
        self._now = 0
        self._last_search: Search | None = None

    @property
    def state(self) -> State:
        return self._run.state

    @property
    def next_wake(self) -> int | None:
        """When to step next if no report comes first. It may be the present."""
        return self._pacer.wake if self.state is State.RUNNING else None

    @property
    def may_search(self) -> bool:
        """Whether each step may search. A compiled run turns to that once a delay moves a bound."""
        return self._run.scenarios.may_search

    @property
    def schedule(self) -> dict[str, int]:
        """The events that have happened, and when."""
        times = zip(self.graph.plan.events, self._run.history.times, strict=False)
        return {e: time for e, time in times if time is not None and self.graph.plan.shows(e)}

    def step(self, now: int, reports: Iterable[Report] = ()) -> list[Entry]:
        """Take the reports, and do whatever has come due. Time never goes back."""
        now = self._tick(now)
        accepted = [report for report in reports if self._accept(report, now)]
        failures = [report for report in accepted if report.failed]
        if failures and not self.graph.plan.mission:
            self._fail(failures[0], now)
        elif accepted or (self.next_wake is not None and self.next_wake <= now):
            self._searching(lambda: self._pacer.catch_up(now))
        return self._flush()

    def pause(self, now: int) -> list[Entry]:
        """Command nothing more. Reports are still taken, and deadlines still run."""
        return self._set_paused(now, True)

    def resume(self, now: int) -> list[Entry]:
        return self._set_paused(now, False)

    def forbid(self, now: int, choice: str, option: str) -> list[Entry]:
        """Give up an option. Raises `RefusedError` if that would leave no scenario."""
        conflicts = [self._option(choice, option)]
        return self._restrict(
            now, conflicts, f"{choice}={option} was forbidden", f"has {choice}={option}"
        )

    def require(self, now: int, choice: str, option: str) -> list[Entry]:
        """Give up a choice's other options. Raises `RefusedError` if that would leave none."""
        conflicts = self.graph.network.choices.kernels(self._option(choice, option))
        return self._restrict(
            now, conflicts, f"{choice}={option} was required", f"lacks {choice}={option}"
        )

    def stop(self, now: int, state: State = State.ABORTED, message: str = "") -> list[Entry]:
        """End the run and cancel what is running. Does nothing to a run that has ended."""
        if state in (State.RUNNING, State.SUCCEEDED):
            raise InputError(f"a run cannot be stopped as {state.value}")
        if self.state is State.RUNNING:
            self._end(state, self._tick(now), message)
        return self._flush()

    def interrupt(self) -> None:
        """Make any search, now or later, abort the run. The one call safe from another thread."""
        self._budget.cancel()

    def status(self) -> Status:
        run, shown = self._run, self._run.scenarios.shown
        deadline = run.deadline() if self.state is State.RUNNING else None
        return Status(
            state=self.state,
            paused=self._pacer.paused,
            safe=run.scenarios.safe,
            target=run.scenarios.shown_target(),
            open_options=shown(run.scenarios.allowed.open),
            lost_options=shown(self.graph.network.choices.everything & ~run.scenarios.allowed.open),
            running=tuple(run.running()),
            next_deadline=deadline[0] if deadline else None,
            next_deadline_event=self.graph.network.event_title(deadline[1]) if deadline else None,
            stopping=tuple(run.commands[index] for index in run.history.stopping),
            rounds=run.rounds,
            assumes=run.scenarios.assumes,
            failure=run.failure,
        )

    def consequences(self, now: int, event: str) -> Consequences:
        """May this event happen at `now`, and what would that rule out? Changes nothing."""
        if event not in self.graph.network.index:
            raise InputError(f"the plan has no event {event!r}")
        self._budget.restart()
        return consequences(self._run, self._search, now, self.graph.network.index[event])

    def broken_by_sending(self, held: Iterable[str], now: int) -> Constraint | None:
        """May these commands, decided but not sent, still go out at `now`? Changes nothing.

        Returns a constraint of the target that could break, or None if they may.
        """
        indices = set()
        for name in held:
            index = self._run.results.index_of(name)
            if index is not None and index in self._run.commands:
                indices.add(index)
            elif not self._run.results.is_of_an_earlier_round(name):
                raise InputError(f"no activity {name!r} has been commanded")
        return self._pacer.lateness.broken_by_sending(indices, now)

    def name_in_plan(self, command: str) -> str:
        """The plan's own name for a commanded activity, which in a loop gets a new one."""
        index = self._run.results.index_of(command)
        return command if index is None else self.graph.plan.activities[index].name

    def checkpoint(self) -> dict[str, Any] | None:
        """JSON data from which `restore` goes on, or None while a decision is half made.

        It may search. This dispatcher goes on from the data too, so that both do the same.
        """
        if self.state is not State.RUNNING or type(self._pacer.lateness) is not Lateness:
            return None
        pacer = self._pacer.save()
        if pacer is None or (run := self._run.save()) is None:
            return None
        data = {"now": self._now, "pacer": pacer, "run": run}
        self.restore(data)
        return data

    def restore(self, checkpoint: Mapping[str, Any]) -> None:
        """Go on from a checkpoint of a dispatcher with the same graph and settings."""
        self._budget.restart()
        try:
            self._run.load(checkpoint["run"])
            self._pacer.load(checkpoint["pacer"])
            self._now = checkpoint["now"]
        except (LookupError, TypeError, AttributeError) as error:
            raise InputError(f"the checkpoint is damaged ({error!r})") from None

    def judge_lateness_by(self, kind: type[Lateness]) -> None:
        """Only for repeating the journals of a release that judged otherwise."""
        self._pacer.lateness = kind(**vars(self._pacer.lateness))
        if kind is not Lateness:
            self._run.scenarios.use_general_finder()  # Its verdicts read that one's very edges.

    @property
    def _search(self) -> Search:
        network = self._run.history.network
        if self._last_search is None or self._last_search.network is not network:
            self._last_search = Search(network, self._budget)
        return self._last_search

    def _tick(self, now: int) -> int:
        self._now = max(self._now, now)
        return self._now

    def _flush(self) -> list[Entry]:
        entries = list(self._run.log)
        self._run.log.clear()
        return entries

    def _accept(self, report: Report, now: int) -> bool:
        run = self._run
        index = run.results.index_of(report.activity)
        if index is None:
            past = run.results.is_of_an_earlier_round(report.activity)
            reason = "its round is over" if past else "the plan has no such activity"
        elif index not in run.commands:
            reason = "it was not commanded"
        elif index in run.history.reported or index in self._pacer.pending:
            reason = "it has already reported"
        elif self.state is not State.RUNNING:
            reason = "the run has ended"
        elif run.commands[index].activity.awaited or (
            report.failed and run.takes_late_failure(index)
        ):
            self._pacer.receive(index, report, now)
            return True
        else:
            reason = (
                "its step is over" if report.failed else "an activity of duration 0 is not awaited"
            )
        run.log.append(Ignored(now, report.activity, reason))
        return False

    def _fail(self, report: Report, now: int) -> None:
        """With no fallback, every live scenario has each commanded activity, so all are lost."""
        message = complaint(report)
        self._end(State.FAILED, now, message, Cause("fault", message, (report.activity,)))

    def _end(self, state: State, now: int, message: str, cause: Cause | None = None) -> None:
        self._log_pending()
        if cause:
            allowed = self._run.scenarios.allowed
            options = self.graph.network.choices.pairs(allowed.open)
            self._run.log.append(Lost(now, options, True, known(cause)))
            allowed.add([0])
        self._run.end(state, now, message)

    def _log_pending(self) -> None:
        """Account for the reports that the run will never take, so that none is cancelled."""
        for index, (stamp, _, report) in self._pacer.pending.items():
            self._run.note_report(index, report, stamp, failed=report.failed)
        self._pacer.pending.clear()

    def _searching(self, work: Callable[[], None]) -> None:
        self._budget.restart()
        try:
            work()
        except UndecidedError as error:
            if self._budget.cancelled:
                self._end(State.ABORTED, self._now, "interrupted during a search")
            else:
                self._end(State.UNDECIDED, self._now, str(error).removeprefix("undecided: "))

    def _set_paused(self, now: int, paused: bool) -> list[Entry]:
        if self.state is State.RUNNING and self._pacer.paused != paused:
            now = self._tick(now)
            self._pacer.revisit(now)
            self._pacer.paused = paused
            self._run.log.append(Paused(now, paused))
        return self._flush()

    def _option(self, choice: str, option: str) -> int:
        choices = self.graph.plan.choices
        if choice not in choices or not self.graph.plan.shows(choice):
            raise InputError(f"the plan has no choice {choice!r}")
        if any(one.choice == choice for one in self.graph.plan.observations):
            raise InputError(f"{choice!r} is an outcome, which only the robot's report can settle")
        if option not in choices[choice]:
            known = ", ".join(choices[choice])
            raise InputError(f"choice {choice!r} has no option {option!r}; it has {known}")
        return self.graph.network.choices.mask({choice: option})

    def _restrict(self, now: int, conflicts: list[int], request: str, obstacle: str) -> list[Entry]:
        if self.state is not State.RUNNING:
            raise RefusedError(f"the run has ended: {self.state.value}")
        run, now = self._run, max(now, self._now)
        history, allowed = run.foresee(self._pacer.present(now))
        self._budget.restart()
        try:
            allowed = allowed.with_more(conflicts)
            if (lives := run.scenarios.has_live(history, allowed)) is None:
                lives = self._search.some(history, allowed) is not None
        except UndecidedError as error:
            raise RefusedError(str(error)) from None
        if not lives:
            raise RefusedError(f"no scenario would be left: every live one {obstacle}")
        self._pacer.revisit(self._tick(now))
        run.restrict(conflicts, now, Cause("operator", request))
        run.scenarios.warn_if_unsafe(now, request)
        return self._flush()
