"""The generational genetic algorithm that searches one box. BGC, AGC and AGG differ in the boxes that they give it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous import genetic
from gamera.continuous.objective import Objective
from gamera.continuous.options import flag, probability, whole
from gamera.continuous.result import Array

Handicap = Callable[[Array, Array], Array]
"""From a generation's points and merits to the scores by which parents are chosen."""


@dataclass(frozen=True)
class Breeding:
    """The options of the genetic algorithm in a box."""

    population: int = whole(24, 2)
    generations: int = whole(6)
    stall: int = whole(4)
    """Generations without a better point that end the box."""
    crossover: float = probability(0.6)
    mutation: float | None = probability(None)
    """None mutates exactly the children that were not crossed."""
    survivors: float = probability(0.25)
    """The share of a generation that passes to the next. The best individual always does."""
    adaptive: bool = flag(True)
    """Tournaments, crossover that reaches beyond the parents, and mutation at every scale."""


class Box:
    """A region whose points are encoded in [0, 1], with 0.5 for `pivot` (by default the middle)."""

    def __init__(self, low: Array, high: Array, pivot: Array | None = None) -> None:
        self.low, self.high = low, high
        self._pivot = low + (high - low) / 2 if pivot is None else pivot
        self._below, self._above = 2 * (self._pivot - low), 2 * (high - self._pivot)

    @classmethod
    def around(cls, centre: Array, sides: Array, objective: Objective, *, pivoted: bool = False) -> Box:
        """The box with these sides around `centre`, cut at the bounds."""
        return cls(objective.clip(centre - sides / 2), objective.clip(centre + sides / 2), centre if pivoted else None)

    def decode(self, genes: Array) -> Array:
        return self._pivot + (genes - 0.5) * np.where(genes < 0.5, self._below, self._above)

    def encode(self, x: Array) -> Array:
        span = np.where(x < self._pivot, self._below, self._above)
        return 0.5 + (x - self._pivot) / np.where(span > 0, span, 1.0)


def evolve(
    objective: Objective,
    rng: Generator,
    options: Breeding,
    box: Box,
    genes: Array,
    *,
    founder: tuple[Array, float] | None = None,
    handicap: Handicap | None = None,
) -> Iterator[tuple[Array, Array]]:
    """Yield the points and merits of each generation, the first made of `genes` with `founder` in place of one.

    Every generation holds the best point so far, and none evaluates a survivor again.
    """
    points = box.decode(genes)
    if founder is None:
        values = objective.many(points)
    else:
        genes[0], points[0] = box.encode(founder[0]), founder[0]
        values = np.append(founder[1], objective.many(points[1:]))
    yield points, values
    size = len(genes)
    keep = min(size - 1, 1 + round(options.survivors * size))
    stalled = 0
    for _ in range(options.generations):
        scores = values if handicap is None else handicap(points, values)
        best = values.argmin()
        if options.adaptive:
            ranked = genetic.fittest(scores, keep)
            kept = np.append(best, ranked[ranked != best][: keep - 1])
            parents = genetic.tournament(rng, scores, 2 * (size - keep), 3)
        else:
            drawn = genetic.roulette(rng, genetic.shifted_fitness(scores), keep - 1 + 2 * (size - keep))
            kept, parents = np.append(best, drawn[: keep - 1]), drawn[keep - 1 :]
        children = _breed(rng, options, genes[parents[::2]], genes[parents[1::2]])
        born = box.decode(children)
        merits = objective.many(born)
        stalled = 0 if merits.min() < values[best] else stalled + 1
        genes = np.concatenate([genes[kept], children])
        points, values = np.concatenate([points[kept], born]), np.concatenate([values[kept], merits])
        yield points, values
        if stalled >= options.stall:
            return


def _breed(rng: Generator, options: Breeding, first: Array, second: Array) -> Array:
    count, dimension = first.shape
    crossed = rng.random((count, 1)) < options.crossover
    mutated = ~crossed if options.mutation is None else rng.random((count, 1)) < options.mutation
    if not options.adaptive:
        pairs = (count + 1) // 2
        mixed = np.concatenate(genetic.arithmetic_crossover(rng, first[:pairs], second[:pairs]))[:count]
        children = np.where(crossed, mixed, first)
        mutants = genetic.gaussian_mutation(rng, children, options.crossover)
    else:
        # A share drawn gene by gene suits separable functions; one share for all genes follows a slanting valley.
        along = first + rng.uniform(-0.75, 1.75, (count, 1)) * (second - first)
        mixed = np.where(rng.random((count, 1)) < 0.5, along, genetic.blend_crossover(rng, first, second))
        children = np.where(crossed, mixed, first)
        mutated |= (children == first).all(axis=1, keepdims=True)
        chosen = rng.random(first.shape) < 1 / dimension
        chosen[np.arange(count), rng.integers(dimension, size=count)] = True
        mutants = genetic.gaussian_mutation(rng, children, chosen * 10 ** rng.uniform(-2, -0.3, (count, 1)))
    return np.clip(np.where(mutated, mutants, children), 0.0, 1.0)


def best_of(points: Array, values: Array) -> tuple[Array, float]:
    """The best individual of a generation."""
    index = values.argmin()
    return points[index], float(values[index])
