"""CCHTGA, Poorjandaghi's cooperative HTGA, after Fuertes (2015): random groups of variables evolve in turn."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous import taguchi
from gamera.continuous.genetic import Indices, reflect
from gamera.continuous.objective import Objective
from gamera.continuous.options import flag, probability, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array

_REGROUP_GAIN = 0.1


@dataclass(frozen=True)
class Options:
    population: int = whole(3, 2)
    crossover: float = probability(0.1)
    mutation: float = probability(0.3)
    group_size: int | None = whole(None)
    """The most variables in a group. None draws it once, from 2 to half of the variables."""
    discrete: bool = flag(False)
    guided: bool = flag(True)
    """Also cross each group of the best vector with its own mutants, and sum plain values in the experiments."""


def random_groups(rng: Generator, dimension: int, size: int) -> list[Indices]:
    """Deal the variables into the fewest groups of at most `size`, as evenly as they go."""
    return np.array_split(rng.permutation(dimension).astype(np.intp), math.ceil(dimension / size))


class _Cooperation:
    """A population whose groups of genes are each scored inside the best full vector."""

    def __init__(self, objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
        self._rng, self._options, self._full_cost = rng, options, taguchi.unit_cost(objective)
        self._population = taguchi.first_population(objective, rng, options.population, options.discrete, x0)
        self._experience = self._population.copy()
        self._guide = taguchi.GuidedMutation(rng, objective.dimension)
        values = self._full_cost(self._population)
        self._best, self.value = self._population[values.argmin()].copy(), float(values.min())

    def evolve(self, group: Indices) -> None:
        """One generation on the genes in `group`."""
        rng, options = self._rng, self._options

        def cost(parts: Array) -> Array:
            rows = np.tile(self._best, (len(parts), 1))
            rows[:, group] = parts
            values = self._full_cost(rows)
            if len(values) and values.min() < self.value:
                self._best, self.value = rows[values.argmin()].copy(), float(values.min())
            return values

        if options.guided:
            self._best[group], self.value = self._guide.improve(self._best[group], group, cost)
        parents, experience = self._population[:, group], self._experience[:, group]
        # The other groups have moved since these were scored.
        values, remembered = np.split(cost(np.concatenate([parents, experience])), 2)
        experience[values < remembered] = parents[values < remembered]
        pairs, experiments = taguchi.crossover_counts(rng, len(parents), options.crossover)
        crossed = taguchi.convex_crossover(rng, parents, pairs, options.discrete)
        loss = None if options.guided else self._distance_loss
        mixed, mixed_values = taguchi.taguchi_children(rng, np.concatenate([parents, crossed]), experiments, cost, loss)
        unscored = np.concatenate([crossed, self._mutants(parents, experience, self._best[group])])
        values = np.concatenate([values, mixed_values, cost(unscored)])
        survivors = taguchi.universal_sample(rng, taguchi.linear_weights(values), len(parents))
        self._population[:, group] = np.concatenate([parents, mixed, unscored])[survivors]
        self._experience[:, group] = experience

    def _mutants(self, parents: Array, experience: Array, best: Array) -> Array:
        """Half of a mutant's genes are drawn anew; the rest move by up to its experience's distance from the best."""
        chosen = self._rng.random(len(parents)) < self._options.mutation
        draws, coins = self._rng.random((2, *parents[chosen].shape))
        nudged = parents[chosen] + (2 * draws - 1) * np.abs(experience[chosen] - best)
        return np.where(coins < 0.5, draws, reflect(nudged, 0.0, 1.0))

    def _distance_loss(self, values: Array) -> Array:
        """The paper's signal-to-noise ratio, (value - best)^-2, negated, and scaled so that a tie stays finite."""
        if not math.isfinite(self.value):
            return values
        gaps = np.maximum(values - self.value, np.finfo(float).tiny)
        return -((gaps.min() / gaps) ** 2) if gaps.min() < math.inf else values


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    dimension = objective.dimension
    size = options.group_size or int(rng.integers(2, max(dimension // 2, 2) + 1))
    cooperation = _Cooperation(objective, rng, options, x0)
    groups = random_groups(rng, dimension, size)
    while True:
        before = cooperation.value
        for group in groups:
            cooperation.evolve(group)
        objective.end_iteration()
        if not before - cooperation.value > _REGROUP_GAIN * abs(before):
            groups = random_groups(rng, dimension, size)


CCHTGA = Method(
    search,
    {"tuned": Options(group_size=15), "thesis": Options(population=30, crossover=0.8, mutation=0.7, guided=False)},
    taguchi.default_evaluations,
)
