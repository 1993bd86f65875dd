"""Takes commands to the robots, journal first, and repeats those that get no answer."""

import heapq
import itertools
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from drake_executive.dispatch.log import State
from drake_executive.journal.records import Change, Mark, Sending
from drake_executive.live.attempts import (
    OUT,
    UNANSWERED,
    Attempt,
    AttemptTable,
    Repeat,
    Stage,
    listing,
)
from drake_executive.live.clock import Clocks, RunClock, to_clock
from drake_executive.live.outputs import Link, Order
from drake_executive.live.robots import Robots
from drake_executive.live.settings import Settings

_FIRST_WAIT, _LONGEST_WAIT = 0.25, 8.0  # Seconds between repeats that get no answer.
_LONGEST_WAIT_IF_HEARD = 1.0  # An announced robot starts nothing until a repeat is in time.
_MANY_QUERIES = 4
_WORTH_SAYING = 0.1  # Seconds by which a command is late.


class Commanding(Protocol):
    """What the sender needs of the present run."""

    clock: RunClock | None

    @property
    def may_start(self) -> bool:
        """Whether anything of it may still be started."""

    @property
    def patient(self) -> bool:
        """Whether a command that nobody can hear keeps its resends."""

    @property
    def searching(self) -> bool: ...

    def too_late(self, attempts: Sequence[Attempt], now: int) -> str:
        """Why these may not start at that plan time, or ""."""

    def may_command(self, name: str) -> bool: ...

    def stop(self, state: State, message: str) -> None: ...


