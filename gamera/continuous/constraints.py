"""Constraints in SciPy's forms, reduced to one vector of residuals that are at most 0 where they hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gamera.continuous.result import Array
from gamera.errors import InputError

EQUALITY_TOLERANCE = 1e-4
_FORMS = (
    'Write {"type": "ineq", "fun": g} for g(x) >= 0 or {"type": "eq", "fun": h} for h(x) = 0, '
    "or pass SciPy's NonlinearConstraint or LinearConstraint."
)

Residuals = Callable[[Array], Array]


def read_constraints(constraints: Any, dimension: int, tolerance: float = EQUALITY_TOLERANCE) -> Residuals | None:
    """Return the function from a point to its residuals, or None when there is no constraint.

    An equality becomes the two inequalities |h| <= tolerance. A NaN becomes an infinite residual.
    """
    if constraints is None:
        return None
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    parts = [_read_one(constraint, dimension, tolerance) for constraint in listed]
    if not parts:
        return None

    def residuals(x: Array) -> Array:
        joined = np.concatenate([part(x.copy()) for part in parts])
        joined[np.isnan(joined)] = np.inf
        return joined

    return residuals


def _read_one(constraint: Any, dimension: int, tolerance: float) -> Residuals:
    if isinstance(constraint, Mapping):
        kind, fun, args = constraint.get("type"), constraint.get("fun"), tuple(constraint.get("args", ()))
        if kind not in ("ineq", "eq") or not callable(fun):
            raise InputError(f"the constraint {constraint!r} needs a type and a function", remedy=_FORMS)
        if kind == "ineq":
            return lambda x: -_vector(fun(x, *args))
        return _between(lambda x: fun(x, *args), 0.0, 0.0, tolerance)
    if not (hasattr(constraint, "lb") and hasattr(constraint, "ub")):
        raise InputError(f"{constraint!r} is not a constraint", remedy=_FORMS)
    if hasattr(constraint, "A"):
        if constraint.A.shape[1] != dimension:
            raise InputError(f"a linear constraint has {constraint.A.shape[1]} columns for {dimension} variables")
        return _between(lambda x: constraint.A @ x, constraint.lb, constraint.ub, tolerance)
    return _between(getattr(constraint, "fun", lambda x: x), constraint.lb, constraint.ub, tolerance)


def _between(fun: Callable[[Array], Any], low: Any, high: Any, tolerance: float) -> Residuals:
    low, high = np.broadcast_arrays(_vector(low), _vector(high))
    if not np.all(low <= high):
        raise InputError(f"a constraint's lower limit {low.tolist()} is not below its upper limit {high.tolist()}")
    slack = np.where(low == high, tolerance, 0.0)
    low, high = low - slack, high + slack
    # One limit may stand for every component, so a side is then kept or dropped whole.
    has_low, has_high = (
        np.isfinite(limit) if limit.size > 1 else slice(None if np.isfinite(limit[0]) else 0) for limit in (low, high)
    )

    def residuals(x: Array) -> Array:
        values = _vector(fun(x))
        if low.size not in (1, values.size):
            raise InputError(f"a constraint returned {values.size} values for {low.size} limits")
        return np.concatenate([low[has_low] - values[has_low], values[has_high] - high[has_high]])

    return residuals


def _vector(values: Any) -> Array:
    if values is None or isinstance(values, bool | np.bool_):
        raise InputError(f"a constraint returned {values!r}, not a number", remedy=_FORMS)
    return np.asarray(values, dtype=float).ravel()
