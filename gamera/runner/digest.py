"""One key for everything that can change a verdict, the same on any machine and in any folder."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import resources
from pathlib import Path

from gamera.runner.subject import Subject

_VERDICT_LAYERS = ("bpel", "mutation", "suite", "engines", "runner")
_NEVER_READ = {"__pycache__", ".git", ".hg", ".svn", "gamera-out"}


def inputs_digest(subject: Subject) -> str:
    settings = subject.settings
    choices: list[object] = [settings.engine, settings.oracle, settings.full_matrix, settings.suite_timeout]
    choices += [settings.shortcuts, settings.schedules, settings.seed if settings.schedules > 1 else 0]
    files = [(path.name, path) for path in subject.files]
    if settings.engine == "command":
        choices += [settings.command, settings.invalid_exit, settings.junit]
        choices.append(os.path.relpath(subject.process.path, subject.root))
        files += _files_under(subject.root, settings.out)
    return _digest(repr([choices, _own_code()]), files)


@cache
def _own_code() -> str:
    """A correction to gamera changes verdicts too, and an editable install has one version for many states."""
    folders = [Path(__file__).parent.parent / layer for layer in _VERDICT_LAYERS]
    folders += [Path(str(resources.files(package))) for package in ("gamera_operators", "gamera_xslt")]
    return _digest("", (file for folder in folders for file in _files_under(folder)))


def _files_under(root: Path, skipped: Path | None = None) -> Iterator[tuple[str, Path]]:
    out = skipped.resolve() if skipped else None
    for folder, folders, files in os.walk(root):
        folders[:] = sorted(f for f in folders if f not in _NEVER_READ and Path(folder, f).resolve() != out)
        for path in (Path(folder, name) for name in sorted(files)):
            if path.is_file():
                yield path.relative_to(root).as_posix(), path


def _digest(head: str, files: Iterable[tuple[str, Path]]) -> str:
    digest = hashlib.sha256(head.encode("utf-8", "backslashreplace"))
    for name, path in files:
        digest.update(os.fsencode(name))
        if os.access(path, os.R_OK):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:32]
