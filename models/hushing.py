"""Keep Pyomo's log and Python's garbage collector out of the way for a while."""

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager

__all__: list[str] = []


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to stdout, which belongs to the user."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        if level != logging.CRITICAL:  # or else another thread has the level to go back to
            logger.setLevel(level)


@contextmanager
def paused_collector() -> Iterator[None]:
    """A model is many small objects and no garbage. Pyomo's own PauseGC fails across threads."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
