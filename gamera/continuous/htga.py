"""HTGA, the hybrid Taguchi GA of Tsai, Liu and Chou, after Fuertes (2015)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous import taguchi
from gamera.continuous.genetic import fittest, roulette
from gamera.continuous.objective import Objective
from gamera.continuous.options import flag, probability, real, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array


@dataclass(frozen=True)
class Options:
    population: int = whole(10, 2)
    crossover: float = real(0.3, 0.0, 1.0, above=True)
    mutation: float = probability(0.2)
    discrete: bool = flag(False)
    """Draw genes and blends from 0, 0.1, ..., 1, which is where the published zeros come from."""
    guided: bool = flag(True)
    """Also cross the best individual with its own mutants, every generation."""


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    cost, size = taguchi.unit_cost(objective), options.population
    population = taguchi.first_population(objective, rng, size, options.discrete, x0)
    values = cost(population)
    guide, genes = taguchi.GuidedMutation(rng, objective.dimension), np.arange(objective.dimension)
    while True:
        if options.guided:
            best = values.argmin()
            population[best], values[best] = guide.improve(population[best], genes, cost)
        parents = population[roulette(rng, taguchi.linear_weights(values), size)]
        pairs, experiments = taguchi.crossover_counts(rng, size, options.crossover)
        crossed = taguchi.convex_crossover(rng, parents, pairs, options.discrete)
        pool = np.concatenate([parents, crossed])
        mixed, mixed_values = taguchi.taguchi_children(rng, pool, experiments, cost)
        mutants = taguchi.convex_mutation(rng, np.concatenate([pool, mixed]), options.mutation, options.discrete)
        unscored = np.concatenate([crossed, mutants])
        population = np.concatenate([population, mixed, unscored])
        values = np.concatenate([values, mixed_values, cost(unscored)])
        survivors = fittest(values, size)
        population, values = population[survivors], values[survivors]
        objective.end_iteration()


HTGA = Method(
    search,
    {"tuned": Options(), "thesis": Options(population=200, crossover=0.1, mutation=0.02, guided=False)},
    taguchi.default_evaluations,
)
