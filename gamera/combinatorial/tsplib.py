"""Files of cities and tours: TSPLIB's symmetric formats (Reinelt, TSPLIB 95), and coordinates in CSV."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gamera.combinatorial.chains import Floats, Integers
from gamera.combinatorial.cities import Cities
from gamera.combinatorial.coordinates import read_coordinates
from gamera.combinatorial.distances import METRICS
from gamera.continuous.table import read_text
from gamera.errors import InputError

_SIGNATURE = re.compile(
    r"^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)", re.IGNORECASE | re.MULTILINE
)
_SECTION = re.compile(r"([A-Z_]+_SECTION)\s*:?(.*)", re.IGNORECASE)
_KEYWORD = re.compile(r"([A-Z_]+)\s*:(.*)|([A-Z_]{4,})\s+(.*)", re.IGNORECASE)
# A symmetric matrix by columns is the other triangle by rows. Each entry is (upper triangle, with the diagonal).
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_CUT_SHORT = "The file may be truncated, or DIMENSION may be wrong."


def read_cities(path: str | PathLike[str], *, columns: Sequence[str] = (), decimal: str | None = None) -> Cities:
    """Read a TSPLIB file or a CSV table, told apart by their content. `columns` and `decimal` are for tables."""
    path = Path(path)
    text = read_text(path)
    try:
        if not _SIGNATURE.search(text) and not (path.suffix.lower() == ".tsp" and re.match(r"\s*NAME\s*:", text)):
            return read_coordinates(path, columns, decimal)
        if columns or decimal:
            raise InputError("this is a TSPLIB file, and columns and a decimal mark can be chosen only for CSV")
        return _cities(_parse(text), path.stem)
    except InputError as error:
        error.path = path
        raise


def read_tour(path: str | PathLike[str], cities: Cities) -> Integers:
    """The first tour in a .tour file, checked against its cities, which it returns counted from 0."""
    path = Path(path)
    try:
        numbers = _parse(read_text(path)).numbers("TOUR_SECTION")
        return cities.checked(_before_end_mark(numbers) - 1)
    except InputError as error:
        error.path = path
        raise


def write_tour(path: str | PathLike[str], cities: Cities, tour: ArrayLike) -> None:
    """Write a tour in TSPLIB's format, which counts cities from 1."""
    order = cities.checked(tour)
    lines = [
        f"NAME : {' '.join(cities.name.split())}.tour",
        f"COMMENT : Length = {cities.length(order):.15g}",
        "TYPE : TOUR",
        f"DIMENSION : {len(order)}",
        "TOUR_SECTION",
        *map(str, order + 1),
        "-1",
        "EOF",
    ]
    try:
        Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write the tour: {error.strerror}", path=path) from error


@dataclass
class _File:
    """Keywords as (line, value), and sections as their lines of (line, text), the heading's line first."""

    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, list[tuple[int, str]]] = field(default_factory=dict)

    def word(self, keyword: str, default: str | None = None) -> tuple[int | None, str]:
        line, value = self.keywords.get(keyword, (None, ""))
        if value:
            return line, value.split()[0].upper()
        if default is None:
            raise InputError(f"{keyword} is missing", line=line, remedy=f'Add a line "{keyword} : …" at the top.')
        return line, default

    def lines(self, section: str) -> list[tuple[int, str]]:
        if section not in self.sections:
            raise InputError(f"there is no {section}", remedy="The file may be truncated, or of another kind.")
        return self.sections[section]

    def numbers(self, section: str) -> Floats:
        return np.concatenate([_numbers(line, text) for line, text in self.lines(section)])


def _parse(text: str) -> _File:
    file = _File()
    section: list[tuple[int, str]] | None = None
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content.upper() == "EOF":
            break
        if not content or content.startswith("#"):
            continue
        heading, keyword = _SECTION.fullmatch(content), _KEYWORD.fullmatch(content)
        if heading:
            if heading[1].upper() in file.sections:
                raise InputError(f"{heading[1]} appears twice", line=line)
            section = file.sections[heading[1].upper()] = [(line, heading[2])]
        elif keyword and (section is None or keyword[1]):
            file.keywords[(keyword[1] or keyword[3]).upper()] = line, (keyword[2] or keyword[4] or "").strip()
        elif section is not None:
            section.append((line, content))
        else:
            raise InputError(f'expected "KEYWORD : value" or a section, but found {content[:40]!r}', line=line)
    return file


def _numbers(line: int, text: str) -> Floats:
    try:
        numbers = np.array(text.split(), dtype=np.float64)
    except ValueError as error:
        raise InputError(f"expected numbers, but found {text[:60]!r}", line=line) from error
    if not np.isfinite(numbers).all():
        raise InputError(f"expected finite numbers, but found {text[:60]!r}", line=line)
    return numbers


