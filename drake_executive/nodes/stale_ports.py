"""Keeps a restarted node off the shared-memory ports of the process that was killed.

Fast DDS gives a new process the first free port, and makes that port's memory afresh. A peer that
still has the dead process's memory mapped may go on writing there, so the new process never hears
from it. Fast DDS passes over a port whose lock file is held.
"""

import fcntl
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_SEGMENT = re.compile(r"/dev/shm/fast(?:rtps|dds)_port\d+\b")


@contextmanager
def avoiding_stale_ports() -> Iterator[None]:
    """Make the process's first node inside this."""
    with ExitStack() as held:
        ownerless = {}
        for path in Path("/dev/shm").glob("fast*_port*_el"):
            with suppress(OSError):  # Its owner is alive, or another user.
                lock = held.enter_context(path.open("rb"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                ownerless[str(path).removesuffix("_el")] = lock
        # One that nobody has mapped is safe, and using it again is what cleans it up.
        for segment in ownerless.keys() - _mapped_segments() if ownerless else ():
            ownerless[segment].close()
        yield


def _mapped_segments() -> set[str]:
    segments: set[str] = set()
    for maps in Path("/proc").glob("[0-9]*/maps"):
        with suppress(OSError):  # Another user's, or gone.
            segments.update(_SEGMENT.findall(maps.read_text(errors="replace")))
    return segments
