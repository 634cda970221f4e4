"""Writes every report of a run. Each format is rendered in pieces, so that none is ever whole in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from gamera.reports import html_report, junit, markdown, matrix_csv, mutation_report, sarif
from gamera.runner.results import Results
from gamera.runner.saved import write_whole

FORMATS: dict[str, Callable[[Results], Iterable[str]]] = {
    "report.html": html_report.render,
    "matrix.csv": matrix_csv.render,
    "mutation-report.json": mutation_report.render,
    "junit.xml": junit.render,
    "results.sarif": sarif.render,
    "summary.md": markdown.render,
}


def write_reports(results: Results, out: Path) -> list[Path]:
    for name, render in FORMATS.items():
        write_whole(out / name, render(results))
    return [out / name for name in FORMATS]
