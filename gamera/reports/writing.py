"""Writes every report of a run."""

from __future__ import annotations

from pathlib import Path

from gamera.reports import matrix_csv
from gamera.runner.results import Results
from gamera.runner.saved import write_whole

_FORMATS = {"matrix.csv": matrix_csv.render}


def write_reports(results: Results, out: Path) -> list[Path]:
    for name, render in _FORMATS.items():
        write_whole(out / name, render(results))
    return [out / name for name in _FORMATS]
