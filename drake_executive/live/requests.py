"""The operator's requests to one run, which the dispatcher takes one at a time."""

from collections import deque
from collections.abc import Sequence

from drake_executive.dispatch.log import Ended, Entry, Safety, State
from drake_executive.errors import DrakeError, RefusedError
from drake_executive.journal.records import Call
from drake_executive.live.inputs import Request


class Requests:
    """True while some wait for their turn. Each is answered exactly once."""

    def __init__(self) -> None:
        self._waiting: deque[Request] = deque()
        self._in_hand: Request | None = None

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, request: Request) -> None:
        self._waiting.append(request)

    def next_call(self, now: int) -> Call | None:
        if not self._waiting:
            return None
        self._in_hand = request = self._waiting.popleft()
        return Call(request.name, now, request.arguments)

    def answer(self, entries: Sequence[Entry]) -> None:
        """The last call gave these entries. It may not have been a request's."""
        request, self._in_hand = self._in_hand, None
        if request is None:
            return
        unsafe = ""
        for entry in entries:
            if isinstance(entry, Ended) and entry.state is not State.SUCCEEDED:
                request.answer.set_exception(RefusedError(f"the run has ended: {entry.message}"))
                return
            if isinstance(entry, Safety):
                unsafe = "" if entry.safe else entry.message
        request.answer.set_result(unsafe)

    def turned_down(self, error: Exception) -> bool:
        """Whether the last call's error was only its refusal of a request."""
        if self._in_hand is None or not isinstance(error, DrakeError):
            return False
        self._in_hand.answer.set_exception(error)
        self._in_hand = None
        return True

    def refuse_all(self) -> None:
        for request in filter(None, (self._in_hand, *self._waiting)):
            request.answer.set_exception(RefusedError("the run has ended"))
        self._in_hand = None
        self._waiting.clear()
