"""What is known of each cell of the execution matrix."""

from __future__ import annotations

from gamera.runner.results import ALIVE, DEAD, MutantResult, Results

SAME, DIFFERS, INVALID, UNKNOWN = "0", "1", "2", "?"


def row_of(mutant: MutantResult, results: Results) -> str:
    """One character for each test."""
    tests = results.tests
    if mutant.status == "invalid":
        return INVALID * len(tests)
    if mutant.status in (*ALIVE, "equivalent"):
        return SAME * len(tests)
    if mutant.status not in DEAD or not mutant.killed_by:
        return UNKNOWN * len(tests)
    # A command that was stopped may not have come to its other tests.
    spared = UNKNOWN if results.engine == "command" and mutant.status == "timeout" else SAME
    killers = set(mutant.killed_by)
    row = "".join([DIFFERS if test in killers else spared for test in tests])
    return row if results.matrix == "full" else row[: row.rfind(DIFFERS) + 1].ljust(len(tests), UNKNOWN)
