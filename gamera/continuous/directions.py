"""The directions along which a descent searches."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from gamera.continuous.lines import Line
from gamera.continuous.objective import Objective
from gamera.continuous.result import Array

_FIRST_STEP = 0.1
_MOST_BFGS_VARIABLES = 2000


class Directions(Protocol):
    """A source of lines."""

    def line_from(self, x: Array, value: float) -> Line | None:
        """The next line to search, or None when no direction leads down."""

    def retry(self, failures: int) -> bool:
        """Prepare for another line after `failures` fruitless ones in a row, or say that it is no use."""


class Coordinates:
    """Each axis in turn. It needs no gradient."""

    def __init__(self, objective: Objective, scaled: bool) -> None:
        self._objective = objective
        self._lengths = objective.width if scaled else np.ones(objective.dimension)
        self._axis = -1

    def line_from(self, x: Array, value: float) -> Line:
        self._axis = (self._axis + 1) % len(x)
        direction = np.zeros(len(x))
        direction[self._axis] = self._lengths[self._axis]
        return Line(self._objective, x, value, direction)

    def retry(self, failures: int) -> bool:
        return failures < self._objective.dimension


class SteepestDescent:
    """Against the gradient, and the base of the rules that improve on that.

    When `scaled`, each variable is measured in box widths and a direction is as long as the step it proposes.
    """

    def __init__(self, objective: Objective, scaled: bool) -> None:
        self._objective, self._scaled = objective, scaled
        self._unit = objective.width if scaled else np.ones(objective.dimension)
        self._central = False
        self._fresh = True
        self._x: Array | None = None
        self._gradient = self._last_gradient = self._direction = np.zeros(objective.dimension)
        self._stale = True
        self._length: float | None = None

    def line_from(self, x: Array, value: float) -> Line | None:
        if not np.isfinite(value):
            return None
        moved = self._x is not None and bool((x != self._x).any())
        measured = self._objective.gradient(x, value, central=self._central) if moved or self._stale else None
        at_lower, at_upper = x <= self._objective.lower, x >= self._objective.upper
        with np.errstate(all="ignore"):
            if measured is not None:
                gradient = measured * self._unit
                gradient[(at_lower & (gradient > 0)) | (at_upper & (gradient < 0))] = 0.0
                self._last_gradient, self._gradient = self._gradient, gradient
            if moved and self._x is not None and not self._stale:
                step = (x - self._x) / self._unit
                change = np.where(step == 0, 0.0, self._gradient - self._last_gradient)
                if step @ change > 1e-12 * np.sqrt((step @ step) * (change @ change)):
                    self._length = float(step @ change / (change @ change))
                    self._learn(step, change)
                    self._fresh = False
            self._x, self._stale = x, False
            for direction in (self._steepest if self._fresh else self._improved, self._steepest):
                self._direction = direction()
                blocked = (at_lower & (self._direction < 0)) | (at_upper & (self._direction > 0))
                self._direction[blocked | ((at_lower | at_upper) & (self._gradient == 0))] = 0.0
                slope = float(self._gradient @ self._direction)
                if -np.inf < slope < 0:
                    return Line(self._objective, x, value, self._direction * self._unit, slope)
                self._forget()
        return None

    def retry(self, failures: int) -> bool:
        if self._scaled and not self._central and not self._objective.has_gradient:
            # Near a minimum, the error of a forward difference is as large as the gradient.
            self._central = self._stale = True
            return True
        was_fresh = self._fresh
        self._forget()
        return not was_fresh and failures <= 2

    def _steepest(self) -> Array:
        if not self._scaled:
            return -self._gradient
        if self._length is not None:
            return -self._length * self._gradient
        bounded: Array = self._gradient / np.abs(self._gradient).max()
        return -_FIRST_STEP * bounded / float(np.linalg.norm(bounded))

    def _improved(self) -> Array:
        return self._steepest()

    def _learn(self, step: Array, change: Array) -> None:
        """Take note of a step and of the change in the gradient over it."""

    def _forget(self) -> None:
        self._fresh, self._length = True, None


class ConjugateGradient(SteepestDescent):
    """Polak and Ribière's rule, restarted whenever its weight is negative."""

    _conjugate: Array

    def _steepest(self) -> Array:
        self._conjugate = -self._gradient
        return super()._steepest()

    def _improved(self) -> Array:
        old, new = self._last_gradient, self._gradient
        self._conjugate = max(0.0, float(new @ (new - old) / (old @ old))) * self._conjugate - new
        return self._conjugate * (self._length if self._scaled and self._length else 1.0)


class Bfgs(SteepestDescent):
    """The quasi-Newton rule, with a full estimate of the inverse Hessian.

    The estimate is kept as `length * start + learnt`, so that the latest curvature can scale its starting matrix.
    A scale fixed at the first step would take hundreds of steps to undo once the steep walls are left behind.
    """

    _start: Array
    _learnt: Array

    def _learn(self, step: Array, change: Array) -> None:
        if self._fresh:
            self._start, self._learnt = np.eye(len(step)), np.zeros((len(step), len(step)))
        pull = step / (step @ change)
        for matrix, gain in ((self._start, 0.0), (self._learnt, step @ change)):
            image = matrix @ change
            update = np.outer(pull, (change @ image + gain) / 2 * pull - image)
            matrix += update + update.T

    def _improved(self) -> Array:
        length = self._length if self._scaled and self._length else 1.0
        return -(length * (self._start @ self._gradient) + self._learnt @ self._gradient)


DIRECTIONS: dict[str, Callable[[Objective, bool], Directions]] = {
    "bfgs": Bfgs,
    "steepest-descent": SteepestDescent,
    "conjugate-gradient": ConjugateGradient,
    "coordinate": Coordinates,
}


def make_directions(name: str, objective: Objective, *, scaled: bool) -> Directions:
    """The rule called `name`. Conjugate gradients stand in for BFGS where its matrices would be too large."""
    too_large = name == "bfgs" and objective.dimension > _MOST_BFGS_VARIABLES
    return DIRECTIONS["conjugate-gradient" if too_large else name](objective, scaled)
