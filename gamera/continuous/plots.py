"""Pictures of a search, drawn with Matplotlib and no display."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gamera.errors import InputError, import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gamera.continuous.problems import Problem
    from gamera.continuous.result import Array, Result

_FORMATS = (".png", ".svg", ".pdf")
_GRID_SECONDS = 5.0
_COARSEST_GRID, _FINEST_GRID = 12, 150


def check_plot_path(path: Path) -> None:
    """Refuse, before a search starts, a picture that could not be saved after it."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            "cannot tell the picture's format", path=path, remedy=f"End the name in {', '.join(_FORMATS)}."
        )
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist", path=path)
    if path.is_dir():
        raise InputError("this is a folder", path=path, remedy="Name a file for the picture.")
    import_extra("matplotlib", "optimize")


@contextmanager
def figure(path: Path, title: str, panels: int = 1) -> Iterator[list[Axes]]:
    """Yield `panels` axes side by side, and save them to `path`."""
    check_plot_path(path)
    canvas = import_extra("matplotlib.figure", "optimize").Figure(figsize=(6 * panels, 5), layout="constrained")
    canvas.suptitle(title, parse_math=False)
    yield list(canvas.subplots(1, panels, squeeze=False)[0])
    try:
        canvas.savefig(path, dpi=120)
    except OSError as error:
        raise InputError(f"cannot write the picture: {error.strerror}", path=path) from error


def plot_search(path: Path, problem: Problem, result: Result, trail: Sequence[Array], *, vectorized: bool) -> None:
    """Save a search's convergence and, beside it, the function's contours if a few seconds can pay for them."""
    side = min(_FINEST_GRID, math.isqrt(int(_GRID_SECONDS * result.nfev / max(result.seconds, 1e-9))))
    spans = problem.bounds[:2]
    contours = len(spans) == 2 and all(low < high for low, high in spans) and side >= _COARSEST_GRID
    with figure(path, f"{problem.name}: {result.method}, best {result.fun:.8g}", 1 + contours) as axes:
        draw_convergence(axes[0], result.history, result.nfev, minimum=problem.minimum)
        if contours:
            grid = np.array(np.meshgrid(*(np.linspace(low, high, side) for low, high in spans)))
            values = np.array([_row(problem, result.x, grid[:, row], vectorized) for row in range(side)])
            draw_contours(axes[1], grid, values, result, np.array([*trail, result.x[:2]]))


def _row(problem: Problem, base: Array, plane: Array, vectorized: bool) -> Array:
    """The function along one row of the grid. Where it fails the picture has a hole: the search itself went well."""
    points = np.tile(base, (plane.shape[1], 1))
    points[:, :2] = plane.T
    values = np.full(len(points), np.nan)
    for part in [slice(None)] if vectorized else [slice(index, index + 1) for index in range(len(points))]:
        with suppress(Exception), np.errstate(all="ignore"):
            values[part] = problem.fun(points[part].T if vectorized else points[part][0])
    return values


def draw_convergence(
    axes: Axes, history: ArrayLike, end: float, *, minimum: float | None = None, unit: str = "evaluations"
) -> None:
    """Draw rows of (cost, best value) as steps up to the cost `end`; as an error when the minimum is known."""
    rows = np.asarray(history, dtype=float).reshape(-1, 2)
    rows = rows[np.isfinite(rows[:, 1])]
    axes.set(title="Convergence", xlabel=unit, ylabel="best value" if minimum is None else "best value − minimum")
    if not len(rows):
        return
    costs, values = np.append(rows[:, 0], end), np.append(rows[:, 1], rows[-1, 1]) - (minimum or 0.0)
    positive = values[values > 0]
    if len(positive) and (minimum is not None or values.min() >= 0) and positive.max() > 100 * positive.min():
        values = np.maximum(values, positive.min() / 10)
        axes.set_yscale("log")
    axes.step(costs, values, where="post")
    if costs[0] > 0 and end > 100 * costs[0]:
        axes.set_xscale("log")
    axes.grid(alpha=0.3)


def draw_contours(axes: Axes, grid: Array, values: Array, result: Result, trail: Array) -> None:
    """Draw the values of a function on a grid over its first two variables, and where the search went."""
    finite = values[np.isfinite(values)]
    # Levels at quantiles show the valleys even when the walls are many orders of magnitude higher.
    levels = np.unique(np.quantile(finite, np.linspace(0, 1, 16) ** 2)) if len(finite) else finite
    if len(levels) > 1:
        norm: Any = import_extra("matplotlib.colors", "optimize").BoundaryNorm(levels, 256)
        filled = axes.contourf(grid[0], grid[1], np.ma.masked_invalid(values), levels=levels, norm=norm, cmap="viridis")
        axes.figure.colorbar(filled, ax=axes, format="%.3g")
    if len(trail):
        axes.plot(trail[:, 0], trail[:, 1], ".-", color="white", linewidth=1, label="best so far")
    if result.optima:
        optima = np.array([optimum.x for optimum in result.optima])
        axes.plot(optima[:, 0], optima[:, 1], "o", color="orange", fillstyle="none", label="local optima")
    axes.plot(result.x[0], result.x[1], "*", color="red", markersize=12, label="best")
    axes.set(title="Contours" if len(result.x) == 2 else "Slice through the best point", xlabel="x[0]", ylabel="x[1]")
    axes.legend(facecolor="lightgrey")
