"""Keeps demos, tests and benchmarks away from real robots, and from each other."""

import fcntl
import os
import random
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drake_executive.errors import LimitError

# Seldom used, and their DDS ports lie outside the range that Linux hands out.
_DOMAINS = (*range(70, 102), *range(215, 233))

_LOCKS = Path("/tmp")  # Not $TMPDIR: every process on the machine must look in one place.

# Each of these can lead discovery to another machine.
_OUTWARD = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)


@contextmanager
def private_domain() -> Iterator[int]:
    """Confine this process and its children to loopback, on a ROS domain reserved for them."""
    saved = dict(os.environ)
    with _reserve(avoid=saved.get("ROS_DOMAIN_ID", "")) as domain:
        for name in _OUTWARD:
            os.environ.pop(name, None)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        if saved.get("ROS_DISTRO") == "humble":  # It predates the discovery range.
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(saved)


@contextmanager
def _reserve(avoid: str) -> Iterator[int]:
    # File locks, because shared memory joins processes even across network namespaces.
    domains = [domain for domain in _DOMAINS if str(domain) != avoid]
    random.SystemRandom().shuffle(domains)
    for domain in domains:
        try:
            lock = (_LOCKS / f"drake_executive_domain_{domain}.lock").open("a")
        except PermissionError:  # Another user's.
            continue
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise LimitError("every ROS domain set aside for demos and tests is in use")
