"""The mutations in what has changed since a git revision."""

from __future__ import annotations

import difflib
import subprocess
from collections.abc import Sequence
from pathlib import Path

from gamera.bpel import xml
from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.mutation.analyzer import Mutation


def changed_since(revision: str, process: Process, mutations: Sequence[Mutation]) -> list[Mutation]:
    changes = _changed_stretches(_text_at(revision, process.path), process.text)
    return [m for m in mutations if any(start <= m.span[1] and m.span[0] <= end for start, end in changes)]


def _text_at(revision: str, path: Path) -> str:
    """Empty for a file that the revision does not have."""
    commit = _git(path.parent, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    if commit.returncode:
        detail = commit.stderr.decode(errors="replace").strip().removeprefix("fatal: ").partition("\n")[0]
        remedy = "Give --since a branch, tag or commit of the repository that holds the process."
        raise InputError(f"git cannot find the revision {revision}: {detail}", path=path, remedy=remedy)
    old = _git(path.parent, "cat-file", "blob", f"{commit.stdout.decode().strip()}:./{path.name}")
    return "" if old.returncode else xml.decode(old.stdout, path).text


def _git(folder: Path, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=False)
    except FileNotFoundError:
        raise InputError("--since needs git, which is not installed") from None


def _changed_stretches(old: str, new: str) -> list[tuple[int, int]]:
    """Offsets in the new text. Indentation and line endings do not count; a deletion is the point where it was."""
    lines = new.splitlines(keepends=True)
    starts = [0]
    for line in lines:
        starts.append(starts[-1] + len(line))
    matcher = difflib.SequenceMatcher(None, [*map(str.strip, old.splitlines())], [*map(str.strip, lines)], False)
    return [
        (starts[first], max(starts[first], starts[last] - 1))
        for change, _, _, first, last in matcher.get_opcodes()
        if change != "equal"
    ]