class Sender:
    """Sends STARTs and CANCELs, and follows them up.

    A START that may have gone out is repeated only where `ack_timeout` is set, by which the robot
    promises to know a repeat. Otherwise it is asked about, on a topic that plain robots ignore.
    """

    def __init__(
        self,
        own_id: str,
        table: AttemptTable,
        robots: Robots,
        link: Link,
        settings: Settings,
        clocks: Clocks,
        warn: Callable[[str], None],
    ) -> None:
        self._id, self._table, self._robots, self._link = own_id, table, robots, link
        self._settings, self._clocks, self._warn = settings, clocks, warn
        self._agenda: list[tuple[float, int, Attempt, Repeat]] = []  # A heap, with stale entries.
        self._order_of_entry = itertools.count()

    def send_held(self, run: Commanding) -> None:
        """Send all the held commands, or none, so that they keep their order."""
        held, robots = self._table.at(Stage.HELD), []
        for attempt in held:
            if (robot := self._robots.address(attempt.activity)) is None:
                self._hold(held)
                return
            robots.append(robot)
        if not (held and run.clock):
            return
        now, names = run.clock.now(), tuple(attempt.name for attempt in held)
        complaint = run.too_late(held, now)
        if not (complaint or self._table.permit(Sending(names, now, time.time_ns(), (*robots,)))):
            return
        if self._settings.journal and not complaint:  # Again: the disk may have been slow.
            complaint = run.too_late(held, run.clock.now())
        if complaint:
            self._table.record([attempt for attempt in held if attempt.sent], Change.DROPPED)
            run.stop(State.FAILED, complaint)
            return
        for attempt in held:
            self._link.command(self._start(attempt, run.clock, attempt.robot))
        self._table.record(held, Change.SENT)
        # Discovery is one way at a time: a robot's first answer can be lost though it heard us.
        self.pursue(held)
        late = run.clock.to_clock(now - held[0].command.time) / 1e9
        if late > max(2 * self._settings.tolerance, _WORTH_SAYING):
            self._warn(f"{listing(held)} went out up to {late:.2f} s late")

    def pursue(self, attempts: Sequence[Attempt]) -> None:
        """Count the resends of those that are not acknowledged from now, and ask about them all."""
        if timeout := self._settings.ack_timeout:
            for attempt in attempts:
                if not (attempt.acknowledged or self._table.is_inherited(attempt)):
                    attempt.resend = self._plan(attempt, self._clocks.seconds() + timeout)
        self.ask([attempt for attempt in attempts if attempt.sent])

    def ask(self, attempts: Sequence[Attempt] | None = None) -> None:
        """Ask until they are answered for; by default about all that the run has out."""
        for attempt in self._table.current(*OUT) if attempts is None else attempts:
            if attempt.activity.awaited or not attempt.acknowledged:
                # Not at once, so as not to overtake its START.
                attempt.query = self._plan(attempt, attempt.heard + _FIRST_WAIT)

    def cancel(self, attempts: Sequence[Attempt] | None = None) -> None:
        """Send a cancel, and repeat it as far as is safe; by default for all that are stopping."""
        for attempt in self._table.at(Stage.STOPPING) if attempts is None else attempts:
            attempt.cancel = self._plan(attempt, 0.0)

    def follow_up(self, run: Commanding) -> None:
        """Send the repeats that are due."""
        now = self._clocks.seconds()
        due: list[tuple[Attempt, Repeat]] = []
        while self._agenda and self._agenda[0][0] <= now:
            due.append(heapq.heappop(self._agenda)[2:])
        starts = []
        for attempt, repeat in due:
            if repeat is attempt.cancel:
                self._cancel(attempt, repeat, run)
            elif repeat is attempt.query and self._table.is_inherited(attempt):
                self._ask_after(attempt, repeat)
            elif run.may_start and (repeat is attempt.resend or repeat is attempt.query):
                starts.append((attempt, repeat))
        if run.searching:  # It cannot say what is too late.
            for attempt, repeat in starts:
                self._plan(attempt, now, repeat)
        elif starts:
            self._expire([attempt for attempt, _ in starts], run)
            self._resend([attempt for attempt, repeat in starts if repeat is attempt.resend], run)
            self._query([attempt for attempt, repeat in starts if repeat is attempt.query], run)

    def _hold(self, held: list[Attempt]) -> None:
        if news := [attempt for attempt in held if not attempt.warned]:
            for attempt in news:
                attempt.warned = True
            self.pursue(news)
            self._warn(f"holding {listing(news)} until the robot subscribes to activity_command")

    def _expire(self, attempts: list[Attempt], run: Commanding) -> None:
        """A repeat can start an activity, so it is judged like any late command."""
        unsure = [a for a in dict.fromkeys(attempts) if a.stage in UNANSWERED and not a.expired]
        if not (self._settings.ack_timeout or self._robots.listeners.queries):
            return
        now = run.clock.now() if run.clock else 0
        if unsure and (complaint := run.too_late(unsure, now)):
            # Judged alone, since a neighbour that is too late may have started long ago.
            guilty = [a for a in unsure if run.too_late([a], now)] if len(unsure) < 20 else []
            for attempt in guilty or unsure:
                attempt.expired = True
            if any(attempt.robot for attempt in guilty or unsure):
                self._warn(run.too_late(guilty, now) if guilty else complaint)
            self._expire(unsure, run)

    def _resend(self, attempts: list[Attempt], run: Commanding) -> None:
        resent, lost = [], []
        for attempt in attempts:
            assert attempt.resend
            unheard = not attempt.sent or self._robots.address(attempt.activity) is None
            # One try at a time, so that a stall of this process cannot use them all up.
            counts = not (run.patient and unheard)
            attempt.resend.count += counts
            if attempt.resend.count > self._settings.ack_retries:
                lost.append(attempt)
                continue
            self._plan(attempt, self._clocks.seconds() + self._settings.ack_timeout, attempt.resend)
            if attempt.sent and counts and (order := self._again(attempt, run)):
                self._link.command(order)
                resent.append(attempt)
        if resent:
            self._warn(f"resent {listing(resent)}: not acknowledged")
        if lost:
            why = f" after {self._settings.ack_retries} resends"
            if not any(attempt.sent for attempt in lost):
                why = ": it does not subscribe to activity_command"
            run.stop(State.FAILED, f"the robot did not acknowledge {listing(lost)}{why}")

    def _query(self, attempts: list[Attempt], run: Commanding) -> None:
        unclaimed = []
        for attempt in attempts if self._robots.listeners.queries and run.may_start else ():
            assert attempt.query
            order = self._again(attempt, run)
            if order and (order.robot or not attempt.resend):
                self._link.query(order)
            longest = _LONGEST_WAIT_IF_HEARD if order and order.expires else _LONGEST_WAIT
            self._back_off(attempt, attempt.query, longest)
            if attempt.query.count == _MANY_QUERIES and attempt.stage is Stage.SENT:
                unclaimed.append(attempt)
        if unclaimed:
            self._warn(f"no robot has acknowledged {listing(unclaimed)}; check its action")

    def _ask_after(self, attempt: Attempt, repeat: Repeat) -> None:
        """A query that can start nothing, and so needs no run's clock."""
        if self._robots.listeners.queries:
            now, robot = self._clocks.ros(), self._answerer(attempt)
            order = self._order(attempt, now, robot)
            self._link.query(order._replace(answer_only=True, first_sent=now))
            self._back_off(attempt, repeat, _LONGEST_WAIT)

    def _again(self, attempt: Attempt, run: Commanding) -> Order | None:
        """The START as a repeat, or None if that must not be sent now."""
        assert run.clock and attempt.sent
        robot = self._answerer(attempt)
        answer_only = attempt.acknowledged or attempt.expired
        if robot and not attempt.robot and not answer_only:  # No announced robot has run it.
            addressed = Mark(Change.ADDRESSED, (attempt.name,), robot=robot)
            if not self._table.permit(addressed):
                return None
        answer_only |= robot != attempt.robot
        if robot and not (answer_only or self._robots.is_reachable(robot)):
            return None  # It could reach the robot ahead of a later cancel.
        return self._start(attempt, run.clock, "" if answer_only else robot)._replace(
            robot=robot, answer_only=answer_only, first_sent=run.clock.stamp(attempt.sent.now)
        )

    def _cancel(self, attempt: Attempt, repeat: Repeat, run: Commanding) -> None:
        # A plain robot may go by the name alone, and stop the present run's namesake.
        plain = not attempt.robot or self._robots.listeners.plain_reporters
        if plain and attempt.run_id != self._table.run_id and run.may_command(attempt.known_as[1]):
            return
        robot = self._answerer(attempt) if attempt.robot else ""
        order = self._order(attempt, self._clocks.ros())
        self._link.command(order._replace(cancel=True, robot=robot))
        if self._settings.ack_timeout and repeat.count < self._settings.ack_retries:
            repeat.count += 1
            self._plan(attempt, self._clocks.seconds() + self._settings.ack_timeout, repeat)
        elif self._robots.is_reachable(robot):  # Otherwise it is repeated when the robot is back.
            self._back_off(attempt, repeat, _LONGEST_WAIT)

    def _answerer(self, attempt: Attempt) -> str:
        """Its own robot or, if that has gone, the one that has taken its place."""
        if attempt.robot and (self._robots.is_present(attempt.robot) or self._robots.just_began):
            return attempt.robot
        return self._robots.server(attempt.activity) or attempt.robot

    def _start(self, attempt: Attempt, clock: RunClock, robot: str) -> Order:
        expires = self._robots.expiry(robot) if robot else 0
        return self._order(attempt, clock.stamp(attempt.command.time), robot, expires)

    def _order(self, attempt: Attempt, stamp: int, robot: str = "", expires: int = 0) -> Order:
        command, activity, scale = attempt.command, attempt.activity, attempt.time_scale
        return Order(
            *attempt.known_as,
            action=activity.action,
            parameters=activity.parameters,
            shortest=to_clock(command.shortest, scale),
            longest=None if command.longest is None else to_clock(command.longest, scale),
            upper_bound=None if activity.high is None else to_clock(activity.high, scale),
            stamp=stamp,
            time_scale=scale,
            dispatcher=self._id,
            robot=robot,
            expires=expires,
            estimate=None if activity.estimate is None else to_clock(activity.estimate, scale),
            outcomes=activity.outcomes,
            watcher=command.watcher,
            unit=self._table.unit,
        )

    def _back_off(self, attempt: Attempt, repeat: Repeat, longest: float) -> None:
        wait = min(_FIRST_WAIT * 2 ** min(repeat.count, 9), longest)
        repeat.count += 1
        self._plan(attempt, self._clocks.seconds() + wait, repeat)

    def _plan(self, attempt: Attempt, due: float, repeat: Repeat | None = None) -> Repeat:
        repeat = repeat or Repeat()
        heapq.heappush(self._agenda, (due, next(self._order_of_entry), attempt, repeat))
        return repeat
