"""How a run ends when another replaces it.

The new run's header is the only record of that, so a crash leaves either the old run or the new.
"""

from dataclasses import dataclass

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Cancel, Ended, Entry, State
from drake_executive.journal.records import Header
from drake_executive.temporal.wording import join


@dataclass(frozen=True)
class Replaced:
    """The old run's last call. Its `adopted` activities are not cancelled."""

    time: int
    message: str
    adopted: tuple[str, ...]

    @classmethod
    def by(cls, header: Header) -> "Replaced":
        takeover = header.takeover
        assert takeover
        message = f"replaced by run {header.run_id}"
        if names := [one.activity for one in takeover.adoptions]:
            message += f", which takes over {join(names, most=8)}"
        own = tuple(one.activity for one in takeover.adoptions if one.run_id == takeover.run_id)
        return cls(takeover.time, message, own)

    def apply(self, dispatcher: Dispatcher | None) -> list[Entry]:
        if dispatcher is None:
            return [Ended(self.time, State.ABORTED, self.message)]
        return [
            entry
            for entry in dispatcher.stop(self.time, State.ABORTED, self.message)
            if not (isinstance(entry, Cancel) and entry.activity.name in self.adopted)
        ]
