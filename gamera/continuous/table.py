"""Tables of numbers, as spreadsheets and people save them: the one reader of the optimisers' CSV files."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
from collections import Counter
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gamera.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;|, "
_LINES_SAMPLED = 200
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_TOTAL = re.compile(r"((grand |sub-?)?total(s|es)?|sum(a|me)?|average|mean):?", re.IGNORECASE)
# Meant as a value though unreadable: digits without letters, as in (1.5), or a mark for a missing or failed one.
_DAMAGED = re.compile(r"\W*\d[\W\d]*|#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)|n/?a|nan|[+-]?inf", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\ufeff": None})
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+|[1-9]\d{{0,2}}([{grouping} ']\d{{3}})+([{mark}]\d*)?)([eE][+-]?\d+)?"
    )
    for mark, grouping in (".,", ",.")
}


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The data rows of a file. Columns count from 0, and `header` is empty when the file has none."""

    path: Path
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    decimal: str

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def numeric_columns(self) -> list[int]:
        """The columns in which at least half of the rows hold a number."""
        return _numeric_columns(list(self.rows))

    def name(self, column: int) -> str:
        """The column's heading, or else its number from 1."""
        return self.header[column] if column < len(self.header) and self.header[column] else str(column + 1)

    def find(self, name: str) -> int:
        """The column that a user means by a heading, in any case, or by a number from 1."""
        name = name.strip()
        matches = [column for column, heading in enumerate(self.header) if heading.casefold() == name.casefold()]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"several columns are headed {name!r}", path=self.path, remedy="Give the column's number.")
        if name.isdecimal() and 1 <= int(name) <= self.width:
            return int(name) - 1
        known = ", ".join(self.name(column) for column in range(self.width))
        raise InputError(f"there is no column {name!r}", path=self.path, remedy=f"The columns are: {known}.")

    def numbers(self, column: int) -> NDArray[np.float64]:
        """The column's values, every one of which must be a finite number."""
        values = np.empty(len(self.rows))
        for index, row in enumerate(self.rows):
            cell = row.cell(column)
            value = _number(cell, self.decimal)
            if value is None:
                found = f"holds {cell!r}, which is not a finite number" if cell else "is empty"
                raise InputError(
                    f"column {self.name(column)} {found}",
                    path=self.path,
                    line=row.line,
                    remedy=f"Write a plain number, such as 12{self.decimal}5, or delete the row.",
                )
            values[index] = value
        return values


def read_table(path: str | PathLike[str], *, decimal: str | None = None) -> Table:
    """Read a table with two or more columns of numbers. `decimal` is "." or ",", or None to work it out."""
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    lines = read_text(path).split("\n")
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0])
    if declared:
        separator, lines[0] = declared[1], ""
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _digits_understood(lines[:_LINES_SAMPLED], candidate))
    header, rows = _find_data(_split(lines, separator, path), path)
    return Table(path, header, tuple(rows), decimal or _decimal_mark(rows, separator, path))


def read_text(path: Path) -> str:
    """A text file in any Unicode encoding or legacy code page, with line feeds for its line ends."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", path=path) from error
    if data.startswith(_WORKBOOKS):
        raise InputError("this is a workbook or an archive, not text", path=path, remedy="Save the sheet as CSV.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong guess can spoil a label but never a number.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file", path=path, remedy="Unpack it, or save it as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _number(cell: str, decimal: str) -> float | None:
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    grouping = "," if decimal == "." else "."
    value = float(cell.replace(grouping, "").replace(" ", "").replace("'", "").replace(",", "."))
    return value if math.isfinite(value) else None


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def _split(lines: list[str], separator: str, path: Path | None = None) -> list[Row]:
    """The rows that are not blank, without their trailing empty cells."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows = []
    line = 1
    try:
        for record in reader:
            cells = [cell.translate(_TYPOGRAPHY).strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, tuple(cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        if path is not None:
            raise InputError(str(error), path=path, line=line, remedy="Look for an unclosed quote.") from error
    return rows


def _digits_understood(lines: list[str], separator: str) -> int:
    """How well a separator fits: the right one leaves no digits stranded in cells such as "5;2"."""
    rows = [row for row in _split(lines, separator) if len(row.cells) > 1]
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row.cells if _is_number(cell))


def _numeric_columns(rows: list[Row]) -> list[int]:
    counts = Counter(column for row in rows for column, cell in enumerate(row.cells) if _is_number(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= len(rows))


def _find_data(rows: list[Row], path: Path) -> tuple[tuple[str, ...], list[Row]]:
    """Tell the header and the data from the titles above them and the notes below."""
    full = [index for index, row in enumerate(rows) if sum(map(_is_number, row.cells)) >= 2]
    if not full:
        raise InputError("no row holds two numbers", path=path, remedy="Give one row a point and one column a value.")
    columns = _numeric_columns([rows[index] for index in full])

    def has_data(row: Row) -> bool:
        cells = [row.cell(column) for column in columns]
        return any(map(_is_number, cells)) or (len(row.cells) > 1 and any(map(_DAMAGED.fullmatch, cells)))

    # A damaged first or last row is data to complain about, not a title or a note to pass over.
    first, last = full[0], len(rows) - 1
    while first and has_data(rows[first - 1]):
        first -= 1
    while len(rows[last].cells) == 1 and not has_data(rows[last]):
        last -= 1
    header = rows[first - 1].cells if first and len(rows[first - 1].cells) > 1 else ()
    data = [row for row in rows[first : last + 1] if row.cells != header and not row.cells[0].startswith("# ")]
    if not data:
        raise InputError("every row of numbers is a comment", path=path)
    if any(_TOTAL.fullmatch(cell) for cell in data[-1].cells):
        raise InputError("the last row is a total, not a point", path=path, line=data[-1].line, remedy="Delete it.")
    width = len(header) or Counter(len(row.cells) for row in data).most_common(1)[0][0]
    for row in data:
        if any(map(_is_number, row.cells[width:])):
            raise InputError(
                f"this row has {len(row.cells)} cells, but the table has {width} columns",
                path=path,
                line=row.line,
                remedy="Give every column a heading, and put quotes round any cell that holds the separator.",
            )
    return header, data


def _decimal_mark(rows: list[Row], separator: str, path: Path) -> str:
    votes: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, str]] = {}
    columns = _numeric_columns(rows)
    for row in rows:
        for cell in map(row.cell, columns):
            point, comma = _number(cell, "."), _number(cell, ",")
            if point == comma:
                continue
            if point is None or comma is None:
                votes["," if point is None else "."] += 1
            else:
                doubtful.setdefault("," if "," in cell else ".", (row.line, cell))
    if votes:
        return votes.most_common(1)[0][0]
    # Semicolons separate cells where the comma is the decimal mark.
    usual = "," if separator == ";" else "."
    for mark, (line, cell) in doubtful.items():
        if mark != usual:
            raise InputError(
                f"{cell} could be {_number(cell, '.'):g} or {_number(cell, ','):g}",
                path=path,
                line=line,
                remedy="Name the decimal mark with --decimal . or --decimal ,",
            )
    return usual
