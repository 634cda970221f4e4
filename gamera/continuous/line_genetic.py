"""The steady-state genetic algorithm that searches one line, forwards and backwards, with niches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.genetic import convex_pair, gaussian_mutation, geometric_rank, shifted_fitness
from gamera.continuous.lines import Line
from gamera.continuous.options import flag, probability, whole
from gamera.continuous.result import Array

_DELETION_RATIO = 0.3
_DECADES = 3


@dataclass(frozen=True)
class LineBreeding:
    """The options of the genetic algorithm on a line."""

    population: int = whole(16, 2)
    generations: int = whole(10, 0)
    """Each replaces one individual."""
    stall: int = whole(100)
    """Generations without a better step that end the line."""
    crossover: float = probability(0.5)
    niche: int = whole(2)
    """Individuals per niche."""
    adaptive: bool = flag(True)
    """Sample at every scale, rank the fitness, favour fitter parents and mutate within a niche."""


def genetic_search(line: Line, low: float, high: float, rng: Generator, options: LineBreeding) -> None:
    """Evolve steps between `low` and `high`. Step 0 is a founder, so the result is never worse than the start."""
    size, generations = options.population, options.generations
    niche_width = (high - low) * min(1.0, options.niche / size)
    if not niche_width > 0:
        return
    founders = _founders(low, high, rng, options)
    steps, values = np.append(0.0, founders), np.append(line.start_value, line.many(founders))
    crowding = _sharing(steps, steps[:, np.newaxis], niche_width).sum(axis=0)

    sigma = niche_width / 4 if options.adaptive else (high - low) * options.crossover
    draws = zip(
        (rng.random(generations) < options.crossover).tolist(),
        rng.integers(size, size=(generations, 4)).tolist(),
        rng.random(generations).tolist(),
        gaussian_mutation(rng, np.zeros(generations), sigma).tolist(),
        geometric_rank(rng, _DELETION_RATIO, size, generations).tolist(),
        strict=True,
    )
    stalled = 0
    for crosses, (first, second, first_rival, second_rival), share, noise, doomed_rank in draws:
        if options.adaptive:
            first = first if values[first] <= values[first_rival] else first_rival
            second = second if values[second] <= values[second_rival] else second_rival
        record = line.best_value
        if crosses:
            child = min(convex_pair(float(steps[first]), float(steps[second]), share), key=line)
        else:
            child = min(max(float(steps[first]) + noise, low), high)
        value = line(child)
        stalled = 0 if value < record else stalled + 1
        if stalled >= options.stall:
            return
        fitness = size - values.argsort().argsort() if options.adaptive else shifted_fitness(values)
        doomed = (fitness / crowding).argsort()[doomed_rank]
        crowding -= _sharing(steps, steps[doomed], niche_width)
        steps[doomed], values[doomed] = child, value
        shares = _sharing(steps, child, niche_width)
        crowding += shares
        crowding[doomed] = shares.sum()


def _founders(low: float, high: float, rng: Generator, options: LineBreeding) -> Array:
    count = options.population - 1
    if not options.adaptive:
        return rng.uniform(low, high, count)
    near = count // 2
    spread = low + (high - low) * (np.arange(count - near) + rng.random(count - near)) / (count - near)
    reach = 10 ** (-_DECADES * (np.arange(near) + rng.random(near)) / max(near, 1))
    ends = (low or high, high or low) if rng.random() < 0.5 else (high or low, low or high)
    return np.concatenate([spread, reach * np.where(np.arange(near) % 2, *ends)])


def _sharing(steps: Array, others: Array | float, niche_width: float) -> Array:
    """The triangular sharing function: 1 for equal steps, falling to 0 a niche away."""
    return np.maximum(1 - np.abs(steps - others) / niche_width, 0.0)
