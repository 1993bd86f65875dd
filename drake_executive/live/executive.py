"""The executive: takes typed inputs, runs one plan at a time, and speaks through a link."""

import time
import uuid
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from drake_executive.dispatch.log import State
from drake_executive.errors import DrakeError, RefusedError
from drake_executive.journal.reading import Recording
from drake_executive.journal.records import Change, Header, Takeover
from drake_executive.journal.takeover import Replaced
from drake_executive.journal.writing import Journal
from drake_executive.live.answers import take_acknowledgement, take_completion
from drake_executive.live.attempts import OUT, AttemptTable, Stage, listing
from drake_executive.live.clock import Clocks
from drake_executive.live.context import Context
from drake_executive.live.ending import cancel
from drake_executive.live.inputs import Abort, Acknowledgement, Completion, Input, Request, Start
from drake_executive.live.journaling import JournalWriter
from drake_executive.live.outputs import Link
from drake_executive.live.phase import Phase
from drake_executive.live.presence import Peers, Presence
from drake_executive.live.replacement import NotReplacedError, Replacement
from drake_executive.live.robots import Robots
from drake_executive.live.run import LiveRun
from drake_executive.live.sender import Sender
from drake_executive.live.settings import Settings
from drake_executive.times import to_nanoseconds

_SWEEP_SECONDS = 0.25
_KEPT = 100  # Attempts that a plain robot may never answer for: instants, and earlier runs' stops.


