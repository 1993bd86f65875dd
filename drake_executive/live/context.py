"""The parts of an executive that outlast a run."""

from collections.abc import Callable
from dataclasses import dataclass

from drake_executive.live.attempts import AttemptTable
from drake_executive.live.clock import Clocks
from drake_executive.live.journaling import JournalWriter
from drake_executive.live.outputs import Link
from drake_executive.live.robots import Robots
from drake_executive.live.sender import Sender
from drake_executive.live.settings import Settings


@dataclass(frozen=True)
class Context:
    """`wake` asks for a `Tick` from any thread. `warn` tells the operator."""

    settings: Settings
    clocks: Clocks
    link: Link
    journal: JournalWriter
    table: AttemptTable
    robots: Robots
    sender: Sender
    wake: Callable[[], None]
    warn: Callable[[str], None]
