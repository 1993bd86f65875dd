"""One run, through its phases."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Cancel, Ended, Entry, Ignored, State, Status
from drake_executive.journal.reading import Recording
from drake_executive.journal.records import Anchor, Call, Header
from drake_executive.journal.takeover import Replaced
from drake_executive.live.account import RunAccount
from drake_executive.live.attempts import OUT, Attempt, Stage, listing
from drake_executive.live.background import in_background
from drake_executive.live.checkpoints import Checkpoints
from drake_executive.live.clock import RunClock, to_clock
from drake_executive.live.context import Context
from drake_executive.live.decider import Decider
from drake_executive.live.ending import DELIVERY_SECONDS, after_delivery, close
from drake_executive.live.handover import Handover
from drake_executive.live.late_commands import too_late
from drake_executive.live.outputs import Warned
from drake_executive.live.phase import Phase
from drake_executive.live.readiness import Readiness
from drake_executive.live.recovery import Past, prepare, restore, state_after
from drake_executive.live.requests import Requests
from drake_executive.live.stalls import LONG_STALL, StallWatch


class LiveRun:
    """Nothing here blocks. Given a `recording`, the run resumes.

    `unpublished` gathers entries for the node to take. `ended` is set in the last phase.
    `doubtful` is true while the run may yet be `refused` for a mistake.
    """

    def __init__(
        self,
        header: Header,
        context: Context,
        recording: Recording | None = None,
        preparation: Future[tuple[Dispatcher, Past]] | None = None,
    ) -> None:
        self.header = header
        self.phase = Phase.RESTORING if recording else Phase.PREPARING
        self.waiting_for = "the journal to be read" if recording else "a first scenario"
        takeover = None if recording and recording.checkpoint else header.takeover
        handover = Handover(header, takeover, context) if takeover else None
        self.account = RunAccount(context, handover)
        self.requests = Requests()
        self.unpublished: deque[Entry] = deque()
        self.revision = 0  # Rises whenever the status may have changed.
        self.ended: Ended | None = None
        self.clock: RunClock | None = None
        self.resumed = False  # It was under way when an earlier process died.
        self.doubtful = self.refused = False
        self._context, self._table, self._clocks = context, context.table, context.clocks
        self._readiness = Readiness(context, header, passed=bool(handover and not recording))
        self._stalls = StallWatch(context.clocks, context.settings)
        self._checkpoints = Checkpoints(header, self.account, context)
        self._decider: Decider | None = None
        self._stop: tuple[State, str] | None = None
        self._stepped = False
        self._opening = False  # What waited for the first step goes before its commands.
        self._deadline = 0.0  # In real seconds: of RECOVERING or DELIVERING.
        self._names = {activity.name for activity in header.graph.plan.activities}
        seconds, simulated = context.settings.search_seconds, context.clocks.simulated
        self._preparation = preparation or in_background(
            lambda: prepare(header, recording, seconds, simulated=simulated), context.wake
        )

    @property
    def may_start(self) -> bool:
        return self.clock is not None and not (self._stop or self.ended) and self._clocks.ticking

    @property
    def stopping(self) -> bool:
        return self._stop is not None and not self.ended

    @property
    def patient(self) -> bool:
        return self.account.paused or self.phase is Phase.RECOVERING

    @property
    def searching(self) -> bool:
        return self._decider is not None and self._decider.busy

    @property
    def may_search(self) -> bool:
        return self._decider is None or self._decider.busy or self._decider.may_search

    @property
    def time(self) -> int:
        """Plan time now, or at the end."""
        if self.ended:
            return self.ended.time
        return self.clock.now() if self.clock else 0

    @property
    def seconds_to_wake(self) -> float | None:
        """How soon, on the ROS clock, a decision is due."""
        decider = self._decider
        if self.phase is not Phase.RUNNING or not (decider and self.clock) or decider.busy:
            return None
        if decider.next_wake is None:
            return None
        due = self.clock.to_clock(decider.next_wake - self.clock.now()) / 1e9
        return max(due, self._stalls.seconds_to_settle)

    def status(self) -> Status | None:
        return self._decider.status() if self._decider else None

    def may_command(self, name: str) -> bool:
        """Whether it may be running an activity of this name, now or later."""
        return self.may_start and (name in self._names or name.partition("#")[0] in self._names)

    def too_late(self, attempts: Sequence[Attempt], now: int) -> str:
        assert self._decider
        return too_late(attempts, now, self.header, self.account.verdict, self._decider)

    def elapsed(self) -> dict[Attempt, int]:
        """For how long, in clock time, each activity has run that another run could adopt."""
        if handover := self.account.handover:
            return handover.elapsed()
        now, scale = self.time, self.header.time_scale
        out = (attempt for attempt in self._table.running() if attempt.stage in OUT)
        return {one: to_clock(now - one.command.time + one.head_start, scale) for one in out}

    def give_way(self, replaced: Replaced) -> None:
        """End without a word to the journal or the robots, which are the new run's already."""
        entries = self._decider.end(replaced) if self._decider else replaced.apply(None)
        self.unpublished += entries
        self.ended = next(entry for entry in entries if isinstance(entry, Ended))
        self.doubtful = False
        self._enter(Phase.ENDED)
        self.requests.refuse_all()

    def warn(self, message: str) -> None:
        self.unpublished.append(Warned(self.time, message))
        self.revision += 1

    def ignore(self, activity: str, reason: str) -> None:
        self.unpublished.append(Ignored(self.time, activity, reason))

    def stop(self, state: State, message: str) -> None:
        """End the run as soon as can be. No START goes out after this. Safe twice."""
        self._stop = self._stop or (state, message)
        if self._decider:
            self._decider.interrupt()

    def advance(self) -> None:
        """Go through the phases as far as can be, deciding and sending on the way."""
        self._watch_for_stall()
        self._finish_checkpoint()
        if self.phase in (Phase.PREPARING, Phase.RESTORING):
            self._prepare()
        if self.phase is Phase.WAITING:
            self._wait()
        if self.phase is Phase.RECOVERING:
            self._recover()
        while self._decider and not self.account.verdict and self._decide(self._decider):
            self._send()
        if not (self.searching or self._stalls.settling):  # An overdue step may end the run.
            self._send()
        if self.phase is Phase.DELIVERING:
            self._deliver()
        if self.account.verdict or self.ended:
            self.requests.refuse_all()

    def tend_journal(self) -> None:
        """Call this once the commands have gone out."""
        if self._checkpoints.wanted and not self.searching:
            free = self.phase is Phase.RUNNING and self._stepped and not self._stop
            self._checkpoints.tend(self._decider if free else None, self.seconds_to_wake)
            self._finish_checkpoint()

    def _finish_checkpoint(self) -> None:
        if self._decider and self._decider.has_checkpoint and self.clock:
            self._checkpoints.finish(self._decider, self.clock, interrupted=bool(self._stop))
            self.revision += 1  # The status could not be read meanwhile.

    def _enter(self, phase: Phase, waiting_for: str = "") -> None:
        self.revision += (phase, waiting_for) != (self.phase, self.waiting_for)
        self.phase, self.waiting_for = phase, waiting_for

    def _prepare(self) -> None:
        restoring = self.phase is Phase.RESTORING
        if not self._preparation.done():
            if not restoring:
                self._hindered()
                if self._stop:  # Nothing runs yet, so there is no need to wait.
                    self._end_alone(*self._stop)
            return
        try:
            dispatcher, past = self._preparation.result()
        except Exception as error:
            message = f"the run could not start: {error}"
            if restoring:
                self._context.journal.leave_alone()  # For another try.
                self.resumed = True
                message = f"the run could not be resumed, and the robot may still be busy: {error}"
            self._end_alone(state_after(error), message)
            return
        self._decider = Decider(dispatcher, self._context.wake)
        self._enter(Phase.WAITING)
        if restoring:
            self._restore(past)

    def _restore(self, past: Past) -> None:
        if ended := restore(past, self.header, self.account, self._context):
            self.ended = ended
            self._enter(Phase.ENDED)
            return
        self.resumed = True
        self._readiness.wait_afresh()
        if past.anchor:
            self._stepped = True
            self._start_clock(past.anchor, past.reached)
            self._context.sender.pursue(self._table.current(Stage.HELD, *OUT))
            self._begin_recovery()
        elif self.account.handover:
            self.account.handover.ask()
        self.warn(f"resumed run {self.header.run_id} from the journal")
        if doubtful := self._table.current(Stage.IN_DOUBT):
            self.warn(f"the command for {listing(doubtful)} may not have gone out")
        if self.account.verdict:
            self._conclude(self.account.verdict)

    def _hindered(self) -> str:
        hindrance = self._readiness.hindrance()
        self.doubtful = bool(hindrance and hindrance.doubtful)
        if hindrance and hindrance.refusal and not self._stop:
            self.refused = True
            self.stop(State.FAILED, f"refused to start: {hindrance.refusal}")
        return hindrance.waiting_for if hindrance else ""

    def _wait(self) -> None:
        waiting_for = self._hindered()
        if not (self._clocks.ticking or self.doubtful):
            waiting_for = "/clock"
            self._readiness.wait_afresh()
        anchor = None
        if (handover := self.account.handover) and not self._stop:
            if wait := handover.wait():
                waiting_for = wait.waiting_for
                if wait.failure:
                    self.stop(State.FAILED, wait.failure)
            elif handover.adopts and not waiting_for:
                anchor = self._adopt(handover)
                waiting_for = "" if anchor else "a first scenario"
        if waiting_for or self._stop:
            self._enter(Phase.WAITING, waiting_for)
            return
        if unconfirmed := self._readiness.unconfirmed_stops():
            limit = self._context.settings.stop_timeout
            names = listing(unconfirmed)
            self.warn(f"starting, though {names} did not confirm stopping within {limit:g} s")
        self._start_clock(anchor)
        self._enter(Phase.RUNNING)

    def _adopt(self, handover: Handover) -> Anchor | None:
        try:
            beginning = handover.beginning()
        except Exception as error:
            self.stop(state_after(error), f"the run could not start: {error}")
            return None
        if beginning is None:
            return None
        self._decider, self._opening = Decider(beginning.dispatcher, self._context.wake), True
        return beginning.anchor

    def _begin_recovery(self, waiting_for: str = "the robot's reports") -> None:
        self._deadline = self._clocks.seconds() + self._context.settings.discovery_timeout
        self._enter(Phase.RECOVERING, waiting_for)

    def _recover(self) -> None:
        unanswered = [attempt for attempt in self._table.running() if attempt.query]
        if not self._clocks.ticking:
            self._begin_recovery("/clock")
            self._context.sender.ask()
        elif unanswered and self._clocks.seconds() < self._deadline:
            self._enter(Phase.RECOVERING, "the robot's reports")
        else:
            if unanswered:
                names = listing(unanswered)
                self.warn(f"no word of {names}: a report sent meanwhile must be repeated")
            self._enter(Phase.RUNNING)

    def _start_clock(self, anchor: Anchor | None = None, reached: int = 0) -> None:
        scale = self.header.time_scale
        self.clock = RunClock(self._clocks, scale, self._clock_stepped, anchor, reached)
        self._context.journal.write(self.clock.anchor)

    def _clock_stepped(self, step: int) -> None:
        if self.clock and not self.ended:
            self._context.journal.write(self.clock.anchor)
            way = "forward" if step > 0 else "back"
            self.warn(f"the clock stepped {way} by {abs(step) / 1e9:.3f} s; the run keeps its time")

    def _watch_for_stall(self) -> None:
        if gap := self._stalls.look(matters=self.phase is Phase.RUNNING):
            self.warn(f"the dispatcher stalled for {gap:.2f} s")
            deadline = status.next_deadline if (status := self.status()) else None
            # Simulated time is as stale as the reports are.
            at_stake = deadline is not None and (self._clocks.simulated or deadline <= self.time)
            if gap > LONG_STALL and at_stake:
                self._context.sender.ask()
                self._begin_recovery()

    def _decide(self, decider: Decider) -> bool:
        """Make or finish one call. False when there is nothing to do for now."""
        if not decider.busy:
            if (call := self._next_call(decider)) is None:
                return False
            decider.begin(call)
        if not decider.done:
            return False
        try:
            call, entries = decider.finish(self._stop)
        except Exception as error:
            if not self.requests.turned_down(error):
                # Whatever went wrong, the robot must not be left running.
                self._end_alone(State.FAILED, f"internal error: {error!r}")
        else:
            self._record(call, entries)
            self.requests.answer(entries)
        return True

    def _next_call(self, decider: Decider) -> Call | None:
        now = self.time if self._stepped else 0
        self._watch_for_stall()  # Again: one may have come since the reports were gathered.
        if self._stop:
            return Call("stop", now, (self._stop[0].value, self._stop[1]))
        if self.phase is Phase.RECOVERING or (self._stepped and self._stalls.settling):
            return None
        if self._stepped:
            wake = decider.next_wake
            due = bool(self.account.reports) or (wake is not None and wake <= now)
        elif self.account.handover and self.account.handover.adopts:
            if self.phase is not Phase.RUNNING:  # Its dispatcher is yet to be made.
                return None
            due = True
        else:  # A request that came before the run began takes effect before its first command.
            due = not self.requests
        if due and self.phase is Phase.RUNNING:
            self._stepped = True
            return Call("step", now, reports=self.account.take_reports())
        return self.requests.next_call(now)

    def _record(self, call: Call, entries: list[Entry]) -> None:
        cancelled, verdict = self.account.follow(call, entries), self.account.verdict
        self.revision += 1
        self.unpublished.extend(entry for entry in entries if entry is not verdict)
        failing = verdict is not None and verdict.state is not State.SUCCEEDED
        self._context.journal.write(call, call.name != "step" or failing)
        if unsent := [attempt for attempt in cancelled if attempt.stage is Stage.DROPPED]:
            what = "the run ended" if verdict else "a cancel came"
            self.warn(f"{what} before {listing(unsent)} could be sent")
        if verdict:
            self._conclude(verdict)
        if cancelled:  # Ahead of any START of the same step.
            self._context.sender.cancel([a for a in cancelled if a.stage is Stage.STOPPING])
            self._context.sender.follow_up(self)

    def _end_alone(self, state: State, message: str) -> None:
        """End the run without its dispatcher, which is not there yet or has failed."""
        now = self.time
        call = Call("stop", now, (state.value, message))
        cancels = [Cancel(now, attempt.activity) for attempt in self._table.running()]
        self._record(call, [*cancels, Ended(now, state, message)])

    def _send(self) -> None:
        if self._opening and not self.account.verdict and (self.account.reports or self.requests):
            return
        self._opening = False
        sending = self.phase is Phase.DELIVERING or self.phase is Phase.RUNNING
        paused = self.account.paused and self.phase is Phase.RUNNING
        if sending and self.may_start and not paused:
            self._context.sender.send_held(self)

    def _conclude(self, verdict: Ended) -> None:
        if verdict.state is State.SUCCEEDED:
            self._deadline = self._clocks.seconds() + DELIVERY_SECONDS
            self._enter(Phase.DELIVERING, "the last commands to reach the robot")
        else:
            self._end(verdict)

    def _deliver(self) -> None:
        overdue = self._clocks.seconds() >= self._deadline
        if ended := after_delivery(self._context, self.account, self._stop, self.time, overdue):
            self._end(ended)

    def _end(self, ended: Ended) -> None:
        self.ended, self.doubtful = ended, False
        self._enter(Phase.ENDED)
        self.unpublished += close(self._context, self.account, ended)
