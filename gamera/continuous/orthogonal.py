"""Two-level orthogonal arrays, and the Taguchi recombination of two parents that they make cheap."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gamera.errors import InputError

Gene = TypeVar("Gene", bound=np.generic)
_ROUNDING = 1e-14


@lru_cache(maxsize=32)
def orthogonal_array(factors: int) -> NDArray[np.bool_]:
    """The first `factors` columns of the smallest array L(2^k) that has as many; shared, so read-only.

    In any two columns, each of the four pairs of levels appears equally often.
    """
    if factors < 1:
        raise InputError(f"an orthogonal array needs at least one factor, not {factors}")
    bits = factors.bit_length()
    rows = np.arange(2**bits)
    columns = np.arange(1, factors + 1)
    array = np.zeros((len(rows), factors), dtype=np.bool_)
    for bit in range(bits):
        # Row bits are read from the top and column bits from the bottom, which gives Taguchi's standard order.
        array ^= np.outer(rows >> (bits - 1 - bit) & 1, columns >> bit & 1).astype(np.bool_)
    array.flags.writeable = False
    return array


def level_effects(array: NDArray[np.bool_], costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each factor, -1 if the rows at its second level cost less in total, 1 if they cost more, and 0 for a tie."""
    if not np.isfinite(costs).all():
        costs = np.unique(costs, return_inverse=True)[1].astype(np.float64)  # ranks can still be summed
    # Halved, centred and averaged, so that large costs neither overflow nor drown small differences.
    excess = (costs / 2 - costs.min() / 2) / len(costs)
    effects = excess @ np.where(array, 1.0, -1.0)
    return np.where(np.abs(effects) > _ROUNDING * excess.sum(), np.sign(effects), 0.0)


def taguchi_child(
    first: NDArray[Gene], second: NDArray[Gene], cost: Callable[[NDArray[Gene]], NDArray[np.float64]]
) -> tuple[NDArray[Gene], float]:
    """The best mix of two parents that an orthogonal experiment finds, and its cost."""
    return experiment(first, second, cost)[:2]


def experiment(
    first: NDArray[Gene],
    second: NDArray[Gene],
    cost: Callable[[NDArray[Gene]], NDArray[np.float64]],
    *,
    factor_of: NDArray[np.intp] | None = None,
    loss: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None,
) -> tuple[NDArray[Gene], float, NDArray[np.float64]]:
    """The best mix of two parents, its cost, and for each gene the sign of the effect of taking it from `second`.

    `cost` scores a matrix with one candidate to a row; lower is better. Each gene in which the parents differ is a
    factor, unless `factor_of` gives each gene the number of a factor that it shares with others. Levels are compared by
    their rows' summed costs, or by the sums of what `loss` makes of those. The mix of every factor's better level is
    scored too, and loses to the best row where genes interact and mislead it.
    """
    differing, effects = np.flatnonzero(first != second), np.zeros(len(first))
    if not len(differing):
        return first.copy(), float(cost(first[np.newaxis].copy())[0]), effects
    factors = np.unique(differing if factor_of is None else factor_of[differing], return_inverse=True)[1]
    array = orthogonal_array(int(factors.max()) + 1)
    from_second = np.zeros((len(array), len(first)), dtype=np.bool_)
    from_second[:, differing] = array[:, factors]
    rows = np.where(from_second, second, first)
    costs = cost(rows)
    best = int(np.argmin(costs))
    by_factor = level_effects(array, costs if loss is None else loss(costs))
    effects[differing] = by_factor[factors]
    if not (array == (by_factor < 0)).all(axis=1).any():
        child = np.where(effects < 0, second, first)
        child_cost = float(cost(child[np.newaxis])[0])
        if child_cost <= costs[best]:
            return child, child_cost, effects
    return rows[best].copy(), float(costs[best]), effects
