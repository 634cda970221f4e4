"""gamera.toml."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gamera.bpel import xml
from gamera.errors import InputError
from gamera.runner.settings import Settings, read_values

FILE_NAME = "gamera.toml"


def find_config(process: Path | None) -> Path | None:
    """The one in the current folder, else the one beside the process."""
    folders = [Path(), *([process.parent] if process else [])]
    return next((folder / FILE_NAME for folder in folders if (folder / FILE_NAME).is_file()), None)


def make_settings(options: Mapping[str, Any]) -> Settings:
    """Options over the values of the file that the option `config` names."""
    given = dict(options)
    config = given.pop("config", None)
    return Settings(**{**(read_config(Path(config)) if config else {}), **read_values(given)})


def read_config(path: Path) -> dict[str, Any]:
    text = xml.read_source(path).text
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        cause = re.sub(r" \(at .*", "", str(error))
        raise InputError(f"malformed TOML: {cause}", path=path, line=int(line[1]) if line else None) from None
    values: dict[str, Any] = {}
    for key, value in table.items():
        try:
            values |= read_values({key.replace("-", "_"): value}, lambda name: name.replace("_", "-"))
        except InputError as error:
            raise InputError(error.cause, path=path, line=_line_of(key, text), remedy=error.remedy) from None
    return {name: _beside(value, path.parent) for name, value in values.items()}


def _line_of(key: str, text: str) -> int | None:
    found = re.search(rf"""^[ \t\["']*{re.escape(key)}\b""", text, re.MULTILINE)
    return text.count("\n", 0, found.start()) + 1 if found else None


def _beside(value: Any, folder: Path) -> Any:
    if isinstance(value, tuple):
        return tuple(_beside(item, folder) for item in value)
    return folder / value if isinstance(value, Path) else value
