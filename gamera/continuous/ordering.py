"""Order-value optimisation: the p-th smallest of m functions, as an objective for `minimize`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gamera.continuous.options import check_whole
from gamera.errors import InputError


def order_value(functions: Callable[..., Any] | Iterable[Callable[..., Any]], p: int) -> Callable[..., Any]:
    """The objective whose value is the `p`-th smallest of m values, counting from 1. NaN is the largest.

    `functions` is a list of m functions, or one function that returns m values. If they are vectorised, with one
    column per point, so is the objective. With p = m this is minimax; a lower p disregards the m - p worst.
    """
    p = check_whole("p", p)
    listed = list(functions) if isinstance(functions, Iterable) else []
    if not callable(functions) and not (listed and all(map(callable, listed))):
        raise InputError(f"functions must be a function or a list of functions, not {functions!r}")

    def objective(*arguments: Any) -> Any:
        returned = functions(*arguments) if callable(functions) else [function(*arguments) for function in listed]
        values = np.array(returned, dtype=float, ndmin=1)
        if p > len(values):
            raise InputError(f"p is {p}, but there are only {len(values)} values")
        return np.partition(values, p - 1, axis=0)[p - 1]

    return objective
