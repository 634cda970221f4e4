"""BGV, the genetic neighbourhood search (Domínguez Jiménez 2008, chapter 7), for any problem that has moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamera.combinatorial.chains import BEST, FINISHED, Moves, Population, evolve
from gamera.combinatorial.run import VARIANTS, Callback, Result, Run, choose, require, with_options
from gamera.errors import InputError

__all__ = ["Moves", "Search", "Settings", "bgv", "default_settings"]

_OPERATORS = ("directed_crossover", "uniform_crossover", "swap_mutation", "change_mutation", "directed_mutation")
# The GA pauses after about this many moves, so that limits and interrupts are noticed.
_MOVES_PER_SLICE = 2000
# Smaller gains, relative to the cost, are rounding errors.
_PRECISION = 1e-11


@dataclass(frozen=True)
class Settings:
    """The defaults are the thesis's for a middling problem. Population, generations and stall grow with the order."""

    order: int = 10
    growths: int = 8
    population: int = 300
    generations: int = 1000
    stall: int = 200
    directed_crossover: float = 0.5
    uniform_crossover: float = 0.1
    swap_mutation: float = 0.1
    change_mutation: float = 0.1
    directed_mutation: float = 0.2
    change_rate: float = 0.5
    splice: bool = False
    sideways: bool = False
    rounds: int = 1
    kicks: int = 0
    kick_moves: int = 10

    def __post_init__(self) -> None:
        least = {"order": 1, "population": 2, "stall": 1, "rounds": 1, "kick_moves": 1}
        for name in (*least, "growths", "generations", "kicks"):
            require(name, getattr(self, name), least.get(name, 0), 10**9, whole=True)
        for name in (*_OPERATORS, "change_rate"):
            require(name, getattr(self, name), 0, 1)
        for name in ("splice", "sideways"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if not any(getattr(self, name) for name in _OPERATORS):
            raise InputError("every operator has probability 0", remedy=f"Raise one of: {', '.join(_OPERATORS)}.")
        if self.population * self.order * (self.growths + 1) ** 2 > 10**8:
            raise InputError("the largest population would not fit in memory", remedy="Lower population or order.")


def default_settings(variant: str) -> Settings:
    choose("variant", variant, VARIANTS)
    if variant == "thesis":
        return Settings()
    return Settings(order=2, growths=2, population=8, generations=8, splice=True, sideways=True, rounds=20, kicks=20)


def bgv(
    moves: Moves,
    cost: float,
    *,
    variant: str = "tuned",
    seed: int | None = None,
    seconds: float | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result[Any]:
    """Minimise from the current solution of `moves`, whose cost is `cost`. An evaluation is one chain of moves.

    A callback that returns True ends the search, and so does an interrupt. A move whose change is NaN or +inf is
    forbidden: the chain counts only up to it. An exception from `moves` reaches the caller.
    """
    settings = with_options(default_settings(variant), options)
    if not math.isfinite(cost):
        raise InputError(f"the starting solution's cost must be finite, not {cost}")
    require("the width of a move", moves.width, 1, whole=True)
    run = Run(seed=seed, seconds=seconds, max_evaluations=max_evaluations, target=target, callback=callback)
    return run.perform(Search(moves, cost, settings, run).iterate)


@dataclass
class Search:
    """The walk from centre to centre (algorithm 7.1). `evolve` is the GA, interpreted or compiled."""

    moves: Moves
    cost: float
    settings: Settings
    run: Run
    evolve: Callable[[Any, Population, np.random.Generator, int], int] = evolve

    def iterate(self) -> str:
        self.moves.commit()
        self.run.offer(self.cost, self.moves.solution)
        self._descend()
        record, idle_kicks = self.cost, 0
        while idle_kicks < self.settings.kicks:
            self._kick()
            self._descend()
            idle_kicks = 0 if self._gains(self.cost - record) else idle_kicks + 1
            record = min(record, self.cost)
        return "converged"

    def _descend(self) -> None:
        """Recentre while that pays. Each failure widens the neighbourhood, and each round starts narrow again."""
        orders = self.settings.growths + 1
        failures = 0
        while failures < self.settings.rounds * orders:
            failures = 0 if self._gains(self._explore(1 + failures % orders)) else failures + 1

    def _gains(self, change: float) -> bool:
        return change < -_PRECISION * abs(self.cost)

    def _explore(self, scale: int) -> float:
        """Search one neighbourhood and move to its best solution, if that is acceptable; returns the change."""
        population = new_population(self.settings, scale, self.moves.width)
        chains_per_slice = max(2, _MOVES_PER_SLICE // population.chains.shape[1])
        while not population.tally[FINISHED]:
            allowance = self.run.allowance(chains_per_slice)
            self.run.evaluations += self.evolve(self.moves, population, self.run.rng, allowance)
            best = population.tally[BEST]
            change = float(population.fitness[best])
            if change == -math.inf:
                raise InputError("a move changed the cost by -inf", remedy="Return a finite change from apply().")
            if self._gains(change):
                # Recorded now, since a limit may end the run before this GA does.
                self.run.offer(self.cost + change, lambda: self._solution_after_best(population))
        if self._gains(change) or (self.settings.sideways and change <= 0):
            self._apply_best(population)
            self.moves.commit()
            self.cost += change
        return change

    def _apply_best(self, population: Population) -> None:
        best = population.tally[BEST]
        for move in population.chains[best, : population.prefix[best]]:
            self.moves.apply(move)

    def _solution_after_best(self, population: Population) -> Any:
        self._apply_best(population)
        solution = self.moves.solution()
        self.moves.undo()
        return solution

    def _kick(self) -> None:
        """Leave a local optimum by random moves, whatever they cost. Each counts as a chain of one."""
        move = np.zeros(self.moves.width, dtype=np.int64)
        for _ in range(self.settings.kick_moves):
            self.run.evaluations += self.run.allowance(1)
            self.moves.draw(self.run.rng, move)
            change = self.moves.apply(move)
            if not math.isfinite(change):
                self.moves.undo()
                continue
            self.moves.commit()
            self.cost += change
            self.run.offer(self.cost, self.moves.solution)


def new_population(settings: Settings, scale: int, width: int) -> Population:
    """An unborn population for a neighbourhood of `scale` times the first order."""
    rows = settings.population * scale + 2
    probabilities = np.array([getattr(settings, name) for name in _OPERATORS], dtype=np.float64)
    return Population(
        chains=np.zeros((rows, settings.order * scale, width), dtype=np.int64),
        fitness=np.zeros(rows),
        prefix=np.zeros(rows, dtype=np.int64),
        tally=np.zeros(FINISHED + 1, dtype=np.int64),
        thresholds=probabilities.cumsum() / probabilities.sum(),
        generations=int(settings.generations) * scale,
        stall=int(settings.stall) * scale,
        change_rate=float(settings.change_rate),
        splice=bool(settings.splice),
    )