class Executive:
    """Call `handle` with whatever has come, and at least once a tick, and `announce` on each beat.

    Nothing here blocks. `wake` is called, from any thread, to ask for a `Tick`. With a `recording`
    its run resumes. `run` is the latest run, and `warnings` gathers those that belong to none.
    `replaced` gathers the runs that ended for a replacement, with their last entries unpublished.
    """

    def __init__(
        self,
        own_id: str,
        settings: Settings,
        clocks: Clocks,
        link: Link,
        journal: Journal | None = None,
        *,
        recording: Recording | None = None,
        wake: Callable[[], None] = lambda: None,
    ) -> None:
        self.run: LiveRun | None = None
        self.replaced: deque[LiveRun] = deque(maxlen=10)
        self.replacement: Replacement | None = None  # It is getting ready to take over.
        self.warnings: deque[str] = deque(maxlen=1000)
        self._peers = Peers(own_id, clocks.steady)
        writer = JournalWriter(journal, settings, self._on_journal_failure)
        self.table = table = AttemptTable(writer.write, clocks.seconds)
        self.robots = robots = Robots(self._peers, link, settings, self._warn)
        sender = Sender(own_id, table, robots, link, settings, clocks, self._warn)
        self._context = Context(
            settings, clocks, link, writer, table, robots, sender, wake, self._warn
        )
        self._early: list[Completion | Acknowledgement] = []  # Came before the table was restored.
        self._sweep_at = 0.0
        if recording:
            writer.resume(recording.header, len(recording.records))
            table.begin(recording.header, recording.left_by_earlier_runs)
            self.run = LiveRun(recording.header, self._context, recording)

    def handle(self, *inputs: Input) -> None:
        """Take all the inputs, and only then decide, so that none is overtaken by the clock."""
        for one in inputs:
            if isinstance(one, Presence) and self._peers.hear(one):
                self.announce()
        self._look()
        for one in inputs:
            match one:
                case Completion() | Acknowledgement():
                    self._on_answer(one)
                case Start():
                    self._on_start(one)
                case Abort():
                    self._on_abort(one)
                case Request() if self.run:
                    self.run.requests.add(one)
                case Request():
                    one.answer.set_exception(RefusedError("no run is under way"))
        if run := self.run:
            self._advance(run)
            if self.replacement:
                self._consider(self.replacement, run)
            self.run.tend_journal()

    def announce(self, *, leaving: bool = False) -> None:
        run, context = self.run, self._context
        runs = {attempt.known_as[0] for attempt in self.table.at(*OUT, Stage.STOPPING)}
        active = run.header.run_id if run and not run.ended else ""
        presence = Presence(
            self._peers.own_id,
            is_robot=False,
            clock=context.clocks.steady(),
            heard=self._peers.readings(),
            leaving=leaving,
            active_run=active if run and run.clock else "",
            runs=tuple(filter(None, runs | {active})),
        )
        context.link.announce(presence)

    def refuse_if_busy(self) -> None:
        if self.run and not self.run.ended:
            raise RefusedError(f"run {self.run.header.run_id} is under way")

    def _look(self) -> None:
        run, sender = self.run, self._context.sender
        running = run is not None and run.may_start
        ask, cancel_again = self.robots.look(running=running)
        if ask and running:
            sender.ask()
        elif ask and run:
            sender.ask(run.account.promised())
        if cancel_again:
            sender.cancel()
        # Both began before either knew of the other. One that a robot has obeyed goes on.
        for twin in self.robots.twin_dispatchers:
            rival = run and twin.active_run not in ("", run.header.run_id)
            if run and running and rival and not run.account.answered:
                run.stop(State.FAILED, f"another dispatcher is running a plan: {twin.id}")

    def _advance(self, run: LiveRun) -> None:
        run.advance()
        if self._early and run.phase is not Phase.RESTORING:
            early, self._early = self._early, []
            for answer in early:
                self._on_answer(answer)
            run.advance()
        self._context.sender.follow_up(run)
        if run.stopping:  # Sending can fail a run.
            run.advance()
            self._context.sender.follow_up(run)
        if (now := self._context.clocks.seconds()) >= self._sweep_at:
            self._sweep_at = now + _SWEEP_SECONDS
            self._sweep(now)

    def _on_start(self, start: Start) -> None:
        context, settings = self._context, self._context.settings
        try:
            header = Header(
                f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}",
                start.graph_id,
                start.graph,
                to_nanoseconds(settings.tolerance * settings.time_scale),
                float(settings.time_scale),
                context.clocks.simulated,
                to_nanoseconds(settings.latency * settings.time_scale),
            )
            if not start.replace:
                self.refuse_if_busy()
            self._call_off("a later plan came before this one could take over")
            if self.run and not self.run.ended:
                self.replacement = Replacement(start, header, context)
            else:
                self.run = LiveRun(self._open(header), context)
                start.answer.set_result(self.run)
        except DrakeError as error:
            start.answer.set_exception(error)

    def _open(self, header: Header) -> Header:
        """Begin a run that follows one which has ended."""
        self._forget(kept_instants=0)
        header = replace(header, carried=self.table.carried())
        self._context.journal.begin(header)
        self.table.begin(header)
        return header

    def _consider(self, new: Replacement, old: LiveRun) -> None:
        """Let the replacement take over if it can."""
        answer, context = new.start.answer, self._context
        try:
            takeover = None if old.ended or answer.cancelled() else new.takeover(old)
        except NotReplacedError as error:
            self._turn_down(error)
            return
        if not (takeover or old.ended or answer.cancelled()):
            return
        self.replacement = None
        if not answer.set_running_or_notify_cancel():
            return
        try:
            header = (
                self._take_over(new.header, takeover, old) if takeover else self._open(new.header)
            )
        except DrakeError as error:
            answer.set_exception(error)
            context.wake()
            return
        self.replaced.append(old)
        self.run = run = LiveRun(header, context, preparation=new.preparation)
        if takeover:
            context.sender.cancel([a for a in self.table.at(Stage.STOPPING) if not a.cancel])
            context.sender.follow_up(run)
        answer.set_result(run)
        self._advance(run)

    def _take_over(self, header: Header, takeover: Takeover, old: LiveRun) -> Header:
        header = replace(header, carried=self.table.carried(), takeover=takeover)
        if not self._context.journal.take_over(header):
            raise NotReplacedError(State.FAILED, "the journal could not be written")
        old.give_way(Replaced.by(header))
        self.table.begin(header)
        return header

    def _call_off(self, reason: str) -> None:
        self._turn_down(NotReplacedError(State.ABORTED, reason))

    def _turn_down(self, error: NotReplacedError) -> None:
        new, self.replacement = self.replacement, None
        if new and new.start.answer.set_running_or_notify_cancel():
            new.start.answer.set_exception(error)

    def _on_abort(self, abort: Abort) -> None:
        self._call_off(f"stopped before the run began: {abort.reason}")
        others = self.table.at(*OUT)  # Activities of duration 0 may outlast their run.
        if self.run and not self.run.ended:
            self.run.stop(State.ABORTED, abort.reason)
            own = self.table.current(*OUT) + self.run.account.promised()
            others = [attempt for attempt in others if attempt not in own]
        cancel(self._context, others)
        self._context.sender.cancel()

    def _on_answer(self, answer: Completion | Acknowledgement) -> None:
        clocks = self._context.clocks
        restoring = self.run is not None and self.run.phase is Phase.RESTORING
        if isinstance(answer, Completion) and not answer.stamp and (restoring or answer.kept_since):
            kept = None if clocks.simulated else answer.kept_since
            answer = answer._replace(stamp=kept or clocks.ros())
        if self.run is None:
            if isinstance(answer, Completion):
                self._warn(f"ignored a report of {answer.activity}: nothing is running")
        elif restoring:
            self._early.append(answer)
        elif isinstance(answer, Completion):
            take_completion(answer, self.table, self.run)
        else:
            take_acknowledgement(answer, self.table, self.run)

    def _sweep(self, now: float) -> None:
        """Notice the activities with no upper bound that have just passed `silence_timeout`."""
        timeout = self._context.settings.silence_timeout
        silent = [
            attempt
            for attempt in self.table.current(*OUT)
            if attempt.command.longest is None and not attempt.silent
            if timeout and now - attempt.heard >= timeout
        ]
        for attempt in silent:
            attempt.silent = True
        if silent:
            self._warn(f"nothing heard of {listing(silent)} for {timeout:g} s, and no upper bound")
        if len(self.table) > _KEPT and self.run and self.run.phase is Phase.RUNNING:
            self._forget(kept_instants=_KEPT)

    def _forget(self, *, kept_instants: int) -> None:
        """Keep the table small where plain robots leave attempts open for good."""
        table = self.table
        instants = [a for a in table.at(*OUT) if not (a.activity.awaited or a.robot or a.resend)]
        instants.sort(key=lambda attempt: attempt.heard, reverse=True)
        stops = [a for a in table.at(Stage.STOPPING) if a.run_id != table.run_id]
        stops = [a for a in stops if not (a.acknowledged or a.robot)]
        table.record([*instants[kept_instants:], *stops[:-_KEPT]], Change.DROPPED)

    def _on_journal_failure(self, message: str) -> None:
        if self.run and not self.run.ended:
            self.run.stop(State.FAILED, message)
        else:
            self._warn(message)

    def _warn(self, message: str) -> None:
        if self.run:
            self.run.warn(message)
        else:
            self.warnings.append(message)
