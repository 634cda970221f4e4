"""Loading the user's own Python objects, and reporting what they raise without a traceback."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from gamera.errors import GameraError, InputError

_NOT_THE_USERS = (f"{Path(__file__).parents[1]}{os.sep}", *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


def load_object(reference: str) -> Any:
    """The object that `module:name` or `file.py:name` refers to. Modules are also sought in the current folder."""
    source, _, dotted = reference.rpartition(":")
    if not source or not dotted:
        raise InputError(f"{reference!r} is not module:name or file.py:name")
    with user_code(source):
        found: Any = _load_file(Path(source)) if source.endswith(".py") else _load_module(source)
    for name in dotted.split("."):
        if not hasattr(found, name):
            raise InputError(f"{source} has nothing called {dotted}")
        found = getattr(found, name)
    return found


@contextmanager
def user_code(name: str) -> Iterator[None]:
    """Turn an exception into one message, placed at the last line outside gamera and the installed packages."""
    try:
        yield
    except GameraError:
        raise
    except SyntaxError as error:
        raise InputError(f"SyntaxError: {error.msg}", path=error.filename, line=error.lineno) from error
    except (Exception, SystemExit) as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith(("<", *_NOT_THE_USERS))
        ]
        path, line = (frames[-1].filename, frames[-1].lineno) if frames else (name, None)
        notes = " ".join(getattr(error, "__notes__", ()))
        raise InputError(f"{type(error).__name__}: {error}", path=path, line=line, remedy=notes) from error


def _load_module(name: str) -> ModuleType:
    _search_first(Path.cwd())
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise InputError(
            f"there is no module {name}", remedy="Run from its folder, or name its file: path/to/file.py:NAME."
        ) from error


def _load_file(path: Path) -> ModuleType:
    # The path is the module's name, so a file runs once however many objects come from it, and hides no other module.
    name = str(path.resolve())
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        if not path.is_file() or spec is None or spec.loader is None:
            raise InputError("there is no such file", path=path)
        _search_first(path.resolve().parent)
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    return sys.modules[name]


def _search_first(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
