"""Selection, crossover and mutation, shared by the genetic methods.

Populations are arrays with one individual per row, and lower values are better. Selections return row numbers and work
for any encoding; the operators return new arrays.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from gamera.continuous.result import Array

Indices = NDArray[np.intp]
GeneT = TypeVar("GeneT", bound=np.generic)
RealT = TypeVar("RealT", float, Array)


def shifted_fitness(values: Array, offset: float = 1.0) -> Array:
    """Roulette weights for minimising: the distance below the worst finite value, plus `offset`. Infinity gets 0."""
    finite = np.isfinite(values)
    if not finite.any():
        return np.ones(len(values))
    with np.errstate(over="ignore"):
        return np.where(finite, np.minimum(values[finite].max() - values + offset, 1e300), 0.0)


def roulette(rng: Generator, weights: Array, count: int) -> Indices:
    """Draw rows in proportion to their weights, or uniformly if every weight is 0."""
    edges = np.cumsum(weights)
    if not 0 < edges[-1] < np.inf:
        return rng.integers(len(weights), size=count, dtype=np.intp)
    drawn: Indices = np.searchsorted(edges, rng.random(count) * edges[-1], side="right")
    return np.minimum(drawn, len(weights) - 1)


def tournament(rng: Generator, values: Array, count: int, size: int = 2) -> Indices:
    """Draw the best of `size` random rows, `count` times."""
    entrants = rng.integers(len(values), size=(count, size), dtype=np.intp)
    winners: Indices = entrants[np.arange(count), values[entrants].argmin(axis=1)]
    return winners


def geometric_rank(rng: Generator, ratio: float, size: int, count: int) -> Indices:
    """Draw ranks below `size`, each 1 - `ratio` times as likely as the one before."""
    return ((rng.geometric(ratio, count) - 1) % size).astype(np.intp)


def fittest(values: Array, count: int) -> Indices:
    """The `count` best rows, best first. Earlier rows win ties."""
    return np.argsort(values, kind="stable")[:count]


def arithmetic_crossover(rng: Generator, first: Array, second: Array) -> tuple[Array, Array]:
    """Two mirrored convex combinations of each pair of rows."""
    return convex_pair(first, second, rng.random((len(first),) + (1,) * (first.ndim - 1)))


def convex_pair(first: RealT, second: RealT, share: RealT) -> tuple[RealT, RealT]:
    """The children of arithmetic crossover: each parent moved `share` of the way to the other."""
    shift = share * (second - first)
    return first + shift, second - shift


def blend_crossover(rng: Generator, first: Array, second: Array, alpha: float = 0.5) -> Array:
    """BLX-alpha: each gene is uniform on its parents' interval, widened on both sides by `alpha` of its length."""
    return first + rng.uniform(-alpha, 1 + alpha, first.shape) * (second - first)


def one_point_crossover(
    rng: Generator, first: NDArray[GeneT], second: NDArray[GeneT]
) -> tuple[NDArray[GeneT], NDArray[GeneT]]:
    """Swap the tails of each pair of rows after a random cut."""
    rows, genes = first.shape
    head = np.arange(genes) < rng.integers(1, max(genes, 2), size=(rows, 1))
    return np.where(head, first, second), np.where(head, second, first)


def uniform_crossover(
    rng: Generator, first: NDArray[GeneT], second: NDArray[GeneT], rate: float = 0.5
) -> NDArray[GeneT]:
    """Take each gene from `second` with probability `rate`, and otherwise from `first`."""
    return np.where(rng.random(first.shape) < rate, second, first)


def gaussian_mutation(rng: Generator, genes: Array, sigma: float | Array, rate: float = 1.0) -> Array:
    """Add normal noise to each gene with probability `rate`. The caller repairs what leaves its range."""
    noise = rng.standard_normal(genes.shape) * sigma
    return genes + (noise if rate >= 1 else noise * (rng.random(genes.shape) < rate))


def reflect(points: Array, lower: Array | float, upper: Array | float) -> Array:
    """Fold points back into a box, however far outside they are."""
    width = upper - lower
    folded = upper - np.abs(np.mod(points - lower, 2 * width) - width)
    return np.where((points < lower) | (points > upper), folded, points)
