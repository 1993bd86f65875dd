"""One run, from the request to start it until its last activity is confirmed stopped."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, replace

from drake_executive.dispatch.log import Cancel, Ended, Entry, Ignored, State, Status
from drake_executive.errors import DrakeError, RefusedError, UndecidedError
from drake_executive.journal.reading import Recording
from drake_executive.journal.records import Anchor, Call, Header, Record
from drake_executive.journal.writing import Journal
from drake_executive.live.background import in_background
from drake_executive.live.clock import Clocks, RunClock
from drake_executive.live.courier import Courier, Link, listing
from drake_executive.live.decider import Decider
from drake_executive.live.delivery import Parcel, Stage
from drake_executive.live.inbox import Inbox
from drake_executive.live.lateness import obstacle
from drake_executive.live.resuming import Past, prepare
from drake_executive.live.settings import Settings
from drake_executive.live.stalls import LONG_STALL, StallWatch
from drake_executive.plan import Constraint

_AFTERMATH = 10.0  # For how many seconds a run that has succeeded pursues its last commands.
_REPORTS = "the robot's reports"


@dataclass(frozen=True)
class Warned(Entry):
    """Something that an operator should know, and that is no part of the plan's own log."""

    message: str
    kind = "warning"

    def describe(self, unit: str) -> str:
        return self.message


