"""BGV's steady-state GA, whose individuals are chains of moves from the centre of a neighbourhood.

The same source runs as plain Python for a user's moves and is compiled by numba for tours, so it keeps to loops over
arrays that exist already. That is also why it does not call the vectorised operators of the other GAs.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

DIRECTED_CROSSOVER, UNIFORM_CROSSOVER, SWAP_MUTATION, CHANGE_MUTATION, DIRECTED_MUTATION = range(5)
# The places in Population.tally.
BORN, GENERATION, STALLED, BEST, WORST, FINISHED = range(6)
# The prefix of a chain that has yet to be evaluated.
_UNKNOWN = 0
# The roulette weight of the least favoured individual, beside 1 + this for the most favoured.
_LEAST_WEIGHT = 0.1


class Moves(Protocol):
    """A problem as BGV sees it: a current solution, and moves that change it. A move is a row of `width` integers."""

    @property
    def width(self) -> int: ...

    def draw(self, rng: np.random.Generator, move: Integers) -> None:
        """Fill `move` with a random move. It must make sense after any other moves."""

    def apply(self, move: Integers) -> float:
        """Make the move and return the change in cost. The same move on the same solution must do the same."""

    def undo(self) -> None:
        """Take back every move since the last commit."""

    def commit(self) -> None:
        """Make the current solution the one that `undo` returns to."""

    def solution(self) -> Any:
        """A copy of the current solution."""


class Population(NamedTuple):
    """One neighbourhood's GA. Two spare rows at the end of the arrays hold the children being made."""

    chains: Integers
    fitness: Floats
    prefix: Integers
    tally: Integers
    thresholds: Floats  # the five operators' cumulative probabilities
    generations: int
    stall: int
    change_rate: float
    splice: bool


def evolve(moves: Moves, population: Population, rng: np.random.Generator, allowance: int) -> int:
    """Carry the GA on until it finishes or has evaluated `allowance` chains; returns how many it did evaluate."""
    tally, fitness, prefix = population.tally, population.fitness, population.prefix
    spare = len(fitness) - 2
    used = 0
    while used < allowance and not tally[FINISHED]:
        for child in range(spare, spare + _breed(population, moves, rng)):
            # A chain's fitness is the lowest cost on its way, relative to the centre; its prefix, the moves to there.
            if prefix[child] == _UNKNOWN and used < allowance:
                fitness[child], prefix[child] = math.inf, 1
                change = 0.0
                for index in range(population.chains.shape[1]):
                    change += moves.apply(population.chains[child, index])
                    if change < fitness[child]:
                        fitness[child], prefix[child] = change, index + 1
                moves.undo()
                used += 1
            if prefix[child] != _UNKNOWN and fitness[child] < fitness[spare]:
                _copy(population, child, spare)
        _admit(population, rng)
    return used


def _breed(population: Population, moves: Moves, rng: np.random.Generator) -> int:
    """Put a random chain, or one operator's children, in the spare rows; returns how many."""
    chains = population.chains
    child, order = len(chains) - 2, chains.shape[1]
    if population.tally[BORN] < child:
        for index in range(order):
            moves.draw(rng, chains[child, index])
        population.prefix[child] = _UNKNOWN
        return 1
    operator, chance = 0, rng.random()
    while operator < DIRECTED_MUTATION and chance >= population.thresholds[operator]:
        operator += 1
    crossing = operator <= UNIFORM_CROSSOVER
    first = _spin(population, rng, False) if crossing else int(rng.random() * child)
    second = _spin(population, rng, False) if crossing else first
    if operator == DIRECTED_CROSSOVER:
        _cross_tails(population, first, second)
        return 2
    _copy(population, first, child)
    if operator == UNIFORM_CROSSOVER:
        for index in range(order):
            if rng.random() < 0.5:
                _inherit(population, child, index, chains[second, index])
    elif operator == SWAP_MUTATION:
        one = int(rng.random() * order)
        other = (one + 1 + int(rng.random() * (order - 1))) % order
        _inherit(population, child, other, chains[first, one])
        _inherit(population, child, one, chains[first, other])
    else:
        for index in range(population.prefix[first] if operator == DIRECTED_MUTATION else 0, order):
            if rng.random() < population.change_rate:
                moves.draw(rng, chains[child, index])
                population.prefix[child] = _UNKNOWN
    return 1


def _cross_tails(population: Population, first: int, second: int) -> None:
    """Each child keeps a parent's best prefix and takes the rest from the other, so one is as good as both parents."""
    chains = population.chains
    if population.fitness[second] < population.fitness[first]:
        first, second = second, first
    for child in range(len(chains) - 2, len(chains)):
        _copy(population, first, child)
        kept = population.prefix[first]
        for index in range(kept, chains.shape[1]):
            _inherit(population, child, index, chains[second, index - kept if population.splice else index])
        first, second = second, first


def _admit(population: Population, rng: np.random.Generator) -> None:
    """Move the child from the first spare row to an empty place, or else to a victim's."""
    tally, fitness = population.tally, population.fitness
    size = len(fitness) - 2
    if tally[BORN] < size:
        slot = tally[BORN]
        tally[BORN] += 1
    else:
        slot = _spin(population, rng, True)
        tally[GENERATION] += 1
        tally[STALLED] += 1
    _copy(population, size, slot)
    if fitness[slot] < fitness[tally[BEST]]:
        tally[BEST], tally[STALLED] = slot, 0
    if slot == tally[WORST]:
        for other in range(tally[BORN]):
            if fitness[other] > fitness[tally[WORST]]:
                tally[WORST] = other
    elif fitness[slot] > fitness[tally[WORST]]:
        tally[WORST] = slot
    if tally[BORN] == size and (tally[GENERATION] >= population.generations or tally[STALLED] >= population.stall):
        tally[FINISHED] = 1


def _spin(population: Population, rng: np.random.Generator, victim: bool) -> int:
    """Roulette by rejection, in constant time. Parents tend to be fit; victims unfit, and never the best."""
    fitness, best = population.fitness, population.tally[BEST]
    spread = fitness[population.tally[WORST]] - fitness[best]
    while True:
        individual = int(rng.random() * (len(fitness) - 2))
        if victim and individual == best:
            continue
        if fitness[individual] == math.inf:
            badness = 1.0
        else:
            badness = (fitness[individual] - fitness[best]) / spread if 0 < spread < math.inf else 0.0
        if rng.random() * (1 + _LEAST_WEIGHT) < _LEAST_WEIGHT + (badness if victim else 1 - badness):
            return individual


def _inherit(population: Population, child: int, index: int, move: Integers) -> None:
    """Put a move in a child. One that comes out the same as its parent keeps its fitness and costs no evaluation."""
    for part in range(len(move)):
        if population.chains[child, index, part] != move[part]:
            population.chains[child, index, part] = move[part]
            population.prefix[child] = _UNKNOWN


def _copy(population: Population, source: int, target: int) -> None:
    for index in range(population.chains.shape[1]):
        _inherit(population, target, index, population.chains[source, index])
    population.fitness[target], population.prefix[target] = population.fitness[source], population.prefix[source]


# What numba must see, besides `evolve`, to compile the GA.
HELPERS = (_breed, _cross_tails, _admit, _spin, _inherit, _copy)
