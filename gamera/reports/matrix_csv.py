"""The execution matrix as CSV: 0 same, 1 differs, 2 invalid, and empty where nothing is known."""

from __future__ import annotations

from collections.abc import Iterator

from gamera.reports.matrix import UNKNOWN, row_of
from gamera.reports.wording import printable
from gamera.runner.results import Results


def render(results: Results) -> Iterator[str]:
    yield ",".join(["mutant", "status", *map(_field, results.tests)]) + "\r\n"
    for mutant in results.mutants:
        cells = ",".join([mutant.status, *row_of(mutant, results)]).replace(UNKNOWN, "")
        yield f"{_field(mutant.id)},{cells}\r\n"


def _field(text: str) -> str:
    text = printable(text)
    # A spreadsheet would take these beginnings for a formula.
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "\n")):
        text = f"'{text}"
    # Some locales split at semicolons, which could start a formula in the middle of a name.
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in ',;"\t\r\n') else text
