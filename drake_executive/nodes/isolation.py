"""Keeps demos, tests and benchmarks away from real robots, and from each other."""

import fcntl
import os
import random
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from drake_executive.errors import DrakeError, LimitError

# Seldom used, and their DDS ports lie outside the range that Linux hands out.
_DOMAINS = (*range(70, 102), *range(215, 233))

_LOCKS = Path("/tmp")  # Not $TMPDIR: every process on the machine must look in one place.

# Each of these can lead discovery to another machine.
_OUTWARD = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS2_EASY_MODE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)

# The middlewares that obey the discovery range. Zenoh does not: it goes wherever its router does.
_CONFINABLE = ("rmw_fastrtps_cpp", "rmw_cyclonedds_cpp", "rmw_fastrtps_dynamic_cpp")


def confine(environment: MutableMapping[str, str]) -> None:
    """Change these environment variables so that nodes started with them stay on this machine."""
    # This process cannot change its middleware: importing rclpy has loaded it.
    for middleware in environment.get("RMW_IMPLEMENTATION"), get_rmw_implementation_identifier():
        if middleware and middleware not in _CONFINABLE:
            raise DrakeError(
                f"cannot keep ROS on this machine with {middleware}. "
                f"Run this with RMW_IMPLEMENTATION={_CONFINABLE[0]}"
            )
    for name in _OUTWARD:
        environment.pop(name, None)
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    environment["SKIP_DEFAULT_XML_FILE"] = "1"  # Fast DDS would read one in the working folder.


@contextmanager
def private_domain() -> Iterator[int]:
    """Confine this process and its children to loopback, on a ROS domain reserved for them."""
    saved = dict(os.environ)
    with _reserve(avoid=saved.get("ROS_DOMAIN_ID", "")) as domain:
        confine(os.environ)
        os.environ["ROS_DOMAIN_ID"] = str(domain)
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
