"""The thesis's baselines: AGG, a plain generational GA, and AGC, which narrows its box stage by stage."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.descent import Point, starting_point
from gamera.continuous.generations import Box, Breeding, best_of, evolve
from gamera.continuous.objective import Objective
from gamera.continuous.options import real, whole
from gamera.continuous.registry import Method, budget_by_restarts
from gamera.continuous.result import Array


@dataclass(frozen=True)
class AggOptions(Breeding):
    """The options of AGG."""

    restarts: int | None = whole(None, 0)
    """None restarts until the budget is spent."""


@dataclass(frozen=True)
class AgcOptions(AggOptions):
    """The options of AGC, after Chelouah and Siarry's continuous genetic algorithm."""

    final_population: int = whole(10, 2)
    population_step: int = whole(5, 0)
    """How many individuals each stage has fewer than the last."""
    reduction: float = real(2.0, 1.0, above=True)
    """What each stage divides the box's sides by."""
    final_side: float = real(1e-8, 0.0, 1.0, above=True)
    """The side, in widths of the bounds, at which the search ends."""


def _starts(objective: Objective, rng: Generator, options: AggOptions, x0: Array | None) -> Iterator[Point]:
    yield starting_point(objective, rng, x0)
    for _ in itertools.islice(itertools.count(), options.restarts):
        yield starting_point(objective, rng, None)


def _agg(objective: Objective, rng: Generator, options: AggOptions, x0: Array | None) -> None:
    box = Box(objective.lower, objective.upper)
    for start in _starts(objective, rng, options, x0):
        genes = rng.random((options.population, objective.dimension))
        for _ in evolve(objective, rng, options, box, genes, founder=start):
            objective.end_iteration()


def _agc(objective: Objective, rng: Generator, options: AgcOptions, x0: Array | None) -> None:
    for best in _starts(objective, rng, options, x0):
        box, side, size = Box(objective.lower, objective.upper), 1.0, options.population
        while side >= options.final_side:
            genes = spaced_genes(rng, size, objective.dimension)
            found = best_of(*deque(evolve(objective, rng, options, box, genes, founder=best), maxlen=1)[0])
            objective.end_iteration()
            # A best point near the box's wall is still travelling, and a smaller box would strand it.
            travelling = (abs(found[0] - best[0]) > side * objective.width / 4).any()
            if not (options.adaptive and travelling):
                side /= options.reduction
            best = found
            size = max(size - options.population_step, min(options.final_population, size))
            box = Box.around(best[0], side * objective.width, objective)


def spaced_genes(rng: Generator, count: int, dimension: int) -> Array:
    """Random individuals, drawn again while they lie too near an earlier one. The spacing eases if room runs out."""
    genes = rng.random((count, dimension))
    spacing = 0.5 * count ** (-1 / dimension)
    for index in range(1, count):
        while np.abs(genes[:index] - genes[index]).max(axis=1).min() < spacing:
            genes[index] = rng.random(dimension)
            spacing *= 0.999
    return genes


AGG = Method(
    _agg,
    {
        "tuned": AggOptions(population=50, generations=10_000, stall=15, crossover=0.7),
        "thesis": AggOptions(
            population=3000, generations=10_000, stall=2000, crossover=0.6, survivors=0.0, adaptive=False, restarts=0
        ),
    },
    budget_by_restarts,
)
AGC = Method(
    _agc,
    {
        "tuned": AgcOptions(
            population=40, generations=100, stall=3, crossover=0.7, final_population=20, final_side=1e-6
        ),
        "thesis": AgcOptions(
            population=30,
            generations=50,
            stall=10,
            crossover=0.8,
            mutation=0.85,
            survivors=0.0,
            adaptive=False,
            restarts=0,
        ),
    },
    budget_by_restarts,
)
