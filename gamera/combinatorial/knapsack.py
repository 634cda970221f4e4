"""Multidimensional 0-1 knapsacks, by the TGA and the Taguchi hybrid HTGA (Fuertes 2015, section 8.4)."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gamera.combinatorial.chains import Floats
from gamera.combinatorial.run import VARIANTS, Callback, Result, Run, choose, require, with_options
from gamera.continuous.genetic import fittest, one_point_crossover, roulette, shifted_fitness, tournament
from gamera.continuous.orthogonal import taguchi_child
from gamera.errors import InputError, import_extra

Packings = NDArray[np.bool_]

METHODS = ("htga", "tga")
# Lets 0.1 + 0.2 fit in 0.3, yet is less than one unit of any whole capacity that a float holds with room to spare.
_SLACK = 1e-14


class Knapsack:
    """Items with profits, one row of weights for each capacity, and the optimum where it is known."""

    def __init__(
        self, profits: ArrayLike, weights: ArrayLike, capacities: ArrayLike, optimum: float | None = None
    ) -> None:
        try:
            self.profits = np.array(profits, dtype=np.float64)
            self.weights = np.array(weights, dtype=np.float64, ndmin=2)
            self.capacities = np.array(capacities, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError) as error:
            raise InputError("profits and capacities must be lists of numbers, and weights a table") from error
        self.optimum = optimum
        if self.profits.ndim != 1 or self.capacities.ndim != 1 or not self.profits.size or not self.capacities.size:
            raise InputError("profits and capacities must each be a list of at least one number")
        if self.weights.shape != (len(self.capacities), len(self.profits)):
            raise InputError(
                f"the weights must be {len(self.capacities)} rows (one a capacity) of {len(self.profits)} (one an "
                f"item), not of shape {self.weights.shape}"
            )
        if not all(np.isfinite(values).all() for values in (self.profits, self.weights, self.capacities)):
            raise InputError("profits, weights and capacities must be finite")
        if (self.weights < 0).any() or (self.capacities < 0).any():
            raise InputError("weights and capacities must not be negative")


@dataclass(frozen=True)
class Settings:
    """The defaults are the thesis's. `stall` is the generations without improvement that end a run."""

    population: int = 200
    generations: int = 10_000
    stall: int = 10_000
    crossover: float = 0.1
    mutation: float = 0.02

    def __post_init__(self) -> None:
        require("population", self.population, 4, 100_000, whole=True)
        require("generations", self.generations, 0, whole=True)
        require("stall", self.stall, 1, whole=True)
        require("crossover", self.crossover, 0, 1)
        require("mutation", self.mutation, 0, 1)


