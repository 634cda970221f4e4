"""Polynomial fitting despite outliers: minimise the p-th smallest squared residual, and find p if it is not given."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.random import Generator
from numpy.typing import ArrayLike

from gamera.continuous import elitist
from gamera.continuous.driver import make_rng
from gamera.continuous.genetic import Indices, fittest
from gamera.continuous.jumps import find_jumps, jump_window, least_majority
from gamera.continuous.objective import Stop
from gamera.continuous.options import check_choice, check_real, check_whole, resolve
from gamera.continuous.residuals import BestCurves, minimax_correction
from gamera.continuous.result import Array, Status
from gamera.errors import InputError

_VARIANTS = {"tuned": elitist.Options(population=50, generations=30), "thesis": elitist.THESIS}
_THESIS_BOUND = 10.0
_MOST_DEGREE = 20
_SCAN_POINTS = 24
_ROUNDS = 6
_INTERPOLANTS = 400
_REFITS = 12


@dataclass(frozen=True, eq=False)
class Fit:
    """A polynomial, and the rows that it disregards."""

    coefficients: Array
    """From the constant upwards."""
    value: float
    """The largest squared residual among the rows kept."""
    keep: int
    outliers: Indices
    """The rows not kept, counted from 0."""
    jumps: tuple[int, ...]
    """Each p of the scan after which the value jumps. The first one is `keep`."""
    nfev: int
    seconds: float
    status: Status
    seed: int | None
    scan: Array = field(repr=False)
    """One row (p, value) for each p searched; empty when `keep` was given."""
    polynomial: Polynomial = field(repr=False)
    """The curve in a centred variable, which keeps the digits that `coefficients` loses when t is far from 0."""


def fit_polynomial(
    t: ArrayLike,
    y: ArrayLike,
    degree: int,
    keep: int | None = None,
    *,
    seed: int | Generator | None = None,
    variant: str = "tuned",
    options: Mapping[str, Any] | None = None,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> Fit:
    """Fit y as a polynomial in t to the `keep` rows that suit one best.

    Without `keep`, scan it from half of the rows upwards, and stop before the value first jumps. `options` are those of
    the method "elitist". `progress` gets the evaluations spent and the value for the p being searched.
    """
    started = time.perf_counter()
    degree = check_whole("the degree", degree, 0, _MOST_DEGREE)
    t, y = _read_points(t, y, degree)
    if keep is not None:
        keep = check_whole(f"keep, for {len(t)} rows and degree {degree},", keep, degree + 1, len(t))
    variant = check_choice("variant", variant, _VARIANTS)
    settings = resolve(_VARIANTS[variant], options or {}, "elitist")
    rng, used_seed = make_rng(seed)
    curves = BestCurves(
        t,
        y,
        degree,
        standardize=variant == "tuned",
        evaluations=math.inf if max_evaluations is None else check_whole("max_evaluations", max_evaluations),
        seconds=math.inf if max_seconds is None else check_real("max_seconds", max_seconds, above=True),
    )
    search = _Search(curves, rng, settings, variant == "tuned", progress)
    status = search.run(keep)
    jumps = () if keep else search.jumps()
    chosen = keep or (jumps[0] if jumps else len(t))
    polynomial = curves.polynomial(chosen)
    coefficients = polynomial.convert().coef
    scanned = [] if keep else sorted(search.searched | {chosen} | {p + step for p in jumps for step in (0, 1)})
    return Fit(
        coefficients=np.pad(coefficients, (0, degree + 1 - len(coefficients))),
        value=curves.value(chosen),
        keep=chosen,
        outliers=np.sort(curves.rows_by_residual(chosen)[chosen:]),
        jumps=jumps,
        nfev=curves.nfev,
        seconds=time.perf_counter() - started,
        status=status,
        seed=used_seed,
        scan=np.array([(p, curves.value(p)) for p in scanned]).reshape(-1, 2),
        polynomial=polynomial,
    )


@dataclass
class _Search:
    curves: BestCurves
    rng: Generator
    options: elitist.Options
    tuned: bool
    progress: Callable[[int, float], None] | None
    searched: set[int] = field(default_factory=set)

    def run(self, keep: int | None) -> Status:
        try:
            if keep is None:
                self._scan()
            else:
                self._solve(keep, _ROUNDS)
        except Stop as stop:
            return stop.status
        except KeyboardInterrupt:
            if np.isinf(self.curves.residuals).all():
                raise
            return "interrupted"
        return "converged"

    def jumps(self) -> tuple[int, ...]:
        return find_jumps(self.curves.residuals, self.curves.terms, self.curves.rounding)

    def _scan(self) -> None:
        rows = self.curves.rows
        for p in np.unique(np.linspace(least_majority(rows, self.curves.terms), rows, _SCAN_POINTS).astype(int)):
            self._solve(int(p), 1)
        # A value that has not been searched for is only an upper bound, which can fake a jump or hide where it is.
        confirmed: set[int] = set()
        while len(confirmed) < _SCAN_POINTS:
            first = (*self.jumps(), rows)[0]
            pending = {min(first + step, rows) for step in (0, 1, jump_window(rows))} - confirmed
            if not pending:
                return
            for p in sorted(pending):
                self._solve(p, 2)
            confirmed |= pending

    def _solve(self, p: int, rounds: int) -> None:
        if self.tuned:
            for _ in range(rounds):
                population = self._interpolants(p)
                low, high = population.min(axis=0), population.max(axis=0)
                margin = high - low + 1e-9 * (1 + np.abs(high))
                self._evolve(p, population, low - margin, high + margin)
                self._refit(p)
        else:
            bound = np.full(self.curves.terms, _THESIS_BOUND)
            self._evolve(p, self.rng.uniform(-bound, bound, (self.options.population, len(bound))), -bound, bound)
        self.searched.add(p)

    def _evolve(self, p: int, population: Array, lower: Array, upper: Array) -> None:
        generations = elitist.evolve(
            lambda candidates: self.curves.score(candidates, p), self.rng, self.options, population, lower, upper
        )
        for _ in generations:
            if self.progress is not None:
                self.progress(self.curves.nfev, self.curves.value(p))

    def _interpolants(self, p: int) -> Array:
        """The best of many curves through a few random rows each: some of those meet no outlier."""
        curves, size = self.curves, self.options.population
        picks = np.array(
            [self.rng.choice(curves.rows, curves.terms, replace=False) for _ in range(_INTERPOLANTS + size)]
        )
        with np.errstate(over="ignore", invalid="ignore"):
            candidates = (np.linalg.pinv(curves.powers[picks]) @ curves.y[picks, np.newaxis])[..., 0]
        candidates = np.clip(np.nan_to_num(candidates), -1e100, 1e100)
        best: Array = candidates[fittest(curves.score(candidates, p), size)]
        return best

    def _refit(self, p: int) -> None:
        """Replace the best curve by the exact optimum for the rows that it keeps, until those rows stay the same."""
        curves = self.curves
        for _ in range(_REFITS):
            before, best = curves.residuals[p - 1], curves.coefficients[p - 1]
            if not curves.rounding / 1000 < before < math.inf:
                return
            kept = curves.rows_by_residual(p)[:p]
            correction = minimax_correction(curves.powers[kept], curves.y[kept] - curves.powers[kept] @ best)
            curves.score((best + correction)[np.newaxis], p)
            if curves.residuals[p - 1] > before * (1 - 1e-9):
                return


def _read_points(t: ArrayLike, y: ArrayLike, degree: int) -> tuple[Array, Array]:
    try:
        times, values = np.asarray(t, dtype=float), np.asarray(y, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError("t and y must be lists of numbers") from error
    if times.ndim != 1 or times.shape != values.shape:
        raise InputError(f"t and y must be lists of one length, not of the shapes {times.shape} and {values.shape}")
    for row in np.flatnonzero(~np.isfinite(times) | ~np.isfinite(values)):
        raise InputError(f"point {row}, ({times[row]:g}, {values[row]:g}), is not finite", remedy="Leave it out.")
    distinct = len(np.unique(times))
    if distinct <= degree:
        raise InputError(
            f"degree {degree} needs {degree + 1} different values of t, but there are {distinct}",
            remedy="Lower the degree, or add rows.",
        )
    return times, values
