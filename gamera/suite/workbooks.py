"""A look at a zipped workbook's size before it is read: the reader builds each sheet whole, empty cells included."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from pathlib import Path

from gamera.bpel.xml import MAX_FILE_BYTES
from gamera.errors import InputError

MAX_CELLS = 20_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def check_extent(data: bytes, path: Path) -> None:
    if not data.startswith(b"PK"):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"the workbook unpacks to over the limit of {MAX_FILE_BYTES >> 20} MB", path=path)
            sheets = [archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot read the workbook: {error}", path=path, remedy="Save it again.") from None
    for sheet in sheets:
        cells = _FILLED_CELL.findall(sheet)
        columns = max(map(_column_number, {letters for letters, _ in cells}), default=0)
        if columns * max((int(row) for _, row in cells), default=0) > MAX_CELLS:
            cause = f"a sheet spans over the limit of {MAX_CELLS:,} cells"
            raise InputError(cause, path=path, remedy="Delete the stray cells far from the data.")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