def solve_knapsack(
    problem: Knapsack,
    method: str = "htga",
    *,
    variant: str = "tuned",
    seed: int | None = None,
    seconds: float | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result[Packings]:
    """The most profitable packing found, as a mask over the items. Every row of a Taguchi experiment is an evaluation.

    A callback that returns True ends the search, and so does an interrupt.
    """
    choose("method", method, METHODS)
    choose("variant", variant, VARIANTS)
    tuned = variant == "tuned"
    settings = Settings()
    if tuned and method == "htga":
        settings = dataclasses.replace(settings, population=100, stall=300, mutation=0.5)
    elif tuned:
        settings = dataclasses.replace(settings, population=100, generations=100_000, stall=5000)
    settings = with_options(settings, options)
    if method == "tga" and {"crossover", "mutation"} & set(options or {}):
        raise InputError("the TGA has no crossover or mutation rate: it makes two children by each, every generation")
    run = Run(
        seed=seed, seconds=seconds, max_evaluations=max_evaluations, target=target, callback=callback, maximize=True
    )
    search = _Search(problem, settings, run, tuned)
    run.start_clock()
    return run.perform(lambda: search.evolve(method))


class _Search:
    """Costs are negated profits, since the shared operators minimise."""

    def __init__(self, problem: Knapsack, settings: Settings, run: Run, tuned: bool) -> None:
        self.problem, self.settings, self.run, self.rng, self.tuned = problem, settings, run, run.rng, tuned
        self.ranking = _by_worth(problem) if tuned else None
        self.limits = problem.capacities * (1 + _SLACK)
        self.loads = np.ascontiguousarray(problem.weights.T)
        self.stalled = 0

    def evolve(self, method: str) -> str:
        self.packings = self.rng.random((self.settings.population, len(self.problem.profits))) < 0.5
        self.costs = self.score(self.packings)
        for _ in range(self.settings.generations):
            if self.stalled >= self.settings.stall:
                return "converged"
            self.stalled += 1
            self.run.check()
            if method == "htga":
                self.hybrid_generation()
            else:
                self.traditional_generation()
        return "generations"

    def traditional_generation(self) -> None:
        """Two parents by tournament, their two crosses and their two mutants."""
        parents = self.packings[tournament(self.rng, self.costs, 2)]
        children = np.vstack([*one_point_crossover(self.rng, parents[:1], parents[1:]), self.mutated(parents)])
        costs = self.score(children)
        if self.tuned:
            self.survive([self.packings, children], [self.costs, costs])
        else:
            victims = self.rng.choice(len(self.packings), len(children), replace=False)
            self.packings[victims], self.costs[victims] = children, costs

    def hybrid_generation(self) -> None:
        """Roulette, one-point crossover, Taguchi children and mutants; then the best of them all survive."""
        size = self.settings.population
        crossings = round(self.settings.crossover * size)
        chosen = roulette(self.rng, shifted_fitness(self.costs, float(np.ptp(self.costs))), size)
        pool = self.packings[chosen]
        crossed = np.vstack(one_point_crossover(self.rng, self.some(pool, crossings), self.some(pool, crossings)))
        crossed_costs = self.score(crossed)
        pool = np.vstack([pool, crossed])
        # The cost function repairs its rows in place, so that a child is what was scored.
        pairs = [self.some(pool, 2) for _ in range((crossings + 1) // 2)]
        mixes = [taguchi_child(first, second, self.score) for first, second in pairs]
        mixed = np.array([child for child, _ in mixes], dtype=np.bool_).reshape(len(mixes), pool.shape[1])
        mutants = self.mutated(self.some(np.vstack([pool, mixed]), round(self.settings.mutation * size)))
        elders = np.arange(len(self.packings)) if self.tuned else chosen
        self.survive(
            [self.packings[elders], crossed, mixed, mutants],
            [self.costs[elders], crossed_costs, np.array([cost for _, cost in mixes]), self.score(mutants)],
        )

    def survive(self, groups: list[Packings], group_costs: list[Floats]) -> None:
        packings, costs = np.vstack(groups), np.concatenate(group_costs)
        if self.tuned:  # copies would soon crowd out everything else
            index_of = {row.tobytes(): index for index, row in enumerate(np.packbits(packings, axis=1))}
            distinct = list(index_of.values())
            packings, costs = packings[distinct], costs[distinct]
        best = fittest(costs, self.settings.population)
        self.packings, self.costs = packings[best], costs[best]

    def some(self, packings: Packings, count: int) -> Packings:
        return packings[self.rng.integers(len(packings), size=count)]

    def mutated(self, packings: Packings) -> Packings:
        """Copies with one bit flipped; or with up to three, as the greedy repair would mostly put one back."""
        mutants = packings.copy()
        for _ in range(3 if self.tuned else 1):
            mutants[np.arange(len(mutants)), self.rng.integers(mutants.shape[1], size=len(mutants))] ^= True
        return mutants

    def score(self, packings: Packings) -> Floats:
        """Repair the packings in place, and return their costs."""
        if not len(packings):
            return np.zeros(0)
        counted = packings[: self.run.allowance(len(packings))]
        if self.ranking is None:
            self.trim(counted, self.rng.random(counted.shape).argsort(axis=1))
        else:
            self.trim(counted, np.broadcast_to(self.ranking, counted.shape))
            self.fill(counted, self.ranking)
        profits = counted @ self.problem.profits
        self.run.evaluations += len(counted)
        best = int(profits.argmax())
        if self.run.offer(float(self.problem.profits[counted[best]].sum()), counted[best].copy):
            self.stalled = 0
        if len(counted) < len(packings):
            self.run.check()  # the budget is spent, so this ends the run
        return -profits

    def trim(self, packings: Packings, orders: NDArray[np.intp]) -> None:
        """Keep each packing's items, in its order, up to the first that does not fit."""
        rows = np.arange(len(packings))[:, np.newaxis]
        taken = packings[rows, orders]
        for weights, limit in zip(self.problem.weights, self.limits, strict=True):
            taken &= (weights[orders] * taken).cumsum(axis=1) <= limit
        packings[rows, orders] = taken

    def fill(self, packings: Packings, ranking: NDArray[np.intp]) -> None:
        """Add to each packing, best first, every profitable item that still fits."""
        profitable = self.problem.profits > 0
        packings &= profitable
        room = self.limits - packings @ self.loads
        rows, ranks = np.nonzero((profitable & ~packings)[:, ranking])
        items = ranking[ranks]
        while len(rows):
            fits = (self.loads[items] <= room[rows]).all(axis=1)
            rows, items = rows[fits], items[fits]
            first = np.ones(len(rows), dtype=np.bool_)
            first[1:] = rows[1:] != rows[:-1]
            packings[rows[first], items[first]] = True
            room[rows[first]] -= self.loads[items[first]]
            rows, items = rows[~first], items[~first]


def _by_worth(problem: Knapsack) -> NDArray[np.intp]:
    """The items by profit per weight, each capacity priced as in the linear relaxation (Chu and Beasley's ratio)."""
    scale = np.where(problem.capacities > 0, problem.capacities, 1.0)
    shares = problem.weights / scale[:, np.newaxis]
    profits = problem.profits / (np.abs(problem.profits).max() or 1.0)
    relaxed = import_extra("scipy.optimize", "optimize").linprog(
        -profits, A_ub=shares, b_ub=problem.capacities / scale, bounds=(0, 1)
    )
    prices = np.abs(relaxed.ineqlin.marginals) if relaxed.success else np.ones(len(scale))
    worth = profits / (prices @ shares + 1e-9 * shares.sum(axis=0) + 1e-30)
    # An item too heavy to pack at all comes last, or the repair would drop everything after it.
    worth[(problem.weights > problem.capacities[:, np.newaxis]).any(axis=0)] = -np.inf
    return np.argsort(-worth, kind="stable")
