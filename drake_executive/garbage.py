"""Keeps Python's garbage collector out of the building of large, long-lived structures."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 50_000


@contextmanager
def collected_afterwards() -> Iterator[None]:
    """Collect once at the end, and not again and again as the structure grows.

    Left to itself, that one collection would fall in a later decision.
    """
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
        if gc.get_count()[0] > _MANY_OBJECTS:
            gc.collect()
    finally:
        gc.enable()
