"""The elitist GA with BLX-alpha crossover and Gaussian mutation that Rojas (2011) applies to order-value problems."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.genetic import blend_crossover, fittest, gaussian_mutation, reflect, tournament
from gamera.continuous.objective import Objective
from gamera.continuous.options import flag, probability, real, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array
from gamera.errors import InputError

_COLLAPSED = 1e-11
_PATIENCE = 40


@dataclass(frozen=True)
class Options:
    population: int = whole(150, 4)
    generations: int | None = whole(None)
    """None runs until the population collapses or stalls, and then starts again."""
    elites: int | None = whole(None)
    """The best rows that are carried over unchanged. None is half of the population."""
    crossover: float = probability(1.0)
    alpha: float = real(0.6)
    mutation: float = probability(0.005)
    """For each gene."""
    sigma: float = real(0.05, above=True)
    """In box widths."""
    rotate: bool = flag(True)
    """Blend along the better half's principal axes every other generation, to follow slanting valleys."""

    def __post_init__(self) -> None:
        if (self.elites or 0) >= self.population:
            raise InputError(f"{self.elites} elites leave no room for children in a population of {self.population}")
        if not self.crossover and not self.mutation:
            raise InputError("crossover and mutation cannot both be 0")


def evolve(
    cost: Callable[[Array], Array], rng: Generator, options: Options, population: Array, lower: Array, upper: Array
) -> Iterator[None]:
    """Evolve `population` inside a box, pausing after each generation. It is for `cost` to remember the best."""
    values = cost(population)
    size, width = len(population), upper - lower
    elites = min(options.elites or size // 2, size - 1)
    stalled = 0
    for generation in range(options.generations) if options.generations else itertools.count():
        chosen, mates = (tournament(rng, values, size - elites) for _ in range(2))
        children, child_values = population[chosen], values[chosen]
        crossed = rng.random(len(children)) < options.crossover
        first, second = children[crossed], population[mates[crossed]]
        if options.rotate and generation % 2 and len(width) < size // 2:
            leaders = population[fittest(values, size // 2)]
            axes = np.linalg.svd((leaders - leaders.mean(axis=0)) / width, full_matrices=False)[2]
            offsets = blend_crossover(rng, np.zeros_like(first), (second - first) / width @ axes.T, options.alpha)
            children[crossed] = first + offsets @ axes * width
        else:
            children[crossed] = blend_crossover(rng, first, second, options.alpha)
        children = reflect(gaussian_mutation(rng, children, options.sigma * width, options.mutation), lower, upper)
        changed = (children != population[chosen]).any(axis=1)
        child_values[changed] = cost(children[changed])
        kept = fittest(values, elites)
        stalled = 0 if child_values.min() < values[kept[-1]] else stalled + 1
        population, values = np.concatenate([population[kept], children]), np.concatenate([values[kept], child_values])
        yield
        if not options.generations:
            spread = np.ptp(population[fittest(values, size // 2)], axis=0)
            if stalled >= _PATIENCE or (spread <= _COLLAPSED * width).all():
                return


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    population = objective.sample(rng, options.population)
    if x0 is not None:
        population[0] = x0
    while True:
        for _ in evolve(objective.many, rng, options, population, objective.lower, objective.upper):
            objective.end_iteration()
        if options.generations:
            return
        population = objective.sample(rng, options.population)


def _default_evaluations(dimension: int, options: Options) -> int:
    return options.population * (options.generations + 1) + 1 if options.generations else 10_000 * dimension


THESIS = Options(population=4000, generations=87, elites=1, crossover=0.4, alpha=0.5, mutation=1e-4, rotate=False)
ELITIST = Method(search, {"tuned": Options(), "thesis": THESIS}, _default_evaluations)
