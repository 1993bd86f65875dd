"""Work that must not hold up a node."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def in_background(work: Callable[[], T], then: Callable[[], None] = lambda: None) -> Future[T]:
    """Do the work on a thread of its own, which never keeps the process from exiting.

    `then` is called on that thread, once the future is done.
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        then()

    threading.Thread(target=run, daemon=True).start()
    return future
