"""The rows of a data source: a Velocity script, CSV, a spreadsheet or an HTML table."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time
from typing import Any

from lxml import etree

from gamera.bpel import xml
from gamera.bpel.xpath import to_string
from gamera.errors import InputError, import_extra
from gamera.suite import patterns
from gamera.suite.files import SuiteFiles
from gamera.suite.model import DataSource, Text
from gamera.suite.problems import MAX_ROWS, Problem, over_limit, time_limit
from gamera.suite.stray_rows import stray_rows
from gamera.suite.workbooks import check_extent

Row = dict[str, Any]
Records = Iterable[tuple[int, list[str]]]  # each with its line

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_USUAL_SEPARATORS = "\t,;|"
_LITERAL_SEPARATOR = re.compile(r"([^\\.|^$*+?()\[\]{}\"\r\n])|\\([^\w\"\r\n])|\[([^\"\r\n\\^])\]|(\|)")


def read_rows(source: DataSource, files: SuiteFiles) -> list[Row]:
    if source.type not in _TYPES:
        remedy = f"Use one of: {', '.join(_TYPES)}."
        raise files.error(f'unknown data source type "{source.type}"', source.line, remedy)
    read, properties = _TYPES[source.type]
    for name in source.properties:
        if name not in properties:
            remedy = f"Its properties are: {', '.join(properties)}."
            raise files.error(f'a {source.type} data source has no property "{name}"', source.line, remedy)
    reader = _Reader(source, files)
    try:
        rows = read(reader)
    except Problem as problem:
        raise files.error(problem.cause, problem.line or source.line) from None
    if not rows:
        raise reader.error("the data source has no rows", 1, "Put the names in the first row and data beneath them.")
    return rows


class _Reader:
    def __init__(self, source: DataSource, files: SuiteFiles) -> None:
        self.source = source
        self.files = files

    def error(self, cause: str, line: int | None, remedy: str = "") -> InputError:
        if contents := self.source.contents:
            return InputError(cause, path=contents.path, line=contents.line + (line or 1) - 1, remedy=remedy)
        return InputError(cause, path=self.source.path, line=line, remedy=remedy)

    def text(self) -> Text:
        if self.source.contents:
            return self.source.contents
        assert self.source.path is not None
        return Text(self.files.text(self.source.path), self.source.path)

    def ordinal(self, name: str, count: int) -> int:
        text = self.source.properties.get(name, "").strip() or "1"
        if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= count:
            raise Problem(f"there is no {name} {text}: they count from 1, and the data source has {count}")
        return int(text) - 1

    def table(self, records: Records, headers: list[str] | None = None) -> list[Row]:
        rows: list[Row] = []
        lines: list[int] = []
        for line, cells in records:
            if not any(cell.strip() for cell in cells):
                continue
            if headers is None:
                headers = [cell.strip() for cell in cells]
                if repeated := [name for at, name in enumerate(headers) if name and name in headers[:at]]:
                    raise self.error(f'two columns are named "{repeated[0]}"', line, "Rename one.")
                continue
            named = max((at + 1 for at, name in enumerate(headers) if name), default=0)
            if any(cell.strip() for cell in cells[named:]):
                cause = f"the row has more fields than the {named} that are named ({', '.join(headers[:named])})"
                raise self.error(
                    cause, line, "Put the names in the first row, and quote fields that hold the separator."
                )
            if len(rows) == MAX_ROWS:
                raise self.error(over_limit("the data source", MAX_ROWS, "rows").cause, line)
            rows.append({name: cells[at] if at < len(cells) else "" for at, name in enumerate(headers) if name})
            lines.append(line)
        for at, likeness in stray_rows(rows):
            warning = self.error(f"this row {likeness}, but it runs as a case", lines[at], "Remove it if it is none.")
            self.files.warnings[str(warning)] = None
        return rows

    def velocity(self) -> list[Row]:
        from gamera.suite.velocity import Template

        iterated = self.source.properties.get("iteratedVars", "").replace(",", " ").split()
        if not iterated:
            raise Problem("a velocity data source needs the property iteratedVars, which names its lists")
        values = Template(self.text(), self.files).assignments({}, "data source")
        for name in iterated:
            if not isinstance(values.get(name), list) or not values[name]:
                raise Problem(f"iteratedVars names ${name}, which the data source does not set to a list with items")
        sizes = {name: len(values[name]) for name in iterated}
        if len(set(sizes.values())) > 1:
            raise Problem(f"the lists differ in length: {', '.join(f'${n} has {size}' for n, size in sizes.items())}")
        if sizes[iterated[0]] > MAX_ROWS:
            raise over_limit("the data source", MAX_ROWS, "rows")
        return [values | {name: values[name][at] for name in iterated} for at in range(sizes[iterated[0]])]

    def csv(self) -> list[Row]:
        text, properties = self.text().text, self.source.properties
        if text.startswith(("PK\x03\x04", "\xd0\xcf\x11\xe0")):
            raise self.error("this is a workbook, not text", None, 'Use type="excel" or "ods", or save it as CSV.')
        if self.source.contents:
            text = re.sub(r"(?m)^ +", "", text)  # the suite's indentation
        headers = [name.strip() for name in properties["headers"].split(",")] if properties.get("headers") else None
        separator = properties.get("separator", "").replace("\\t", "\t")
        if declared := _DECLARED_SEPARATOR.match(text):
            separator, text = re.escape(declared[1]), f"\n{text[declared.end() :]}"
        first = next((line for line in text.split("\n") if line.strip()), "")
        literal = _LITERAL_SEPARATOR.fullmatch(separator or "\t")
        if literal is None:
            with time_limit("the separator"):
                records = [(at, patterns.split(line, separator, -1)) for at, line in enumerate(text.split("\n"), 1)]
            return self.table(self._complete(records, headers), headers)
        delimiter = literal[literal.lastindex or 0]
        if delimiter not in first and (headers is None or len(headers) > 1):
            # A spreadsheet chooses the separator by its locale, and no field's name holds one.
            delimiter = max(delimiter + _USUAL_SEPARATORS, key=first.count)
        # A space after every separator between the names shows that such spaces are layout, not data.
        is_spaced = headers is None and first.count(f"{delimiter} ") == first.rstrip().count(delimiter) > 0
        return self.table(self._complete(self._quoted(text, delimiter, is_spaced), headers), headers)

    def _quoted(self, text: str, delimiter: str, is_spaced: bool) -> list[tuple[int, list[str]]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=is_spaced)
        try:
            return [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            self.files.warnings[str(self.error(f"quotes are read as text, since {error}", reader.line_num))] = None
            return [(at, line.split(delimiter)) for at, line in enumerate(text.split("\n"), 1)]

    def _complete(self, records: Records, headers: list[str] | None) -> Iterator[tuple[int, list[str]]]:
        width = len(headers) if headers else None
        for line, cells in records:
            if filled := [at for at, cell in enumerate(cells, 1) if cell.strip()]:
                width = width or filled[-1]
                if len(cells) < width:
                    cause = f"the row has {len(cells)} of the {width} fields"
                    raise self.error(cause, line, "Add the missing ones, even if they are empty.")
                yield line, cells

    def workbook(self) -> list[Row]:
        if self.source.path is None:
            raise Problem(f"an {self.source.type} data source needs src")
        calamine = import_extra("python_calamine", "spreadsheets")
        data = xml.read_bytes(self.source.path)
        check_extent(data, self.source.path)
        try:
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheet = self.source.properties.get("sheet", "").strip()
            named = sheet in book.sheet_names and not sheet.isdigit()
            index = book.sheet_names.index(sheet) if named else self.ordinal("sheet", len(book.sheet_names))
            grid = book.get_sheet_by_index(index).to_python()
        except (Problem, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in the reader's Rust code is not an Exception
            raise self.error(f"cannot read the workbook: {error}", None, "Save it again as .xlsx or .ods.") from None
        records = [(at, list(map(_cell_text, cells))) for at, cells in enumerate(grid, 1)]
        if self.source.type == "ods":
            records = records[: next((at - 1 for at, cells in records[1:] if not cells[0]), None)]
        return self.table(records)

    def html(self) -> list[Row]:
        parser = etree.HTMLParser(encoding="utf-8", no_network=True)
        try:
            root = etree.fromstring(xml.without_declaration(self.text().text).encode("utf-8", "replace"), parser)
        except etree.XMLSyntaxError:
            root = None
        tables = [] if root is None else list(root.iter("table"))
        records = []
        for row in tables[self.ordinal("table", len(tables))].xpath("tr | */tr"):
            cells = row.xpath("td | th")
            if any(cell.get(span, "1").strip() != "1" for cell in cells for span in ("colspan", "rowspan")):
                raise self.error("a cell spans several rows or columns", row.sourceline, "Split it.")
            records.append((row.sourceline, [cell.xpath("normalize-space()").strip("\xa0") for cell in cells]))
        return self.table(records)


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    return to_string(value) if isinstance(value, bool | float) else str(value)


_TYPES: dict[str, tuple[Callable[[_Reader], list[Row]], tuple[str, ...]]] = {
    "velocity": (_Reader.velocity, ("iteratedVars",)),
    "csv": (_Reader.csv, ("separator", "headers")),
    "excel": (_Reader.workbook, ("sheet",)),
    "ods": (_Reader.workbook, ("sheet",)),
    "html": (_Reader.html, ("table",)),
}
