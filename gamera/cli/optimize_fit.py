"""`gamera optimize fit`: a polynomial through a table's rows, despite outliers."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gamera.cli import optimize_shared as shared
from gamera.errors import InputError

if TYPE_CHECKING:
    from gamera.continuous.fit import Fit
    from gamera.continuous.result import Array
    from gamera.continuous.table import Table


def fit(
    file: Annotated[Path, typer.Argument(help="A CSV file with one point a row.", show_default=False)],
    degree: Annotated[int, typer.Option(min=0, help="The polynomial's degree.")] = 3,
    keep: Annotated[
        int | None,
        typer.Option(metavar="P", help="How many rows to trust.", show_default="scan, and stop before the jump"),
    ] = None,
    x: Annotated[str | None, typer.Option("--x", metavar="COLUMN", help="The variable's heading or number.")] = None,
    y: Annotated[str | None, typer.Option("--y", metavar="COLUMN", help="The response's heading or number.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, if it is in doubt.")] = None,
    variant: shared.Variant = "tuned",
    option: shared.MethodOptions = None,
    seed: shared.Seed = None,
    evaluations: shared.Evaluations = None,
    seconds: shared.Seconds = None,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
) -> None:
    """Fit a polynomial despite outliers, by minimising the P-th smallest squared residual."""
    from gamera.continuous.fit import fit_polynomial
    from gamera.continuous.fit_plot import plot_fit
    from gamera.continuous.plots import check_plot_path
    from gamera.continuous.table import read_table

    shared.check_seconds(seconds)
    options = shared.parse_options(option)
    if plot is not None:
        check_plot_path(plot)
    table = read_table(file, decimal=decimal)
    columns = _choose_columns(table, x, y)
    times, values = (table.numbers(column) for column in columns)
    x_name, y_name = (table.name(column) if table.header else name for column, name in zip(columns, "xy", strict=True))
    with shared.progress_bar("fit", evaluations=evaluations, seconds=seconds) as advance:
        result = fit_polynomial(
            times,
            values,
            degree,
            keep,
            seed=seed,
            variant=variant,
            options=options,
            max_evaluations=evaluations,
            max_seconds=seconds,
            progress=advance,
        )
    if plot is not None:
        plot_fit(plot, file.name, times, values, result, (x_name, y_name))
    if result.status in ("evaluations", "seconds"):
        typer.echo(f"The limit on {result.status} cut the search short, so a better fit may exist.", err=True)
    lines = [table.rows[row].line for row in result.outliers]
    shared.print_result(
        value=result.value,
        solution=result.coefficients,
        evaluations=result.nfev,
        seconds=result.seconds,
        as_json=as_json,
        extra={
            "degree": degree,
            "columns": [x_name, y_name],
            "rows": len(times),
            "keep": result.keep,
            "outliers": result.outliers + 1,
            "outlier_lines": lines,
            "jumps": result.jumps,
            "scan": [{"keep": int(p), "value": value} for p, value in result.scan],
            "status": result.status,
            "seed": result.seed,
        },
        rows={
            "polynomial": f"{y_name} = {_formula(result, times, x_name)}",
            "keep": f"{result.keep} of {len(times)} rows",
            "outliers": f"{len(lines)}, on lines {_runs(lines)}" if lines else "none",
            **({} if keep else _scan_rows(result)),
            "seed": str(result.seed),
        },
        interrupted=result.status == "interrupted",
    )


def _choose_columns(table: Table, x: str | None, y: str | None) -> tuple[int, int]:
    named = [None if name is None else table.find(name) for name in (x, y)]
    others = [column for column in table.numeric_columns() if column not in named]
    if len(others) > named.count(None):
        # A spreadsheet or a data frame often numbers its rows in a column of its own.
        others = [column for column in others if column or not _numbers_the_rows(table)]
    if None in named and len(others) != named.count(None):
        known = ", ".join(map(table.name, table.numeric_columns())) or "none"
        raise InputError(
            f"cannot tell which two columns to fit; those with numbers are: {known}",
            path=table.path,
            remedy="Name them with --x and --y.",
        )
    first, second = (others.pop(0) if column is None else column for column in named)
    if first == second:
        raise InputError("--x and --y name the same column", path=table.path)
    headings = table.name(first).casefold(), table.name(second).casefold()
    return (second, first) if x is None and y is None and headings[0] == "y" else (first, second)


def _numbers_the_rows(table: Table) -> bool:
    heading = table.header[0].casefold() if table.header else None
    cells = [row.cell(0) for row in table.rows]
    counts = any(cells == [str(number + first) for number in range(len(cells))] for first in (0, 1))
    return counts and heading in ("", "#", "i", "id", "index", "row", "no", "no.")


def _formula(result: Fit, times: Array, variable: str) -> str:
    """The polynomial, with as few digits as still draw the same curve."""
    import numpy as np

    kept = np.delete(times, result.outliers)
    curve = result.polynomial(kept)
    tolerance = max(1e-3 * result.value**0.5, 1e-9 * float(np.abs(curve).max()))
    for digits in range(4, 18):
        rounded = [float(f"{coefficient:.{digits}g}") for coefficient in result.coefficients]
        if np.abs(np.polyval(rounded[::-1], kept) - curve).max() <= tolerance:
            sizes = np.abs(rounded) * np.abs(kept).max() ** np.arange(len(rounded))
            return _terms(np.where(sizes > tolerance / 1000, rounded, 0.0), variable, digits)
    low, high = result.polynomial.domain
    centred = f"({variable} - {(low + high) / 2:.17g}) / {(high - low) / 2:.17g}"
    return f"{_terms(result.polynomial.coef.astype(float), 'u', 12)}, where u = {centred}"


def _terms(coefficients: Array, variable: str, digits: int) -> str:
    powers = ["", f" {variable}", *(f" {variable}^{power}" for power in range(2, len(coefficients)))]
    terms = [f"{number:.{digits}g}{power}" for number, power in zip(coefficients, powers, strict=False) if number]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _runs(numbers: list[int]) -> str:
    """Such as "3, 8-17"."""
    members = set(numbers)
    starts = [number for number in numbers if number - 1 not in members]
    ends = [number for number in numbers if number + 1 not in members]
    runs = [str(start) if start == end else f"{start}-{end}" for start, end in zip(starts, ends, strict=True)]
    return ", ".join(runs[:50]) + (", ... (--json prints every one)" if len(runs) > 50 else "")


def _scan_rows(result: Fit) -> dict[str, str]:
    values = {int(p): value for p, value in result.scan}
    jumps = [f"from {values[p]:.6g} at p = {p} to {values[p + 1]:.6g} at p = {p + 1}" for p in result.jumps]
    return {
        "jump": "\n".join(jumps) or "none, so every row is kept",
        "scan": "\n".join(f"p = {p:<6} {value:.6g}" for p, value in values.items()),
    }
