"""The files that a suite names: finding them, never on the network, and reading them as people save them."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Sequence
from pathlib import Path

from gamera.bpel import xml
from gamera.bpel.imports import locate
from gamera.errors import InputError

_URL = re.compile(r"[a-zA-Z][\w+.-]+:")
_UNICODE_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


class SuiteFiles:
    """Keeps the list of files read, since any of them can change a verdict."""

    def __init__(self, suite: Path, folders: Sequence[Path] = ()) -> None:
        self.suite = suite
        self.folders = list(folders)
        self.used: dict[Path, None] = {suite: None}
        self.warnings: dict[str, None] = {}

    def error(self, cause: str, line: int | None, remedy: str = "") -> InputError:
        return InputError(cause, path=self.suite, line=line, remedy=remedy)

    def warn(self, cause: str, line: int | None) -> None:
        self.warnings[str(self.error(cause, line))] = None

    def find(self, location: str, line: int | None) -> Path:
        location = location.strip()
        path = locate(location, self.suite, self.folders) if location else None
        if path is None:
            remote = _URL.match(location) and not location.startswith("file:")
            cause = f"{location} is remote, and nothing is ever fetched" if remote else f'cannot find "{location}"'
            raise self.error(cause, line, "Put the file beside the suite, or name its folder with --import-path.")
        self.used[path] = None
        return path

    def included(self, name: str) -> Path | None:
        """The file that a template includes, if it is in the suite's folder or beneath it."""
        folder = self.suite.parent
        path = Path(os.path.normpath(folder / name.replace("\\", "/")))
        if not os.path.isfile(path) or not path.resolve().is_relative_to(folder.resolve()):
            return None
        self.used[path] = None
        return path

    def text(self, path: Path) -> str:
        """A text file in any Unicode encoding, else in Windows' Western code page, with line feeds."""
        data = xml.read_bytes(path)
        try:
            text = xml.decode(data, path).text
        except InputError:
            if data.startswith(_UNICODE_MARKS):
                raise
            self.warnings[f"{path}: this is not UTF-8, so it was read as Windows-1252"] = None
            text = data.decode("cp1252", "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")
