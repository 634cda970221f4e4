"""TGA, the traditional steady-state GA that Fuertes (2015) measures the Taguchi GAs against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.genetic import one_point_crossover, tournament
from gamera.continuous.objective import Objective
from gamera.continuous.options import choice, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array

_CHILDREN = 4


@dataclass(frozen=True)
class Options:
    population: int = whole(30, _CHILDREN + 1)
    replace: str = choice("worst", "random")


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    population = objective.sample(rng, options.population)
    if x0 is not None:
        population[0] = x0
    values = objective.many(population)
    while True:
        parents = population[tournament(rng, values, 2)]
        crossed = one_point_crossover(rng, parents[:1], parents[1:])
        genes = rng.integers(objective.dimension, size=2)
        parents[[0, 1], genes] = objective.lower[genes] + rng.random(2) * objective.width[genes]
        children = np.concatenate([*crossed, parents])
        order = values.argsort() if options.replace == "worst" else rng.permutation(len(values))
        replaced = order[-_CHILDREN:]
        population[replaced], values[replaced] = children, objective.many(children)
        objective.end_iteration()


TGA = Method(
    search,
    {"tuned": Options(), "thesis": Options(population=200, replace="random")},
    lambda dimension, options: options.population + 10_000 * _CHILDREN,
)
