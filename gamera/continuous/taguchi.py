"""The operators of the Taguchi GAs (Fuertes, 2015). Genes live in the unit box, so no variable's range favours it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from gamera.continuous.genetic import Indices, reflect, shifted_fitness
from gamera.continuous.objective import Objective
from gamera.continuous.orthogonal import experiment
from gamera.continuous.result import Array

Cost = Callable[[Array], Array]
"""Scores one candidate a row."""

_MOST_FACTORS = 1023
_MOST_MUTATED = 127
_FIRST_STEP, _LEAST_STEP, _GREATEST_STEP = 0.1, 1e-15, 0.4
_GROWTH, _DECAY, _IDLE = 1.3, -0.7, -0.95
_JUMP_EXPONENTS = (-2.3, 0.0)
# Steps rest once this many rounds have gained less than this share of the value, but for an occasional retry.
_PATIENCE, _LEAST_GAIN, _RETRY = 6, 1e-6, 0.1


def unit_cost(objective: Objective) -> Cost:
    return lambda rows: objective.many(objective.lower + rows * objective.width)


def default_evaluations(dimension: int, options: object) -> int:
    return min(10_000 * dimension, 1_000_000)


def draw_beta(rng: Generator, shape: int | tuple[int, ...], discrete: bool) -> Array:
    """Shares of an interval. The paper's tenths land exactly on the centre of the box."""
    return rng.integers(11, size=shape) / 10 if discrete else rng.random(shape)


def first_population(objective: Objective, rng: Generator, size: int, discrete: bool, x0: Array | None) -> Array:
    population = draw_beta(rng, (size, objective.dimension), discrete)
    if x0 is not None:
        population[0] = (x0 - objective.lower) / objective.width
    return population


def linear_weights(values: Array) -> Array:
    """Selection weights that fall linearly from 2 for the best to 1 for the worst."""
    gaps = shifted_fitness(values, 0.0)
    weights: Array = np.isfinite(values) + gaps / (gaps.max() or 1.0)
    return weights


def universal_sample(rng: Generator, weights: Array, count: int) -> Indices:
    """Stochastic universal sampling: one spin of a roulette with `count` evenly spaced pointers."""
    edges = np.cumsum(weights)
    pointers = (rng.random() + np.arange(count)) / count * edges[-1]
    rows: Indices = np.minimum(np.searchsorted(edges, pointers, side="right"), len(weights) - 1)
    return rows


def convex_crossover(rng: Generator, parents: Array, pairs: int, discrete: bool) -> Array:
    """Swap the tails of random pairs. At the cut, one child blends the parents' genes and the other draws anew."""
    first, second = (parents[rows] for rows in _distinct_pairs(rng, len(parents), pairs))
    rows, cuts = np.arange(pairs), rng.integers(parents.shape[1], size=pairs)
    head = np.arange(parents.shape[1]) <= cuts[:, np.newaxis]
    blended, redrawn = np.where(head, first, second), np.where(head, second, first)
    beta = draw_beta(rng, pairs, discrete)
    blended[rows, cuts] += beta * (second[rows, cuts] - first[rows, cuts])
    redrawn[rows, cuts] = beta
    return np.concatenate([blended, redrawn])


def convex_mutation(rng: Generator, parents: Array, rate: float, discrete: bool) -> Array:
    """Copies of some rows, in each of which two genes have moved towards one another."""
    mutants = parents[rng.random(len(parents)) < rate]
    rows = np.arange(len(mutants))
    first, second = _distinct_pairs(rng, parents.shape[1], len(mutants))
    shift = draw_beta(rng, len(mutants), discrete) * (mutants[rows, second] - mutants[rows, first])
    mutants[rows, first] += shift
    mutants[rows, second] -= shift
    return mutants


