"""The picture of a polynomial fit."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gamera.continuous.fit import Fit
from gamera.continuous.plots import figure
from gamera.continuous.result import Array


def plot_fit(path: Path, title: str, t: Array, y: Array, fit: Fit, names: tuple[str, str]) -> None:
    """Draw the rows and the curve, and beside them the scan if there was one."""
    with figure(path, title, 2 if len(fit.scan) else 1) as panels:
        axes = panels[0]
        kept = np.delete(np.arange(len(t)), fit.outliers)
        grid = np.linspace(t[kept].min(), t[kept].max(), 400)
        axes.plot(t[kept], y[kept], ".", label=f"kept ({fit.keep})")
        axes.plot(t[fit.outliers], y[fit.outliers], "x", color="red", label=f"outliers ({len(fit.outliers)})")
        axes.plot(grid, fit.polynomial(grid), color="black", linewidth=1, label=f"degree {len(fit.coefficients) - 1}")
        axes.set_xlabel(names[0], parse_math=False)
        axes.set_ylabel(names[1], parse_math=False)
        axes.set_title("Fit")
        axes.legend()
        for axes in panels[1:]:
            axes.plot(fit.scan[:, 0], fit.scan[:, 1], ".-")
            if fit.jumps:
                axes.axvline(fit.keep + 0.5, color="red", linestyle="--", label=f"jump after p = {fit.keep}")
                axes.legend()
            if (fit.scan[:, 1] > 0).all():
                axes.set_yscale("log")
            axes.set(title="Scan", xlabel="p, the rows kept", ylabel="p-th smallest squared residual")
            axes.grid(alpha=0.3)
