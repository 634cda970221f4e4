"""Cities from a CSV table: which columns are the coordinates, and which the names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gamera.combinatorial.cities import Cities
from gamera.continuous.table import Table, read_table
from gamera.errors import InputError

_AXES = {
    **dict.fromkeys(("lat", "latitude", "latitud", "breite", "breitengrad"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude", "longitud", "längengrad"), "longitude"),
    **{axis: axis for axis in "xyz"},
}
_IDENTIFIERS = {"id", "no", "nr", "number", "index", "node", "city", "stop", "point", "name"}


def read_coordinates(path: Path, columns: Sequence[str], decimal: str | None) -> Cities:
    """Columns headed latitude and longitude are on the globe; any others are Euclidean. Neither is rounded."""
    table = read_table(path, decimal=decimal)
    chosen = [table.find(name) for name in columns] or _guess_columns(table)
    if len(chosen) not in (2, 3) or len(set(chosen)) < len(chosen):
        raise InputError("the coordinates must be two or three different columns", remedy="Try --columns x,y")
    axes = [_axis(table, column) for column in chosen]
    on_globe = sorted(axes) == ["latitude", "longitude"]
    if on_globe and axes[0] == "longitude":
        chosen.reverse()
    numeric, count = table.numeric_columns(), len(table.rows)
    filled = [column for column in range(table.width) if 2 * sum(bool(row.cell(column)) for row in table.rows) > count]
    others = [column for column in filled if column not in chosen]
    names = [column for column in others if column not in numeric]
    names += [column for column in others if _words(table, column) & _IDENTIFIERS]
    return Cities(
        np.column_stack([table.numbers(column) for column in chosen]),
        metric="great-circle" if on_globe else "euclidean",
        name=path.stem,
        labels=[row.cell(names[0]) or str(city) for city, row in enumerate(table.rows, 1)] if names else (),
    )


def _words(table: Table, column: int) -> set[str]:
    return set(re.findall(r"[^\W_]+", table.name(column).casefold()))


def _axis(table: Table, column: int) -> str:
    return min((_AXES[word] for word in _words(table, column) & _AXES.keys()), default="")


def _guess_columns(table: Table) -> list[int]:
    axes = [_axis(table, column) for column in range(table.width)]
    for wanted in (("latitude", "longitude"), "xyz", "xy"):
        if all(axes.count(axis) == 1 for axis in wanted):
            return [axes.index(axis) for axis in wanted]
    numeric = table.numeric_columns()
    if len(numeric) > 2 and _counts_rows(table, numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 2:
        raise InputError(
            f"cannot tell which columns are the coordinates among {', '.join(map(table.name, numeric))}",
            remedy="Head them x and y, or lat and lon, or choose them with --columns.",
        )
    return numeric


def _counts_rows(table: Table, column: int) -> bool:
    return bool(_words(table, column) & _IDENTIFIERS) or bool((np.diff(table.numbers(column)) == 1).all())
