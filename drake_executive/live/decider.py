"""Makes a dispatcher's calls, off the node's thread where they may have to search."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Ended, Entry, State, Status
from drake_executive.journal.records import Call, commanded
from drake_executive.journal.takeover import Replaced
from drake_executive.live.background import in_background
from drake_executive.plan import Constraint

# Most searches end within this many seconds. The node waits that long, since whatever else it did
# meanwhile, such as publishing a large status, would hold up the command.
_QUICK = 0.01


class Decider:
    """One call at a time: `begin` it, and `finish` it once it is `done`."""

    def __init__(self, dispatcher: Dispatcher, wake: Callable[[], None]) -> None:
        self._dispatcher = dispatcher
        self._wake = wake
        self._job: tuple[Call, Future[list[Entry]] | None] | None = None
        self._status = dispatcher.status()
        self._stale = False
        self._saving: Future[dict[str, Any] | None] | None = None
        self.next_wake = dispatcher.next_wake

    @property
    def busy(self) -> bool:
        return self._job is not None or self._saving is not None

    @property
    def done(self) -> bool:
        return self._job is not None and (self._job[1] is None or self._job[1].done())

    @property
    def has_checkpoint(self) -> bool:
        return self._saving is not None and self._saving.done()

    @property
    def may_search(self) -> bool:
        return self._dispatcher.may_search

    def broken_by_sending(self, names: Iterable[str], now: int) -> Constraint | None:
        assert not self.busy
        return self._dispatcher.broken_by_sending(names, now)

    def status(self) -> Status:
        """During a search, the last one that was read before it."""
        if self._stale and not self.busy:
            self._status, self._stale = self._dispatcher.status(), False
        return self._status

    def begin(self, call: Call) -> None:
        future = None
        if self._dispatcher.may_search or call.name in ("forbid", "require"):
            future = in_background(lambda: call.apply(self._dispatcher), self._wake)
            wait([future], _QUICK)
        self._job = call, future

    def begin_checkpoint(self) -> None:
        """It is `busy` until `finish_checkpoint`, which may be called once it `has_checkpoint`."""
        self._saving = in_background(self._dispatcher.checkpoint, self._wake)
        wait([self._saving], _QUICK)

    def finish_checkpoint(self) -> dict[str, Any] | None:
        """Returns or raises what the dispatcher did."""
        assert self._saving is not None
        saving, self._saving = self._saving, None
        return saving.result()

    def end(self, replaced: Replaced) -> list[Entry]:
        assert not self.busy
        self._stale = True
        return replaced.apply(self._dispatcher)

    def interrupt(self) -> None:
        if self.busy:
            self._dispatcher.interrupt()

    def finish(self, why_interrupted: tuple[State, str] | None) -> tuple[Call, list[Entry]]:
        """The call as a journal can repeat it, and what it caused. Raises what the call raised."""
        assert self._job is not None
        (call, future), self._job = self._job, None
        entries = call.apply(self._dispatcher) if future is None else future.result()
        self._stale = True
        self.next_wake = self._dispatcher.next_wake
        ended = next((entry for entry in entries if isinstance(entry, Ended)), None)
        if ended is None or call.name == "stop" or ended.state in (State.SUCCEEDED, State.FAILED):
            made = Call(call.name, call.now, call.arguments, call.reports, commanded(entries))
            return made, entries
        # A search that was cut short would not be cut short at the same point again.
        state, message = why_interrupted or (ended.state, ended.message)
        entries[entries.index(ended)] = Ended(ended.time, state, message)
        return Call("stop", call.now, (state.value, message)), entries
