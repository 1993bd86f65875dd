"""A plan that gets ready beside the run under way, and changes nothing until it can take over."""

from concurrent.futures import Future
from dataclasses import replace

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.adoption import Adopted, Running, adopt
from drake_executive.dispatch.log import Ended, Lost, State
from drake_executive.errors import DrakeError, InfeasibleError, UndecidedError
from drake_executive.journal.reading import dispatcher_for
from drake_executive.journal.records import Adoption, Anchor, Header, Takeover
from drake_executive.live.attempts import Attempt
from drake_executive.live.background import in_background
from drake_executive.live.clock import to_plan
from drake_executive.live.context import Context
from drake_executive.live.inputs import Start
from drake_executive.live.phase import Phase
from drake_executive.live.readiness import Readiness
from drake_executive.live.recovery import Past, state_after
from drake_executive.live.run import LiveRun

_MATCHINGS = 3  # The old run may move on during each. After these, the last one has to do.
_ACKNOWLEDGEMENT_SECONDS = 1.0


class NotReplacedError(DrakeError):
    """The new plan did not take over. `refused` is for a mistake found among the robots."""

    def __init__(self, state: State, message: str, *, refused: bool = False) -> None:
        super().__init__(message)
        self.state, self.refused = state, refused


class Replacement:
    """`header` is the new run's, less what it gets from the old one."""

    def __init__(self, start: Start, header: Header, context: Context) -> None:
        self.start, self.header = start, header
        self._context = context
        self._readiness = Readiness(context, header)
        self._actions = {activity.action for activity in header.graph.plan.activities}
        self._matching: tuple[list[Attempt], Future[dict[int, Adopted]]] | None = None
        self._matchings = 0
        self._ready_since: float | None = None
        self.preparation = in_background(self._prepare, context.wake)

    @property
    def working(self) -> bool:
        return not self.preparation.done() or bool(self._matching and not self._matching[1].done())

    def takeover(self, old: LiveRun) -> Takeover | None:
        """How to take over right now, or None to wait. Raises `NotReplacedError`."""
        if old.account.paused:
            message = f"run {old.header.run_id} is paused; resume or abort it first"
            raise NotReplacedError(State.FAILED, message, refused=True)
        hindrance = self._readiness.objection()
        if hindrance and hindrance.refusal:
            message = f"refused to start: {hindrance.refusal}"
            raise NotReplacedError(State.FAILED, message, refused=True)
        if self.working:
            return None
        try:
            self.preparation.result()
            found = self._matching[1].result() if self._matching else {}
        except Exception as error:
            message = f"the run could not start: {error}"
            raise NotReplacedError(state_after(error), message) from None
        if hindrance or not self._is_at_rest(old) or (running := self._adoptable(old)) is None:
            return None
        matched = self._matching[0] if self._matching else []
        if running and list(running) != matched and self._matchings < _MATCHINGS:
            self._match(running)
            return None
        adoptions = tuple(
            Adoption(one.run_id, one.name, *found[at], running[one])
            for at, one in enumerate(matched)
            if at in found and one in running
        )
        return self._describe(old, adoptions)

    def _prepare(self) -> tuple[Dispatcher, Past]:
        seconds = self._context.settings.search_seconds
        trial = dispatcher_for(self.header, seconds)
        for entry in trial.step(0):
            if isinstance(entry, Lost) and entry.fatal:
                raise InfeasibleError(entry.cause.message)
            if isinstance(entry, Ended) and entry.state is not State.SUCCEEDED:
                undecided = entry.state is State.UNDECIDED
                raise (UndecidedError if undecided else InfeasibleError)(entry.message)
        return dispatcher_for(self.header, seconds), Past()

    def _is_at_rest(self, old: LiveRun) -> bool:
        """Whether the table says what the robots are doing, and the old run is between calls."""
        settled = old.phase in (Phase.PREPARING, Phase.WAITING, Phase.RUNNING)
        busy = old.searching or old.stopping or old.account.reports
        return settled and not busy and self._context.clocks.ticking

    def _adoptable(self, old: LiveRun) -> dict[Attempt, int] | None:
        """With the plan time that each has had. None while a START is on its way."""
        now = self._context.clocks.seconds()
        self._ready_since = now if self._ready_since is None else self._ready_since
        running = {}
        for attempt, elapsed in old.elapsed().items():
            if attempt.activity.action not in self._actions:
                continue
            if attempt.acknowledged or not (attempt.robot or attempt.resend):
                running[attempt] = to_plan(elapsed, self.header.time_scale)
            elif now < self._ready_since + _ACKNOWLEDGEMENT_SECONDS:
                return None
        return running

    def _match(self, running: dict[Attempt, int]) -> None:
        header, seconds = self.header, self._context.settings.search_seconds
        asked = [Running(a.activity.action, a.activity.parameters, t) for a, t in running.items()]
        work = in_background(
            lambda: adopt(header.graph, asked, latency=header.latency, search_seconds=seconds),
            self._context.wake,
        )
        self._matching = list(running), work
        self._matchings += 1

    def _describe(self, old: LiveRun, adoptions: tuple[Adoption, ...]) -> Takeover:
        clocks, header = self._context.clocks, old.header
        anchor = Anchor(clocks.ros(), clocks.steady(), clocks.boot)
        stop_within = header.graph.plan.stop_within / header.time_scale / 1e9
        seconds = float(max(self._context.settings.stop_timeout, stop_within))
        takeover = Takeover(header.run_id, old.time, anchor, (header.run_id,), seconds, adoptions)
        if header.takeover is None:
            return takeover
        # The old run may itself still be waiting for those that it replaced.
        left = {attempt.run_id for attempt in self._context.table}
        if not (runs := tuple(run for run in header.takeover.runs if run in left)):
            return takeover
        seconds = max(seconds, header.takeover.stop_seconds)
        return replace(takeover, runs=(*runs, header.run_id), stop_seconds=seconds)
