"""A copy of the user's project, through which no write can reach the original."""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection
from pathlib import Path

from gamera.errors import InputError

_LEFT_OUT = frozenset({".git", ".hg", ".svn", "gamera-out"})


def copy_project(root: Path, copy: Path, excluded: Collection[Path] = ()) -> None:
    """All three are real paths. Files keep their times, so that a build tool redoes only what the mutant touches."""
    _Copier(root, copy, excluded).copy_folder(root, copy)


class _Copier:
    def __init__(self, root: Path, copy: Path, excluded: Collection[Path]) -> None:
        self._root = root
        self._excluded = excluded
        self._copies = {root: copy}  # where each tree, and each file from outside, has been copied to

    def copy_folder(self, source: Path, copy: Path) -> None:
        copy.mkdir()
        for path in sorted(source.iterdir()):
            if path.name in _LEFT_OUT or path in self._excluded:
                continue
            if path.is_symlink():
                self._copy_link(path, copy / path.name)
            else:
                self._copy_entry(path, copy / path.name)

    def _copy_entry(self, path: Path, copy: Path) -> None:
        if path.is_dir():
            self.copy_folder(path, copy)
        elif path.is_file():
            shutil.copy2(path, copy)

    def _copy_link(self, link: Path, copy: Path) -> None:
        target = Path(os.path.realpath(link))
        if tree := next((tree for tree in self._copies if target.is_relative_to(tree)), None):
            copy.symlink_to(os.path.relpath(self._copies[tree] / target.relative_to(tree), copy.parent))
        elif self._root.is_relative_to(target):
            remedy = "Remove the link, or give that folder as --root."
            raise InputError(f"this links to {target}, which holds the project itself", path=link, remedy=remedy)
        elif target.is_char_device() or _is_program(target):
            copy.symlink_to(target)
        elif target.exists():
            self._copies[target] = copy
            self._copy_entry(target, copy)


def _is_program(path: Path) -> bool:
    """A compiled program, such as a virtual environment's python, finds its libraries from where it really is."""
    if not path.is_file() or not os.access(path, os.X_OK):
        return False
    with path.open("rb") as file:
        return b"\0" in file.read(16)
