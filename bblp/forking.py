"""Keep HiGHS usable in a child process."""

import functools
import os

import highspy

__all__: list[str] = []


@functools.cache
def stop_highs_threads_at_fork() -> None:
    """A forked child inherits HiGHS's pool without its threads, and waits for them for ever."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))