def taguchi_children(
    rng: Generator, parents: Array, count: int, cost: Cost, loss: Cost | None = None
) -> tuple[Array, Array]:
    """The outcomes of `count` orthogonal experiments on random pairs, and their values."""
    genes = parents.shape[1]
    children, values = np.empty((count, genes)), np.empty(count)
    for index, (first, second) in enumerate(zip(*_distinct_pairs(rng, len(parents), count), strict=True)):
        factor_of = rng.permutation(genes) % _MOST_FACTORS if genes > _MOST_FACTORS else None
        children[index], values[index], _ = experiment(
            parents[first], parents[second], cost, factor_of=factor_of, loss=loss
        )
    return children, values


def crossover_counts(rng: Generator, population: int, rate: float) -> tuple[int, int]:
    """How many pairs are crossed at a cut in one generation, and how many by an experiment."""
    return int(rng.binomial(population, rate)), int(rng.binomial(population, rate / 2))


class GuidedMutation:
    """Crosses an individual with its own mutant by an orthogonal experiment, so only the changes that help are kept.

    Each gene has a signed step, which grows when it helps, and turns round and shrinks when it harms. A step that makes
    no difference turns round but hardly shrinks, so that it is still of use when its gene comes to matter.
    """

    def __init__(self, rng: Generator, dimension: int) -> None:
        self._rng = rng
        self._steps = _FIRST_STEP * rng.choice([-1.0, 1.0], dimension)
        self._fruitless = np.zeros(dimension, dtype=int)

    def improve(self, x: Array, genes: Indices, cost: Cost) -> tuple[Array, float]:
        """An experiment with far jumps and, unless they have stopped gaining, two with steps.

        `x` holds the genes numbered `genes`.
        """
        x, before = self._jump(x, genes, cost)
        if self._fruitless[genes].min() >= _PATIENCE and self._rng.random() > _RETRY:
            return self._jump(x, genes, cost)
        x, _ = self._step(x, genes, cost)
        x, value = self._step(x, genes, cost)
        self._fruitless[genes] = 0 if before - value > _LEAST_GAIN * abs(before) else self._fruitless[genes] + 1
        return x, value

    def _jump(self, x: Array, genes: Indices, cost: Cost) -> tuple[Array, float]:
        rng = self._rng
        # Few genes at a time suit an objective whose variables interact, and many suit a separable one.
        most = 2 ** int(rng.integers(2, len(x).bit_length() + 3)) - 1
        chosen = rng.permutation(len(x))[: min(most, _MOST_MUTATED)]
        mutant = x.copy()
        reach = 10 ** rng.uniform(*_JUMP_EXPONENTS)
        mutant[chosen] = reflect(x[chosen] + reach * rng.standard_normal(len(chosen)), 0.0, 1.0)
        child, value, _ = experiment(x, mutant, cost)
        steps = self._steps[genes]
        self._steps[genes] = np.copysign(np.maximum(np.abs(steps), np.abs(child - x) / 20), steps)
        self._fruitless[genes[child != x]] = 0
        return child, value

    def _step(self, x: Array, genes: Indices, cost: Cost) -> tuple[Array, float]:
        chosen = self._rng.permutation(len(x))[:_MOST_MUTATED]
        steps = self._steps[genes[chosen]]
        mutant = x.copy()
        mutant[chosen] = np.clip(x[chosen] + steps * self._rng.uniform(0.5, 1.5, len(chosen)), 0.0, 1.0)
        # The order decides which interactions the array confuses with which genes, so it changes every time.
        child, value, effects = experiment(x, mutant, cost, factor_of=self._rng.permutation(len(x)))
        effects = effects[chosen]
        steps = steps * np.where(effects < 0, _GROWTH, np.where(effects > 0, _DECAY, _IDLE))
        self._steps[genes[chosen]] = np.copysign(np.clip(np.abs(steps), _LEAST_STEP, _GREATEST_STEP), steps)
        return child, value


def _distinct_pairs(rng: Generator, size: int, count: int) -> tuple[Indices, Indices]:
    first = rng.integers(size, size=count, dtype=np.intp)
    return first, (first + rng.integers(1, max(size, 2), size=count, dtype=np.intp)) % size
