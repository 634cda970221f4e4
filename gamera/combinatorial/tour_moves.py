"""The moves that BGV makes on a tour, and its GA compiled for them.

The thesis's move exchanges two edges, each named by a city and a direction. The deep move is a kick at a city (a double
bridge over three short stretches) together with its Lin-Kernighan repair.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gamera.combinatorial import chains
from gamera.combinatorial.chains import Integers, Population
from gamera.combinatorial.compiler import compiled, kernel, merged, method_of
from gamera.combinatorial.lin_kernighan import repair, wake
from gamera.combinatorial.neighbourhoods import Settings, new_population
from gamera.combinatorial.tours import LOGGED, Tour, beside, cost, exchange, has_room, rewind, saving

_LONGEST_STRETCH = 30


@method_of(Tour, "draw")
def _draw(tour: Tour, rng: np.random.Generator, move: Integers) -> None:
    count = len(tour.order)
    move[0] = int(rng.random() * count)
    for part in range(1, 4):
        if tour.deep:
            move[part] = 1 + int(rng.random() * min(_LONGEST_STRETCH, (count - 1) // 3))
        else:
            move[part] = int(rng.random() * (count if part == 2 else 2))


@kernel
def _exchange_edges(tour: Tour, move: Integers) -> float:
    a = move[0] if move[1] else beside(tour, move[0], False)
    c = move[2] if move[3] else beside(tour, move[2], False)
    b, d = beside(tour, a, True), beside(tour, c, True)
    change = cost(tour, a, c) + cost(tour, b, d) - saving(tour, a, b) - saving(tour, c, d)
    if a in (c, d) or b == c or change == math.inf or not has_room(tour, 1):
        return 0.0
    exchange(tour, a, b, c)
    return change


@kernel
def _kick(tour: Tour, move: Integers) -> float:
    """Turn a b…c d…e f…g h into a f…g d…e b…c h, which no chain of exchanges from one city undoes."""
    count, a = len(tour.order), move[0]
    c = tour.order[(tour.position[a] + move[1]) % count]
    e = tour.order[(tour.position[c] + move[2]) % count]
    g = tour.order[(tour.position[e] + move[3]) % count]
    b, d, f, h = beside(tour, a, True), beside(tour, c, True), beside(tour, e, True), beside(tour, g, True)
    change = cost(tour, a, f) + cost(tour, g, d) + cost(tour, e, b) + cost(tour, c, h)
    change -= saving(tour, a, b) + saving(tour, c, d) + saving(tour, e, f) + saving(tour, g, h)
    if change == math.inf or not has_room(tour, 4):
        return 0.0
    exchange(tour, a, b, g)
    exchange(tour, a, g, f)
    exchange(tour, g, e, d)
    exchange(tour, e, c, b)
    for city in (a, b, c, d, e, f, g, h):
        wake(tour, city)
    return change


@method_of(Tour, "apply")
def _apply(tour: Tour, move: Integers) -> float:
    return _kick(tour, move) - repair(tour) if tour.deep else _exchange_edges(tour, move)


@method_of(Tour, "undo")
def _undo(tour: Tour) -> None:
    rewind(tour, 0)


merged(chains.evolve)
for _helper in chains.HELPERS:
    kernel(_helper)


_EVOLVE, _DRAW, _APPLY, _UNDO, _REPAIR = range(5)


@compiled
def _perform(action: int, tour: Any, population: Population, rng: np.random.Generator, numbers: Integers) -> float:
    """The one entry to the compiled code, since each further entry would optimise all that it calls again."""
    if action == _EVOLVE:
        return chains.evolve(tour, population, rng, numbers[0])
    if action == _APPLY:
        return float(tour.apply(numbers))
    gain = 0.0
    if action == _DRAW:
        tour.draw(rng, numbers)
    elif action == _UNDO:
        tour.undo()
    else:
        for city in numbers:
            wake(tour, city)
            gain += repair(tour)
            tour.counts[LOGGED] = 0
    return gain


class TourMoves:
    """A tour behind BGV's move interface."""

    width = 4

    def __init__(self, tour: Tour) -> None:
        self._tour = tour
        # Stand-ins for the arguments that an action does not read.
        self._population = new_population(Settings(population=2, order=1), 1, self.width)
        self._rng = np.random.default_rng(0)
        self._nothing = np.zeros(0, dtype=np.int64)
        self.undo()  # compiles, or loads the cache, before any clock starts

    def draw(self, rng: np.random.Generator, move: Integers) -> None:
        _perform(_DRAW, self._tour, self._population, rng, move)

    def apply(self, move: Integers) -> float:
        return _perform(_APPLY, self._tour, self._population, self._rng, move)

    def undo(self) -> None:
        _perform(_UNDO, self._tour, self._population, self._rng, self._nothing)

    def commit(self) -> None:
        self._tour.counts[LOGGED] = 0

    def solution(self) -> Integers:
        """The tour from city 0."""
        order, start = self._tour.order, self._tour.position[0]
        return np.concatenate((order[start:], order[:start]))

    def repair(self, cities: Integers) -> float:
        """Improve the tour from each of these cities, and commit; returns the gain."""
        return _perform(_REPAIR, self._tour, self._population, self._rng, cities)

    def evolve(self, population: Population, rng: np.random.Generator, allowance: int) -> int:
        """`chains.evolve` on these moves, compiled."""
        return int(_perform(_EVOLVE, self._tour, population, rng, np.array([allowance], dtype=np.int64)))
