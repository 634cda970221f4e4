"""What stops a track, and the limits on what a suite may ask for."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gamera.suite.script import TestStatus

MAX_ROWS = 100_000
MAX_CASES = 100_000
MAX_STEPS = 1_000_000  # loop turns and macro calls in one expansion
MAX_ITEMS = 1_000_000  # in a range, list or map
MAX_CHARACTERS = 10_000_000  # in a string or an expansion
MAX_DIGITS = 1_000
MAX_SECONDS = 5  # for what steps cannot count, such as a regular expression that runs away
MAX_DEPTH = 20  # of macro calls and parsed files, as in Velocity


class Problem(Exception):
    """A check that does not hold ("failed"), or something that cannot be done ("error")."""

    def __init__(self, cause: str, line: int = 0, status: TestStatus = "error") -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line
        self.status: TestStatus = status


def over_limit(what: str, limit: int, unit: str) -> Problem:
    return Problem(f"{what} is over the limit of {limit:,} {unit}")


def shortened(text: str, width: int = 200) -> str:
    return text if len(text) <= width else f"{text[: width - 3]}..."


@contextmanager
def time_limit(what: str) -> Iterator[None]:
    """Stop work that cannot be counted in steps. It counts processor time, so the machine's load has no part in it."""
    can_interrupt = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if not can_interrupt or signal.getitimer(signal.ITIMER_VIRTUAL)[0]:
        yield
        return

    def stop(*_: Any) -> None:
        raise over_limit(what, MAX_SECONDS, "seconds of processor time")

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, MAX_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