class LiveRun:
    """Call `poll` on every tick, after every input, and when `wake` is called from a thread.

    Nothing here blocks. `unpublished` gathers entries for the caller to take and publish, and
    `revision` rises whenever the status may have changed. Given a `recording`, the run resumes.
    """

    def __init__(
        self,
        header: Header,
        settings: Settings,
        clocks: Clocks,
        link: Link,
        journal: Journal | None = None,
        *,
        recording: Recording | None = None,
        wake: Callable[[], None] = lambda: None,
    ) -> None:
        if journal and not recording:
            journal.append(header, sync=settings.journal_sync)
        self.header = header
        self.log: list[Entry] = []
        self.unpublished: deque[Entry] = deque()
        self.revision = 0
        self.ended: Ended | None = None
        # Empty once decisions are being made.
        self.waiting_for = "the journal to be read" if recording else "a first scenario"
        self.clock: RunClock | None = None
        self._courier = Courier(link, settings, clocks, self._write, self._warn)
        self.delivery = self._courier.delivery
        self.inbox = Inbox(header.run_id, clocks, self._courier, self._ignore)
        self._settings, self._clocks, self._journal = settings, clocks, journal
        self._wake = wake
        self._decider: Decider | None = None
        self._requests: deque[tuple[str, tuple[str, ...], Future[None]]] = deque()
        self._asker: Future[None] | None = None
        self._stop: tuple[State, str] | None = None
        self._resuming = recording is not None
        self.resumed = False  # It was under way when an earlier process died.
        self._stepped = self.paused = False
        self._held_back = False  # Commands were decided that could not go out at the time.
        self._stalls = StallWatch(clocks, settings)
        self._be_patient()
        self._preparation = in_background(
            lambda: prepare(header, recording, settings.search_seconds, simulated=clocks.simulated),
            wake,
        )

    @property
    def restoring(self) -> bool:
        """The journal is being replayed, so whether its run has ended is not yet known."""
        return self._resuming and self._decider is None and not self.ended

    @property
    def searching(self) -> bool:
        return self._decider is not None and self._decider.busy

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
        if self.ended or self.waiting_for or self.searching or not (decider and self.clock):
            return None
        if decider.next_wake is None:
            return None
        due = self.clock.to_clock(decider.next_wake - self.clock.now()) / 1e9
        return max(due, self._stalls.seconds_to_settle)

    def status(self) -> Status | None:
        return self._decider.status() if self._decider else None

    def request(self, name: str, *arguments: str) -> Future[None]:
        """Queue a pause, resume, forbid or require. The future raises if it is turned down."""
        future: Future[None] = Future()
        self._requests.append((name, arguments, future))
        return future

    def stop(self, state: State, message: str) -> None:
        """End the run as soon as can be. No START goes out after this. Safe twice."""
        self._stop = self._stop or (state, message)
        if self.ended:
            self.let_go()
            self.delivery.cancel_again()
            return
        self.delivery.give_up()
        if self._decider:
            self._decider.interrupt()

    def let_go(self) -> None:
        """Send no more STARTs for a run that has ended, and say which may not have arrived."""
        assert self.ended is not None
        if (complaint := self._courier.let_go()) and not self.ended.message:
            self.ended = replace(self.ended, message=complaint)

    def poll(self) -> None:
        """Decide, and send new commands: the urgent part."""
        self._watch_for_stall()
        if self._decider is None and not self.ended:
            self._adopt()
        if self._decider or self.ended:
            self.inbox.sort(self.clock, ended=self.ended is not None)
        if self._decider and self.waiting_for and not self.ended:
            self._wait(self._decider)
        while self._decider and not self.ended and self._decide(self._decider):
            self._send()
        if not (self.searching or self._settling):  # The step that is overdue may end the run.
            self._send()
        self._held_back = bool(self.delivery.held)
        if self.ended:
            self._wind_up(self.ended)

    def follow_up(self) -> None:
        """Resend, ask and cancel: the rest. Call it on every tick."""
        if not (self.paused or self._stop or self.waiting_for or self.ended):
            self._courier.warn_of_absence()
        if complaint := self._courier.follow_up(patient=self.paused or bool(self.waiting_for)):
            if self.ended:
                self._warn(complaint)
            else:
                self.stop(State.FAILED, complaint)
                self.poll()

    def _adopt(self) -> None:
        if not self._preparation.done():
            if self._stop and not self._resuming:  # Nothing runs yet, so there is no need to wait.
                self._end_alone(*self._stop)
            return
        try:
            dispatcher, past = self._preparation.result()
            self._decider = Decider(dispatcher, self._wake)
        except Exception as error:
            state = State.UNDECIDED if isinstance(error, UndecidedError) else State.FAILED
            message = f"the run could not start: {error}"
            if self._resuming:
                self._journal, self.resumed = None, True  # Leave the record for another try.
                message = f"the run could not be resumed, and the robot may still be busy: {error}"
            self._end_alone(state, message)
            return
        self._be_patient()
        self.revision += 1
        if self._resuming:
            self._restore(self._decider, past)

    def _restore(self, decider: Decider, past: Past) -> None:
        for event in past.events:
            if isinstance(event, list):
                self._observe(event)
            elif self.delivery.parcels.keys() >= set(event.activities):
                self.delivery.record(event, self._clocks.seconds())
        self.paused, self._held_back = decider.status().paused, True
        if past.anchor:
            self._stepped = True
            self._start_clock(past.anchor, past.reached)
            self.delivery.ask()
            if self._obstacle(unconfirmed := self.delivery.unconfirmed):
                for parcel in unconfirmed:
                    parcel.stale = True
        if self.ended:
            left = _AFTERMATH - past.seconds_since(self.header, self._clocks)
            self._patience = self._clocks.seconds() + left
            self._wind_up(self.ended)
        else:
            self.resumed = True
            self._warn(f"resumed run {self.header.run_id} from the journal")
        if doubtful := [p for p in self.delivery.unanswered if p.stage is Stage.IN_DOUBT]:
            self._warn(f"the command for {listing(doubtful)} may not have gone out")

    def _start_clock(self, anchor: Anchor | None = None, reached: int = 0) -> None:
        scale = self.header.time_scale
        self.clock = RunClock(self._clocks, scale, self._clock_stepped, anchor, reached)
        if not self.ended:
            self._write(self.clock.anchor, False)

    def _clock_stepped(self, step: int) -> None:
        if self.clock and not self.ended:
            self._write(self.clock.anchor, False)
            way = "forward" if step > 0 else "back"
            self._warn(
                f"the clock stepped {way} by {abs(step) / 1e9:.3f} s; the run keeps its time"
            )

    def _wait(self, decider: Decider) -> None:
        """Hold decisions until the clock runs and the robot has been heard."""
        now, waiting_for = self._clocks.seconds(), ""
        unanswered = [p for p in self.delivery.unanswered if p.name in self.delivery.running]
        if not self._clocks.ticking:
            waiting_for = "/clock"
            self._be_patient()
        elif now < self._patience and unanswered:
            waiting_for = _REPORTS
        elif now < self._patience and not self.clock and not self._courier.robot_listens:
            waiting_for = "a subscriber to activity_command"
        if waiting_for != self.waiting_for:
            self.waiting_for = waiting_for
            self.revision += 1
        if waiting_for:
            return
        if unanswered:
            self._warn(
                f"no word of {listing(unanswered)}: a report sent meanwhile must be repeated"
            )
        if not self.clock:
            self._start_clock()

    @property
    def _settling(self) -> bool:
        return self._stalls.seconds_to_settle > 0

    def _watch_for_stall(self) -> None:
        if gap := self._stalls.look(matters=not (self.waiting_for or self.ended)):
            self._warn(f"the dispatcher stalled for {gap:.2f} s")
            if gap > LONG_STALL and self._target_at_stake():
                self.delivery.ask()
                self.waiting_for = _REPORTS
                self._be_patient()

    def _be_patient(self) -> None:
        self._patience = self._clocks.seconds() + self._settings.discovery_timeout

    def _target_at_stake(self) -> bool:
        status = self.status()
        if status is None or status.next_deadline is None:
            return False
        # Simulated time is as stale as the reports are.
        return self._clocks.simulated or status.next_deadline <= self.time

    def _decide(self, decider: Decider) -> bool:
        """Make or finish one call. False when there is nothing to do for now."""
        if not decider.busy:
            if (call := self._next_call(decider)) is None:
                return False
            decider.begin(call)
        if not decider.done:
            return False
        asker, self._asker = self._asker, None
        try:
            call, entries = decider.finish(self._stop)
        except Exception as error:
            if asker and isinstance(error, DrakeError):
                asker.set_exception(error)
                return True
            # Whatever went wrong, the robot must not be left running.
            self._end_alone(State.FAILED, f"internal error: {error!r}")
        else:
            self._record(call, entries)
        if asker and self.ended and self.ended.state is not State.SUCCEEDED:
            asker.set_exception(RefusedError(f"the run has ended: {self.ended.message}"))
        elif asker:
            asker.set_result(None)
        return True

    def _next_call(self, decider: Decider) -> Call | None:
        now = self.time if self._stepped else 0
        self._watch_for_stall()  # Again: one may have come since the reports were gathered.
        if self._stop:
            return Call("stop", now, (self._stop[0].value, self._stop[1]))
        if self.waiting_for == _REPORTS or (self._stepped and self._settling):
            return None
        if self._stepped:
            due = self.inbox.reports or (decider.next_wake is not None and decider.next_wake <= now)
        else:  # A request that came before the run began takes effect before its first command.
            due = not self._requests
        if due and not self.waiting_for:
            self._stepped = True
            return Call("step", now, reports=self.inbox.take_reports())
        if not self._requests:
            return None
        name, arguments, self._asker = self._requests.popleft()
        return Call(name, now, arguments)

    def _record(self, call: Call, entries: list[Entry]) -> None:
        self._observe(entries)
        self.unpublished.extend(entries)
        self._write(call, call.name != "step" or self.ended is not None)
        if call.name in ("pause", "resume"):
            self.paused = call.name == "pause"
        if self.ended:
            self._patience = self._clocks.seconds() + _AFTERMATH
            self._send()
            self.follow_up()

    def _observe(self, entries: list[Entry]) -> None:
        self.log += entries
        for entry in entries:
            self.delivery.observe(entry)
            if isinstance(entry, Ended):
                self.ended, self.waiting_for = entry, ""
                if entry.state is not State.SUCCEEDED:
                    self.delivery.give_up()

    def _end_alone(self, state: State, message: str) -> None:
        """End the run without its dispatcher, which is not there yet or has failed."""
        now = self.time
        cancels = [Cancel(now, p.command.activity) for p in self.delivery.running.values()]
        call = Call("stop", now, (state.value, message))
        self._record(call, [*cancels, Ended(now, state, message)])

    def _send(self) -> None:
        if self.ended:  # Its last commands may be instant ones.
            allowed = self.ended.state is State.SUCCEEDED
        else:
            allowed = not (self.paused or self.waiting_for)
        if self._stop or not (allowed and self.delivery.held and self._courier.robot_listens):
            return
        assert self.clock
        held = list(self.delivery.held.values())
        if not (broken := self._held_back and self._obstacle(held)):
            self._courier.send_new(self.clock)
            return
        complaint = (
            f"{listing(held)} could not be sent in time to keep the bounds of {broken.title}"
        )
        if self.ended:  # It has succeeded, and that cannot be taken back.
            self.ended = replace(self.ended, message=complaint)
            self._warn(complaint)
        self.stop(State.FAILED, complaint)

    def _obstacle(self, late: list[Parcel]) -> Constraint | None:
        assert self._decider and self.clock
        return obstacle(self.header, self._decider, self.delivery, late, self.clock.now())

    def _wind_up(self, ended: Ended) -> None:
        over = self._stop or self._clocks.seconds() >= self._patience
        if over or ended.state is not State.SUCCEEDED:
            self.let_go()
        self.inbox.sort(self.clock, ended=True)
        while self._requests:
            self._requests.popleft()[2].set_exception(RefusedError("the run has ended"))

    def _write(self, record: Record, sync: bool) -> bool:
        """Journal the record. If that fails the run does, since a restart could repeat commands."""
        self.revision += 1
        if self._journal is None:
            return True
        try:
            self._journal.append(record, sync=sync and self._settings.journal_sync)
        except DrakeError as error:
            journal, self._journal = self._journal, None
            message = f"{error}; {journal.set_aside(self.header.run_id)}"
            if self.ended:
                self._warn(message)
            else:
                self.stop(State.FAILED, message)
        return self._stop is None

    def _ignore(self, activity: str, reason: str) -> None:
        self.unpublished.append(Ignored(self.time, activity, reason))

    def _warn(self, message: str) -> None:
        self.unpublished.append(Warned(self.time, message))
        self.revision += 1
