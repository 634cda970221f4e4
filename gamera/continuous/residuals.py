"""Scoring polynomials against data by their ordered residuals."""

from __future__ import annotations

import time

import numpy as np
from numpy.polynomial import Polynomial

from gamera.continuous.genetic import Indices
from gamera.continuous.objective import Stop
from gamera.continuous.result import Array
from gamera.errors import InputError, import_extra

_CELLS_AT_ONCE = 250_000
_ACTIVE_ROWS = 60


class BestCurves:
    """The best curve met for every p at once: sorting one candidate's residuals gives its order value for each.

    So a scan's values never fall as p rises, and the search for one p helps all the others.
    """

    def __init__(
        self, t: Array, y: Array, degree: int, *, standardize: bool, evaluations: float, seconds: float
    ) -> None:
        self.rows, self.terms = len(t), degree + 1
        self._t_centre, self._t_unit = _centre_and_unit(t) if standardize else (0.0, 1.0)
        self._y_centre, self._y_unit = _centre_and_unit(y) if standardize else (0.0, 1.0)
        with np.errstate(over="ignore", invalid="ignore"):
            self.powers = np.vander((t - self._t_centre) / self._t_unit, self.terms, increasing=True)
            self.y = (y - self._y_centre) / self._y_unit
        if not (np.isfinite(self.powers).all() and np.isfinite(self.y).all()):
            raise InputError("the numbers are too far apart in size to compute with", remedy="Delete the extreme rows.")
        self.rounding = 1e-9 + 1e-13 * abs(self._y_centre) / self._y_unit
        """A residual below this is an exact fit."""
        self.residuals = np.full(self.rows, np.inf)
        """At p - 1, the least p-th smallest absolute residual met."""
        self.coefficients = np.zeros((self.rows, self.terms))
        self.nfev = 0
        self._evaluations, self._deadline = evaluations, time.perf_counter() + seconds

    def score(self, candidates: Array, p: int) -> Array:
        """The p-th smallest absolute residual of each row of coefficients. Raises `Stop` at a limit."""
        scores = np.empty(len(candidates))
        done = 0
        while done < len(candidates):
            if self.nfev >= self._evaluations:
                raise Stop("evaluations")
            if self.nfev and time.perf_counter() >= self._deadline:
                raise Stop("seconds")
            count = int(min(_CELLS_AT_ONCE // self.rows + 1, self._evaluations - self.nfev))
            batch = candidates[done : done + count]
            ordered = np.sort(self._absolute_residuals(batch), axis=1)
            self.nfev += len(batch)
            better = np.flatnonzero(ordered.min(axis=0) < self.residuals)
            winners = ordered[:, better].argmin(axis=0)
            self.coefficients[better], self.residuals[better] = batch[winners], ordered[winners, better]
            scores[done : done + count] = ordered[:, p - 1]
            done += count
        return scores

    def value(self, p: int) -> float:
        """The p-th smallest squared residual of the best curve for p, in the data's units."""
        residual = float(self.residuals[p - 1]) * self._y_unit
        return residual * residual

    def rows_by_residual(self, p: int) -> Indices:
        return np.argsort(self._absolute_residuals(self.coefficients[p - 1]), kind="stable")

    def polynomial(self, p: int) -> Polynomial:
        coefficients = self.coefficients[p - 1] * self._y_unit
        coefficients[0] += self._y_centre
        return Polynomial(coefficients, domain=[self._t_centre - self._t_unit, self._t_centre + self._t_unit])

    def _absolute_residuals(self, coefficients: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            residuals: Array = np.fmin(np.abs(coefficients @ self.powers.T - self.y), np.inf)
        return residuals


def minimax_correction(powers: Array, residuals: Array) -> Array:
    """The change of coefficients that makes the largest of these residuals least, by linear programming.

    Few rows decide the answer, so the programme starts with a spread of them and takes in those that it then misses.
    """
    linprog = import_extra("scipy.optimize", "optimize").linprog
    rows, terms = powers.shape
    unit = float(np.abs(residuals).max())
    targets, correction = residuals / unit, np.zeros(terms)
    active = np.arange(0, rows, rows // _ACTIVE_ROWS + 1)
    while True:
        active = np.union1d(active, np.abs(targets - powers @ correction).argsort()[-_ACTIVE_ROWS:])
        band = -np.ones((len(active), 1))
        solved = linprog(
            np.append(np.zeros(terms), 1.0),
            A_ub=np.block([[powers[active], band], [-powers[active], band]]),
            b_ub=np.concatenate([targets[active], -targets[active]]),
            bounds=(None, None),
        )
        if solved.success:
            correction = solved.x[:-1]
        if not solved.success or np.abs(targets - powers @ correction).argmax() in active:
            return correction * unit


def _centre_and_unit(values: Array) -> tuple[float, float]:
    """A location and a spread that outliers do not move."""
    centre = float(np.median(values))
    distances = np.abs(values - centre)
    return centre, 2 * float(np.median(distances[distances > 0])) if distances.any() else max(abs(centre), 1.0)
