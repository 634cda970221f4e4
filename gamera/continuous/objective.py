"""The user's function as the methods see it: counted, bounded, budgeted, and remembering its best point."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamera.continuous.constraints import Residuals
from gamera.continuous.result import Array, Optimum, Status
from gamera.errors import InputError

Penalty = Callable[[float, Array], float]
"""From a point's value and its constraint residuals (at most 0 where they hold) to the merit that a method sees."""

_PENALTY_WEIGHT = 1e6
_DIFFERENCE_BATCH = 256
_DIFFERENCE_STEP = math.sqrt(np.finfo(float).eps)
# Far below the textbook step, whose truncation error hides the slope along the floor of a narrow valley.
_CENTRAL_STEP = 1e-7


class Stop(Exception):
    """Unwinds a method from wherever it is when the run is over. Methods let it pass."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status: Status = status


@dataclass(frozen=True)
class Limits:
    """When a run ends, whatever its method would like."""

    evaluations: int
    seconds: float = math.inf
    target: float = -math.inf


def violation_of(residuals: Array) -> float:
    """The sum of the amounts by which constraints are broken."""
    return float(np.maximum(residuals, 0.0).sum())


def graded_penalty(value: float, residuals: Array) -> float:
    """The default merit: the value, plus a steep slope towards the feasible region."""
    return value + _PENALTY_WEIGHT * violation_of(residuals)


class Objective:
    """Every evaluation of a run goes through here, so no method can overspend or lose the best point.

    Methods see only the variables that are free to move, so `width` is positive throughout. A point is clipped to the
    box before it is evaluated, and NaN comes back as infinity. Any call may raise `Stop`.
    """

    def __init__(
        self,
        fun: Callable[[Array], Any],
        lower: Array,
        upper: Array,
        limits: Limits,
        *,
        jac: Callable[[Array], Any] | None = None,
        residuals: Residuals | None = None,
        vectorized: bool = False,
    ) -> None:
        self._fun, self._jac, self._residuals, self._vectorized = fun, jac, residuals, vectorized
        self.free = lower < upper
        self._template = None if self.free.all() else lower
        self.lower, self.upper = lower[self.free], upper[self.free]
        self.width: Array = self.upper - self.lower
        self.dimension = len(self.lower)
        self.limits = limits
        self.constrained = residuals is not None
        self.has_gradient = jac is not None and not self.constrained
        self.penalty: Penalty = graded_penalty
        self.on_iteration: Callable[[], None] | None = None
        self.nfev = self.nit = self.njev = self.nan_count = 0
        # Feasible points come first, then the less violating, then the lower.
        self.best_x: Array = self.lower
        self.best_value = self.best_violation = math.inf
        self.history: list[tuple[int, float]] = []
        self.optima: list[Optimum] = []
        self.started = time.perf_counter()
        self._deadline = self.started + limits.seconds

    @property
    def remaining(self) -> int:
        """Evaluations left in the budget."""
        return self.limits.evaluations - self.nfev

    def __call__(self, x: Array) -> float:
        """The merit of one point: its value, penalised if there are constraints."""
        if self._residuals is None:
            return self._evaluate(self.clip(x))[0]
        return self._merit(*self.measure(x))

    def many(self, points: Array) -> Array:
        """The merits of the rows of `points`, in one call of a vectorised function."""
        points = self.clip(points)
        if self._vectorized and len(points):
            return self._evaluate_batch(points)
        if self._residuals is None:
            return np.array([self._evaluate(point)[0] for point in points], dtype=float)
        return np.array([self(point) for point in points], dtype=float)

    def measure(self, x: Array) -> tuple[float, Array]:
        """One evaluation, unpenalised: the value and the constraint residuals."""
        value, residuals = self._evaluate(self.clip(x))
        return value, np.empty(0) if residuals is None else residuals

    def gradient(self, x: Array, merit: float, *, central: bool = False) -> Array:
        """The merit's gradient at `x`, whose merit is known. Components that cannot be measured are 0."""
        self.njev += 1
        if self._jac is not None and self.has_gradient:
            slopes = self._user_gradient(self._jac, x)
        else:
            slopes = self._central_differences(x) if central else self._forward_differences(x, merit)
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def end_iteration(self) -> None:
        """Count one iteration of the method and run the caller's callback."""
        self.nit += 1
        if self.on_iteration is not None and self.history:
            self.on_iteration()
        if self.history and time.perf_counter() >= self._deadline:
            raise Stop("seconds")

    def add_optimum(self, x: Array, value: float, *, radius: float = 1e-3) -> None:
        """Keep a local optimum, merged with any that lies within `radius` box widths in every variable."""
        if not value < math.inf:
            return
        x = self.clip(x)
        if self.optima:
            known = np.array([optimum.x for optimum in self.optima])
            near = (np.abs(known - x) / self.width).max(axis=1) <= radius
            if any(self.optima[index].fun <= value for index in np.flatnonzero(near)):
                return
            self.optima = [optimum for optimum, merged in zip(self.optima, near, strict=True) if not merged]
        self.optima.append(Optimum(x, value))

    def clip(self, points: Array) -> Array:
        """A copy of a point, or of rows of points, inside the box."""
        return np.fmin(np.fmax(points, self.lower), self.upper)

    def magnitude(self, x: Array) -> Array:
        """The size of each variable near `x`, against which a move is small or not. Wide bounds do not inflate it."""
        return np.maximum(np.abs(x), np.minimum(self.width, 1.0))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """`count` rows drawn uniformly from the box."""
        return self.lower + rng.random((count, self.dimension)) * self.width

    def expand(self, points: Array) -> Array:
        """A copy of a point, or of rows of points, with the fixed variables put back."""
        if self._template is None:
            return points.copy()
        full = np.tile(self._template, (*points.shape[:-1], 1))
        full[..., self.free] = points
        return full

    def _merit(self, value: float, residuals: Array) -> float:
        merit = self.penalty(value, residuals)
        return math.inf if math.isnan(merit) else merit

    def _check_limits(self) -> None:
        if self.nfev >= self.limits.evaluations:
            raise Stop("evaluations")
        if self.history and time.perf_counter() >= self._deadline:
            raise Stop("seconds")

    def _evaluate(self, x: Array) -> tuple[float, Array | None]:
        self._check_limits()
        self.nfev += 1
        if self._vectorized:
            value = float(self._call_vectorized(x[np.newaxis])[0])
        else:
            returned = self._call(self._fun, self.expand(x), x)
            value = float(returned) if isinstance(returned, float) else float(_numbers(returned, 1, "the objective")[0])
        if value != value:
            self.nan_count += 1
            value = math.inf
        residuals = self._record(x, value, self.nfev)
        self._check_target()
        return value, residuals

    def _evaluate_batch(self, points: Array) -> Array:
        self._check_limits()
        affordable, before = points[: self.remaining], self.nfev
        self.nfev += len(affordable)
        values = self._call_vectorized(affordable)
        unusable = np.isnan(values)
        if unusable.any():
            self.nan_count += int(unusable.sum())
            values[unusable] = np.inf
        recorded = (
            range(len(values)) if self.constrained or not self.history else np.flatnonzero(values < self.best_value)
        )
        for index in map(int, recorded):
            residuals = self._record(affordable[index], float(values[index]), before + index + 1)
            if residuals is not None:
                values[index] = self._merit(float(values[index]), residuals)
        self._check_target()
        if len(affordable) < len(points):
            raise Stop("evaluations")
        return values

    def _record(self, x: Array, value: float, evaluation: int) -> Array | None:
        residuals, violation = None, 0.0
        if self._residuals is not None:
            residuals = self._call(self._residuals, self.expand(x), x)
            violation = violation_of(residuals)
        # A feasible point without a value must not hide an infeasible one that has one, nor the reverse.
        if (value == math.inf, violation, value) < (
            self.best_value == math.inf,
            self.best_violation,
            self.best_value,
        ) or not self.history:
            self.best_x, self.best_value, self.best_violation = x.copy(), value, violation
            self.history.append((evaluation, value))
        return residuals

    def _check_target(self) -> None:
        if self.best_value <= self.limits.target and self.best_violation == 0:
            raise Stop("target")

    def _call_vectorized(self, points: Array) -> Array:
        returned = self._call(self._fun, self.expand(points).T, points)
        try:
            return _numbers(returned, len(points), "the objective")
        except InputError as error:
            error.remedy = "A vectorised objective gets one column per point, and returns one value per column."
            raise

    def _call(self, function: Callable[[Array], Any], argument: Array, points: Array) -> Any:
        try:
            return function(argument)
        except Exception as error:
            place = f"at x = {_brief(self.expand(points))}" if points.ndim == 1 else f"on {len(points)} points"
            best = f"; the best value so far was {self.best_value:g}, at {_brief(self.expand(self.best_x))}"
            error.add_note(f"Raised {place}, in evaluation {self.nfev}{best if self.history else ''}.")
            raise

    def _user_gradient(self, jac: Callable[[Array], Any], x: Array) -> Array:
        x = self.clip(x)
        slopes: Array = _numbers(self._call(jac, self.expand(x), x), len(self.free), "jac")[self.free]
        return slopes

    def _steps(self, x: Array, relative: float) -> Array:
        return np.minimum(relative * self.magnitude(x), self.width / 2)

    def _forward_differences(self, x: Array, merit: float) -> Array:
        steps = self._steps(x, _DIFFERENCE_STEP)
        moved = np.where(x + steps > self.upper, x - steps, x + steps)
        merits = self._along_axes(x, moved)
        with np.errstate(all="ignore"):
            return (merits - merit) / (moved - x)

    def _central_differences(self, x: Array) -> Array:
        steps = self._steps(x, _CENTRAL_STEP)
        above, below = self.clip(x + steps), self.clip(x - steps)
        high, low = self._along_axes(x, above), self._along_axes(x, below)
        with np.errstate(all="ignore"):
            return (high - low) / (above - below)

    def _along_axes(self, x: Array, moved: Array) -> Array:
        merits = np.empty(self.dimension)
        for first in range(0, self.dimension, _DIFFERENCE_BATCH):
            axes = slice(first, first + _DIFFERENCE_BATCH)
            points = np.repeat(x[np.newaxis], len(moved[axes]), axis=0)
            np.fill_diagonal(points[:, axes], moved[axes])
            merits[axes] = self.many(points)
        return merits


def _numbers(returned: Any, count: int, source: str) -> Array:
    """What a user's function returned, as `count` floats."""
    wanted = "one real number" if count == 1 else f"{count} real numbers"
    try:
        array = np.asarray(returned)
        if array.dtype.kind == "O":  # Fractions, decimals and huge integers; NumPy would turn None into NaN.
            array = np.array([float(item) for item in array.ravel()])
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or array.dtype.kind not in "fiub":
        raise InputError(f"{source} returned {repr(returned)[:60]}, not {wanted}")
    if array.size != count:
        raise InputError(f"{source} returned an array of shape {array.shape}, not {wanted}")
    return array.astype(float).ravel()


def _brief(x: Array) -> str:
    return np.array2string(x, separator=", ", threshold=12, max_line_width=10_000)
