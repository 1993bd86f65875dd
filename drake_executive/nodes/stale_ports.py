"""Keeps a restarted node off the DDS ports of the process that was killed.

Fast DDS gives a new process the first free port, and makes that port's shared memory afresh. A
peer that still has the dead process's memory mapped may go on writing there, so the new process
never hears from it. Fast DDS passes over a port whose UDP number is taken.
"""

import os
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_SEGMENT = re.compile(r"/dev/shm/fast(?:rtps|dds)_port(\d+)\b")


@contextmanager
def avoiding_stale_ports() -> Iterator[None]:
    """Make the process's first node inside this."""
    with ExitStack() as held:
        blockers = {}
        for port in _ports_with_memory():
            blocker = held.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            with suppress(OSError):  # Its owner is alive.
                blocker.bind(("127.0.0.1", port))
                blockers[port] = blocker
        # One that nobody has mapped is safe, and using it again is what cleans it up.
        for port in blockers.keys() - _mapped_ports() if blockers else ():
            blockers[port].close()
        yield


def _ports_with_memory() -> set[int]:
    """This domain's unicast ports, as the RTPS standard numbers them, that have a segment."""
    domain = os.environ.get("ROS_DOMAIN_ID", "")
    base = 7400 + 250 * (int(domain) if domain.isdecimal() else 0)
    files = " ".join(map(str, Path("/dev/shm").glob("fast*_port*")))
    return _ports_in(files).intersection(range(base + 10, min(base + 250, 2**16)))


def _mapped_ports() -> set[int]:
    ports: set[int] = set()
    for maps in Path("/proc").glob("[0-9]*/maps"):
        with suppress(OSError):  # Another user's, or gone.
            ports |= _ports_in(maps.read_text(errors="replace"))
    return ports


def _ports_in(text: str) -> set[int]:
    return set(map(int, _SEGMENT.findall(text)))
