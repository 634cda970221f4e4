"""How long work tells a watcher how far it is. With no watcher, it says nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Watcher(Protocol):
    def progress(self, stage: str, done: int, total: int) -> None: ...

    def announce(self, text: str) -> None: ...


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_progress(stage: str, done: int, total: int) -> None:
    if watcher := _watcher.get():
        watcher.progress(stage, done, total)


def announce(text: str) -> None:
    if watcher := _watcher.get():
        watcher.announce(text)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        announce(f"warning: {warning}")
