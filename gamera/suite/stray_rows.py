"""Rows of a table that look like a spreadsheet's furniture. They may be meant as test data, so they only warn."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*")
_TOTAL = re.compile(r"\W*((grand |sub-?)?totals?|sum|suma|summe|gesamt|totale|totaal)\W*", re.IGNORECASE)


def stray_rows(rows: Sequence[Mapping[str, str]]) -> Iterator[tuple[int, str]]:
    """Each such row's index, and what it looks like."""
    repeats = [at for at, row in enumerate(rows) if all(name == cell.strip() for name, cell in row.items())]
    if repeats:
        yield repeats[0], "repeats the columns' names"
    if len(rows) < 3:
        return
    if 0 not in repeats and _is_heading(rows[0], rows[1:]):
        yield 0, "has no number where every other row has one, like a second header"
    if _is_total(rows[-1], rows[:-1]):
        yield len(rows) - 1, "looks like a total"


def _numeric_columns(rows: Sequence[Mapping[str, str]]) -> list[str]:
    return [name for name in rows[0] if all(_NUMBER.fullmatch(row[name]) for row in rows)]


def _is_heading(first: Mapping[str, str], others: Sequence[Mapping[str, str]]) -> bool:
    cells = [first[name].strip() for name in _numeric_columns(others)]
    return len(cells) > 1 and any(cells) and not any(map(_NUMBER.fullmatch, cells))


def _is_total(last: Mapping[str, str], others: Sequence[Mapping[str, str]]) -> bool:
    if any(_TOTAL.fullmatch(cell) and all(row[name] != cell for row in others) for name, cell in last.items()):
        return True
    # With no label, it takes two columns that add up: one may do so by chance.
    sums = {name: sum(float(row[name]) for row in others) for name in _numeric_columns([*others, last])}
    return len(sums) > 1 and all(total and math.isclose(total, float(last[name])) for name, total in sums.items())
