"""A mutant's edit as the few stretches of text that really change."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator

from gamera.bpel.process import Process
from gamera.runner.results import Patch


def patches_of(mutant: Process) -> list[Patch]:
    text = mutant.source.text
    return [_trimmed(text, *gap) for gap in _gaps(mutant) if text[gap[0] : gap[1]] != gap[2]]


def patched(text: str, patches: list[Patch]) -> str:
    for patch in reversed(patches):
        text = text[: patch.start] + patch.text + text[patch.end :]
    return text


def _gaps(mutant: Process) -> Iterator[tuple[int, int, str]]:
    """What the edit writes between the subtrees that stay where they were."""
    assert mutant.edit is not None
    target, cursor, written = mutant.edit.target, mutant.edit.target.start, ""
    for piece in mutant.edit.pieces:
        if isinstance(piece, str):
            written += piece
        elif cursor <= piece.start and piece.end <= target.end:
            yield cursor, piece.start, written
            cursor, written = piece.end, ""
        else:
            written += mutant.source.text[piece.start : piece.end]
    yield cursor, target.end, written


def _trimmed(text: str, start: int, end: int, new: str) -> Patch:
    old = text[start:end]
    head = _shared_length(old, new)
    tail = _shared_length(old[head:][::-1], new[head:][::-1])
    return Patch(start + head, end - tail, new[head : len(new) - tail])


def _shared_length(first: str, second: str) -> int:
    return bisect_left(range(1, len(second) + 1), True, key=lambda length: not first.startswith(second[:length]))
