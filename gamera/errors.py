"""The errors that gamera reports to its user, each with the exit code that it stands for."""

from __future__ import annotations

import importlib
from os import PathLike
from types import ModuleType


class GameraError(Exception):
    """A problem that the user can act on. Its text is one message: file, line, cause and remedy."""

    exit_code = 2

    def __init__(
        self, cause: str, *, path: str | PathLike[str] | None = None, line: int | None = None, remedy: str = ""
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.line = line
        self.remedy = remedy

    def __str__(self) -> str:
        place = "".join(f"{part}:" for part in (self.path, self.line) if part)
        text = f"{place} {self.cause}" if place else self.cause
        if not self.remedy:
            return text
        separator = "\n" if "\n" in text else " " if text.endswith((".", "?")) else ". "
        return f"{text}{separator}{self.remedy}"


class InputError(GameraError, ValueError):
    """A file, an argument or a setting is missing, malformed or unsupported."""


class BaselineError(GameraError):
    """A test fails on the original process, so no mutant can be judged."""

    exit_code = 1


class EngineError(GameraError):
    """The engine or the cluster failed."""

    exit_code = 3


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the package {module.partition('.')[0]}, which is not installed",
            remedy=f'Install the "{extra}" extra: run pip install ".[{extra}]" in a clone of gamera.',
        ) from error
