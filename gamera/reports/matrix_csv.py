"""The execution matrix as CSV: 0 same, 1 differs, 2 invalid."""

from __future__ import annotations

import csv
import io

from gamera.runner.results import Results


def render(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["mutant", "status", *map(_inert, results.tests)])
    for mutant in results.mutants:
        cells = [2 if mutant.status == "invalid" else int(test in mutant.killed_by) for test in results.tests]
        writer.writerow([mutant.id, mutant.status, *cells])
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet would take these beginnings for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
