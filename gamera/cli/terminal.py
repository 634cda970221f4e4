"""The one door to the terminal. Results go to standard output, all else to standard error."""

from __future__ import annotations

import json
import os
import re
import sys
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import typer

from gamera.runner.records import to_plain

if TYPE_CHECKING:
    from rich.progress import Progress

# Text from a user's files must not steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_SECONDS_BEFORE_A_BAR = 0.3
_SECONDS_BETWEEN_DRAWS = 0.1


def say(text: str = "", colour: str | None = None, *, bold: bool = False, error: bool = False) -> None:
    text = _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)
    if (colour or bold) and not os.environ.get("NO_COLOR"):
        text = typer.style(text, fg=colour, bold=bold or None)
    typer.echo(text, err=error)


def complain(text: str) -> None:
    say(text, error=True)


def say_json(value: Any) -> None:
    typer.echo(json.dumps(to_plain(value)))


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = (0,)) -> None:
    """Columns are right-aligned, but for those in `left`."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = (cell.ljust(widths[at]) if at in left else cell.rjust(widths[at]) for at, cell in enumerate(line))
        say("  ".join(cells).rstrip(), bold=number == 0)


def brief(text: str, limit: int = 48) -> str:
    text = " ".join(text.split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def change(original: str, replacement: str) -> str:
    return f"{brief(original)} → {brief(replacement) or '(removed)'}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


class ProgressBar:
    """Appears on a terminal once the work has proved long. It draws without a thread, so forks are safe."""

    def __init__(self) -> None:
        self._next_draw = time.monotonic() + _SECONDS_BEFORE_A_BAR
        self._bar: Progress | None = None
        self._stage = ""

    def progress(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._next_draw:
            return
        self._next_draw = time.monotonic() + _SECONDS_BETWEEN_DRAWS
        if not sys.stderr.isatty():
            return
        if self._bar is None or stage != self._stage:
            self.close()
            self._bar, self._stage = _start_bar(stage), stage
        self._bar.update(self._bar.task_ids[0], completed=done, total=total, refresh=True)

    def announce(self, text: str) -> None:
        self.close()
        complain(text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar = None


def _start_bar(stage: str) -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    console = Console(stderr=True)
    bar = Progress(
        *columns, console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    bar.add_task(stage)
    bar.start()
    return bar
