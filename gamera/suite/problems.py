"""What stops a track, and the limits on what a suite may ask for."""

from __future__ import annotations

from gamera.suite.script import TestStatus

MAX_ROWS = 100_000
MAX_CASES = 100_000
MAX_STEPS = 1_000_000  # loop turns and macro calls in one expansion
MAX_ITEMS = 1_000_000  # in a range, list or map
MAX_CHARACTERS = 10_000_000  # in a string or an expansion
MAX_DIGITS = 1_000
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
