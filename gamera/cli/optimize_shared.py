"""What the `gamera optimize` commands share: options, the progress bar and the printing of a result."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from gamera.errors import InputError

INTERRUPTED = 130

Seed = Annotated[int | None, typer.Option("--seed", min=0, help="Makes the run repeatable.", show_default="random")]
Seconds = Annotated[float | None, typer.Option("--seconds", help="Stop after this much wall time.")]
Evaluations = Annotated[
    int | None, typer.Option("--evaluations", "--max-evaluations", min=1, help="Stop after this many evaluations.")
]
Variant = Annotated[str, typer.Option("--variant", help="tuned, or thesis: the published form with its errors fixed.")]
MethodOptions = Annotated[
    list[str] | None, typer.Option("--option", metavar="NAME=VALUE", help="Set an option of the method. Repeatable.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Save a picture (.png, .svg or .pdf).")]

Advance = Callable[[int, float], None]
"""Tells the progress bar the evaluations spent and the best value so far."""


def parse_options(pairs: Sequence[str] | None) -> dict[str, Any]:
    """Read `--option NAME=VALUE`. A value is a number, true, false, null or a list where JSON says so, else text."""
    options = {}
    for pair in pairs or ():
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not name or not equals:
            raise InputError(
                f"--option {pair!r} is not NAME=VALUE", remedy="Write, for example, --option population=50."
            )
        try:
            options[name] = json.loads(text.lower())
        except ValueError:
            try:
                options[name] = float(text)
            except ValueError:
                options[name] = text
    return options


def check_seconds(seconds: float | None) -> None:
    """Refuse a time limit that is not a positive number."""
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds must be a positive number, not {seconds:g}")


@contextmanager
def progress_bar(label: str, *, evaluations: int | None = None, seconds: float | None = None) -> Iterator[Advance]:
    """Show progress towards the nearer limit on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda spent, best: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[state]}")
    started = time.monotonic()
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=1.0 if evaluations or seconds else None, state="")

        def advance(spent: int, best: float) -> None:
            done = max(spent / (evaluations or math.inf), (time.monotonic() - started) / (seconds or math.inf))
            bar.update(task, completed=min(done, 1.0), state=f"best {best:.8g} after {spent:,} evaluations")

        yield advance


def print_result(
    *,
    value: float,
    solution: Any,
    evaluations: int,
    seconds: float,
    as_json: bool,
    extra: Mapping[str, Any] | None = None,
    rows: Mapping[str, str] | None = None,
    interrupted: bool = False,
) -> None:
    """Print a result, and exit with 130 if it is only the best before an interrupt.

    `extra` adds fields to the JSON object. `rows` adds lines to the text, or replaces those of the same name.
    """
    if as_json:
        fields = {"value": value, "solution": solution, "evaluations": evaluations, "seconds": round(seconds, 4)}
        typer.echo(json.dumps(_plain({**fields, **(extra or {}), "interrupted": interrupted})))
    else:
        lines = {
            "value": f"{value:.10g}",
            "solution": format_numbers(solution),
            "evaluations": f"{evaluations:,}",
            "seconds": f"{seconds:.2f}",
            **(rows or {}),
        }
        width = max(map(len, lines)) + 2
        for name, text in lines.items():
            typer.echo(name.ljust(width) + text.replace("\n", "\n" + " " * width))
    if interrupted:
        typer.echo("Interrupted: this is the best result so far.", err=True)
        raise typer.Exit(INTERRUPTED)


def format_numbers(numbers: Any, limit: int = 100) -> str:
    """Numbers on one line, cut short after `limit`."""
    shown = " ".join(f"{number:.8g}" if isinstance(number, float) else str(number) for number in numbers[:limit])
    return shown if len(numbers) <= limit else f"{shown} ... ({len(numbers):,} in all; --json prints every one)"


def _plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no NaN or infinity, so those become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