def _before_end_mark(numbers: Floats) -> Floats:
    ends = np.flatnonzero(numbers == -1)
    return numbers[: ends[0]] if len(ends) else numbers


def _cities(file: _File, fallback_name: str) -> Cities:
    line, kind = file.word("TYPE", "TSP")
    if kind not in ("TSP", "STSP"):
        what = {"ATSP": "an asymmetric problem (ATSP)", "TOUR": "a tour, not its cities"}.get(kind, f"of TYPE {kind}")
        raise InputError(f"this file is {what}", line=line, remedy="Give a symmetric problem, of TYPE TSP.")
    if "EDGE_DATA_SECTION" in file.sections:
        raise InputError(
            "graphs with missing edges are not supported",
            line=file.lines("EDGE_DATA_SECTION")[0][0],
            remedy="Give a matrix in which they are very long.",
        )
    line, dimension = file.word("DIMENSION")
    if not dimension.isdecimal() or not int(dimension):
        raise InputError(f"DIMENSION must be the number of cities, not {dimension!r}", line=line)
    count = int(dimension)
    name = file.keywords.get("NAME", (0, ""))[1].removesuffix(".tsp") or fallback_name
    line, metric = file.word("EDGE_WEIGHT_TYPE")
    if metric == "EXPLICIT":
        drawn = next((part for part in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if part in file.sections), None)
        matrix = _matrix(file, count)
        coordinates = _coordinates(file, drawn, count, (2, 3)) if drawn else None
        return Cities(coordinates, matrix=matrix, fixed_edges=_fixed_edges(file), name=name)
    if metric not in METRICS:
        known = ", ".join(["EXPLICIT", *filter(str.isupper, METRICS)])
        raise InputError(f"EDGE_WEIGHT_TYPE {metric} is not supported", line=line, remedy=f"Use one of: {known}.")
    coordinates = _coordinates(file, "NODE_COORD_SECTION", count, METRICS[metric].dimensions)
    return Cities(coordinates, metric=metric, fixed_edges=_fixed_edges(file), name=name)


def _coordinates(file: _File, section: str, count: int, dimensions: tuple[int, ...]) -> Floats:
    lines = file.lines(section)
    places: dict[float, Floats] = {}
    for line, text in lines:
        numbers = _numbers(line, text)
        if not len(numbers):
            continue
        if len(numbers) - 1 not in dimensions:
            raise InputError(
                f"expected a city's number and {dimensions[0]} coordinates, but found {text[:60]!r}",
                line=line,
                remedy="The file may be truncated, or EDGE_WEIGHT_TYPE may be wrong.",
            )
        if numbers[0] in places:
            raise InputError(f"city {numbers[0]:.15g} appears twice", line=line)
        dimensions = (len(numbers) - 1,)
        places[numbers[0]] = numbers[1:]
    if len(places) != count:
        raise InputError(
            f"{section} has {len(places)} cities, but DIMENSION is {count}", line=lines[-1][0], remedy=_CUT_SHORT
        )
    first = 0 if 0 in places and "FIXED_EDGES_SECTION" not in file.sections else 1
    missing = next((city for city in range(first, first + count) if city not in places), None)
    if missing is not None:
        raise InputError(f"{section} has no city {missing}", line=lines[0][0], remedy=f"Number them 1 to {count}.")
    return np.array([places[city] for city in sorted(places)])


def _matrix(file: _File, count: int) -> Floats:
    line, layout = file.word("EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"EDGE_WEIGHT_FORMAT {layout} is not a matrix", line=line, remedy=f"Use one of: {known}.")
    upper, diagonal = _TRIANGLES.get(layout, (True, True))
    needed = count * count if layout == "FULL_MATRIX" else count * (count - 1) // 2 + count * diagonal
    weights = file.numbers("EDGE_WEIGHT_SECTION")
    if len(weights) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights)} numbers, but {layout} for {count} cities needs {needed}",
            line=file.lines("EDGE_WEIGHT_SECTION")[-1][0],
            remedy=_CUT_SHORT,
        )
    if layout == "FULL_MATRIX":
        return weights.reshape(count, count)
    lower = np.tri(count, k=0 if diagonal else -1, dtype=np.bool_)
    matrix = np.zeros((count, count))
    matrix[lower.T if upper else lower] = weights
    return matrix + matrix.T


def _fixed_edges(file: _File) -> list[tuple[int, int]]:
    if "FIXED_EDGES_SECTION" not in file.sections:
        return []
    ends = _before_end_mark(file.numbers("FIXED_EDGES_SECTION"))
    if len(ends) % 2 or (ends % 1).any():
        raise InputError("fixed edges must be pairs of city numbers", line=file.lines("FIXED_EDGES_SECTION")[0][0])
    return [(int(a) - 1, int(b) - 1) for a, b in ends.reshape(-1, 2)]
