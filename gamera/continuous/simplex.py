"""RWM-ES's local search: SciPy's Nelder-Mead, kept inside the box, with multipliers for constraints."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from gamera.continuous.objective import Objective
from gamera.continuous.result import Array
from gamera.errors import import_extra

# Lengths are in box widths.
_BEND = 0.05
_FIRST_SIZE = 0.02
_FAR = 0.2
_COARSE, _FINE = 1e-4, 1e-11
_RERUNS = 30
_MULTIPLIER_ROUNDS = 25
# Aims this far inside each constraint, so that the limit of the search is feasible and not merely nearly so.
_MARGIN = 1e-11


class Simplex:
    """Local searches on one objective.

    Clipping would flatten a simplex against a wall for good. So the simplex lives in an unbounded space that folds onto
    the box: linearly in the middle, and by a parabola near each wall, where a minimum on the wall becomes a smooth one.
    """

    def __init__(self, objective: Objective, rng: Generator, iterations: int) -> None:
        self._minimize = import_extra("scipy.optimize", "optimize").minimize
        self._objective, self._rng, self._iterations = objective, rng, iterations

    def descend(self, x: Array) -> tuple[Array, float]:
        """One run with the classic coefficients: the point reached, and its merit."""
        z, merit = self._run(self._objective, self._unfold(x), _FIRST_SIZE, _FINE, adaptive=False)
        return self._fold(z), merit

    def polish(self, x: Array, record: float) -> tuple[Array, float]:
        """A coarse run and, if that beats `record`, fine ones from fresh simplices for as long as they gain."""
        z, merit = self._run(self._objective, self._unfold(x), _FIRST_SIZE, _COARSE)
        size = _FIRST_SIZE / 10
        for _ in range(_RERUNS if merit < record else 0):
            start, before = z, merit
            z, merit = self._run(self._objective, start, size, _FINE)
            if not before - merit > 1e-10 * abs(before) or np.abs(z - start).max() < 100 * _FINE:
                break
            size = float(np.clip(np.abs(z - start).max(), 1e-6, _FIRST_SIZE))
        return self._fold(z), merit

    def polish_constrained(self, x: Array) -> tuple[Array, float]:
        """Minimise an augmented Lagrangian, whose valleys are smooth where a plain penalty's stall a simplex."""
        objective = self._objective
        value_unit, residual_units = self._units(x)
        multipliers, weight = np.zeros(len(residual_units)), 100.0

        def lagrangian(point: Array) -> float:
            value, residuals = objective.measure(point)
            excess = np.maximum(residuals / residual_units + (_MARGIN + multipliers / weight), 0.0)
            total = value / value_unit + weight / 2 * float(excess @ excess)
            return math.inf if math.isnan(total) else total

        z, size, error, remeasures = self._unfold(x), _FIRST_SIZE, math.inf, 4
        for _ in range(_MULTIPLIER_ROUNDS):
            start, last_error = z, error
            z, _ = self._run(lagrangian, start, size, max(min(size, error) / 300, _MARGIN / 30))
            residuals = objective.measure(self._fold(z))[1] / residual_units + _MARGIN
            change = np.maximum(residuals, -multipliers / weight)
            error, moved = float(np.abs(change).max(initial=0.0)), float(np.abs(z - start).max())
            if not math.isfinite(error) or (error < _MARGIN and moved < 1e-6):
                break
            multipliers = multipliers + weight * change
            if moved > _FAR and remeasures:
                # Slopes that were measured far away say little about here.
                value_unit, residual_units = self._units(self._fold(z))
                multipliers, remeasures, last_error = np.zeros_like(multipliers), remeasures - 1, math.inf
            if error > max(last_error / 4, _MARGIN):
                if weight > 1e8:
                    break
                weight *= 5
            size = float(np.clip(max(moved / 2, 3 * error), 1e-9, _FIRST_SIZE))
        return self._fold(z), objective(self._fold(z))

    def _units(self, x: Array) -> tuple[float, Array]:
        """How much the value and each residual change across a box width, judged near `x`."""
        objective = self._objective
        steps = np.where(x > objective.lower + objective.width / 2, -_BEND, _BEND) * objective.width
        readings = np.array([np.append(*objective.measure(point)) for point in [x, *(x + np.diag(steps))]])
        with np.errstate(all="ignore"):
            changes = readings[1:] - readings[0]
            units = np.linalg.norm(np.where(np.isfinite(changes), changes, 0.0), axis=0) / _BEND
        units = np.where((units > 0) & np.isfinite(units), units, 1.0)
        return float(units[0]), units[1:]

    def _run(
        self, merit: Callable[[Array], float], z: Array, size: float, tolerance: float, *, adaptive: bool = True
    ) -> tuple[Array, float]:
        corners = np.vstack([z, z + np.diag(size * self._rng.choice([-1.0, 1.0], len(z)))])
        options = {
            "initial_simplex": corners,
            "xatol": tolerance,
            "fatol": math.inf,
            "maxiter": self._iterations,
            "adaptive": adaptive and len(z) > 2,
        }
        # SciPy subtracts infinite values from one another.
        with np.errstate(invalid="ignore"):
            found = self._minimize(lambda point: merit(self._fold(point)), z, method="Nelder-Mead", options=options)
        return found.x, float(found.fun)

    def _fold(self, z: Array) -> Array:
        if np.abs(z - 0.5).max() > 0.5 - _BEND:
            span = 1 + 2 * _BEND
            z = span - np.abs(np.mod(z + _BEND, 2 * span) - span)
            to_wall = np.minimum(z, span - z)
            depth = np.where(to_wall < 2 * _BEND, to_wall**2 / (4 * _BEND), to_wall - _BEND)
            z = np.where(z < span / 2, depth, 1 - depth)
        return self._objective.lower + z * self._objective.width

    def _unfold(self, x: Array) -> Array:
        unit = np.clip((x - self._objective.lower) / self._objective.width, 0.0, 1.0)
        depth = np.minimum(unit, 1 - unit)
        depth = np.where(depth < _BEND, np.sqrt(4 * _BEND * depth) - _BEND, depth)
        return np.where(unit < 0.5, depth, 1 - depth)
