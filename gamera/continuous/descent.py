"""Going downhill line by line, and doing so against constraints."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from gamera.continuous.directions import Directions
from gamera.continuous.lines import Line
from gamera.continuous.objective import Objective, violation_of
from gamera.continuous.result import Array

Point = tuple[Array, float]
"""A position and its merit."""
LocalSearch = Callable[[Array, float], Point]

_LEAST_MOVE = 1e-12
_MARGIN = 1e-9


def starting_point(objective: Objective, rng: Generator, x0: Array | None) -> Point:
    """`x0`, or else the first random point that has a value."""
    if x0 is not None:
        value = objective(x0) if objective.constrained else objective.best_value
        if value < np.inf:
            return x0, value
    while True:
        x = objective.sample(rng, 1)[0]
        value = objective(x)
        if value < np.inf:
            return x, value


def gained(before: float, after: float, tolerance: float) -> bool:
    """Whether a value fell by more than `tolerance` of its size."""
    return before - after > tolerance * abs(after)


def descend(
    objective: Objective,
    start: Point,
    directions: Directions,
    search: Callable[[Line], None],
    *,
    tolerance: float,
    lines: int,
) -> Point:
    """Search up to `lines` lines, each from the best point of the last, until the directions give up."""
    x, value = start
    failures = 0
    for _ in range(lines):
        line = directions.line_from(x, value)
        if line is None:
            break
        search(line)
        reached = line.best_point()
        progressed = (
            gained(value, line.best_value, tolerance)
            and (abs(reached - x) > _LEAST_MOVE * objective.magnitude(x)).any()
        )
        x, value = reached, line.best_value
        failures = 0 if progressed else failures + 1
        if failures and not directions.retry(failures):
            break
    return x, value


def respecting_constraints(objective: Objective, rng: Generator, search: LocalSearch) -> LocalSearch:
    """`search`, repeated under an augmented Lagrangian if there are constraints.

    The objective's own penalty has a crease along every active constraint, and a descent sticks in a crease.
    """
    if not objective.constrained:
        return search
    probes = [objective.measure(x) for x in objective.sample(rng, 12)]
    value_unit = float(_spread(np.array([[value] for value, _ in probes]))[0])
    units = _spread(np.array([residuals for _, residuals in probes]))

    def constrained_search(x: Array, merit: float) -> Point:
        best, outer = (x, merit), objective.penalty
        multipliers, stiffness, last_gap = np.zeros(len(units)), 100.0, np.inf

        def lagrangian(value: float, residuals: Array) -> float:
            # The margin aims just inside the feasible region, which the rounds would otherwise approach from outside.
            pressure = np.clip(multipliers / stiffness + residuals / units + _MARGIN, 0.0, 1e100)
            return value + value_unit * stiffness / 2 * float(pressure @ pressure)

        value, residuals = objective.measure(x)
        for _ in range(15):
            objective.penalty = lagrangian
            try:
                x, _ = search(x, lagrangian(value, residuals))
            finally:
                objective.penalty = outer
            value, residuals = objective.measure(x)
            if outer(value, residuals) < best[1]:
                best = x, outer(value, residuals)
            moves = np.maximum(residuals / units + _MARGIN, -multipliers / stiffness)
            gap = float(np.abs(moves).max(initial=0.0))
            if gap == np.inf or (gap < 10 * _MARGIN and violation_of(residuals) == 0):
                break
            multipliers = multipliers + stiffness * moves
            stiffness, last_gap = stiffness * (10 if gap > last_gap / 10 else 1), gap
        return best

    return constrained_search


def _spread(samples: Array) -> Array:
    """A typical deviation of each column, or 1 where there is none."""
    usable = (column[np.isfinite(column)] for column in samples.T)
    return np.array([(len(column) and np.median(abs(column - np.median(column)))) or 1.0 for column in usable])
