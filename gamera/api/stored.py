"""Results that were saved."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from gamera.reports.writing import write_reports
from gamera.runner import saved
from gamera.runner.progress import warn
from gamera.runner.results import Results


def load_results(folder: str | PathLike[str]) -> Results:
    """Read an output folder's results.json."""
    return saved.load_results(Path(folder))


def report(folder: str | PathLike[str], *, out: str | PathLike[str] | None = None) -> list[Path]:
    """Render every report again from saved results, beside them or in `out`."""
    source = Path(folder)
    beside = source.parent if source.is_file() else source
    return write_reports(saved.load_results(source), beside if out is None else Path(out))


def merge(*folders: str | PathLike[str], out: str | PathLike[str] | None = None) -> Results:
    """Join the results of shards, and write them with their reports if `out` is given."""
    results = saved.merge_results([Path(folder) for folder in folders])
    warn(results.warnings)
    if out is not None:
        write_outputs(results, Path(out))
    return results


def write_outputs(results: Results, out: Path) -> None:
    saved.save_results(results, out)
    write_reports(results, out)
