"""Our methods and their peers, each run under the same rule: a hard budget, ending at the first successful point."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gamera.continuous import Problem, minimize
from gamera.continuous.objective import Limits, Objective, Stop


class Outcome(NamedTuple):
    value: float
    evaluations: int


@dataclass(frozen=True)
class Entrant:
    label: str
    run: Callable[[Problem, int, int], Outcome]
    """run(problem, budget, seed)"""
    budget_of: str
    """The method whose published mean evaluations are the budget."""
    full: bool = False
    """Whether it gets the thesis's 100 runs. The others fail slowly, so they get fewer."""


def ours(label: str, method: str, *, full: bool = False, gradient: bool = False, **options: Any) -> Entrant:
    def run(problem: Problem, budget: int, seed: int) -> Outcome:
        result = minimize(
            problem.fun,
            problem.bounds,
            method,
            seed=seed,
            max_evaluations=budget,
            target=problem.target,
            jac=problem.jac if gradient else None,
            # Quicker, and never in our favour: the whole of the last batch is counted.
            vectorized=len(problem.bounds) > 2,
            options=options,
        )
        return Outcome(result.fun, result.nfev)

    return Entrant(label, run, method, full)


def peer(label: str, attempt: Callable[[Objective, np.random.Generator, int], None]) -> Entrant:
    """A peer that stops early is started again, until the budget is spent."""

    def run(problem: Problem, budget: int, seed: int) -> Outcome:
        lower, upper = np.array(problem.bounds, dtype=float).T
        objective = Objective(problem.fun, lower, upper, Limits(budget, target=problem.target))
        rng = np.random.default_rng(seed)
        with suppress(Stop):
            for restart in range(budget):
                attempt(objective, rng, restart)
        return Outcome(objective.best_value, objective.nfev)

    return Entrant(label, run, "blg")


def _differential_evolution(objective: Objective, rng: np.random.Generator, restart: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(objective, np.c_[objective.lower, objective.upper], seed=rng)


def _dual_annealing(objective: Objective, rng: np.random.Generator, restart: int) -> None:
    from scipy.optimize import dual_annealing

    dual_annealing(objective, np.c_[objective.lower, objective.upper], seed=rng)


def _cma(objective: Objective, rng: np.random.Generator, restart: int) -> None:
    """IPOP-CMA-ES in the unit box: the population doubles at each restart."""
    import cma

    population = (4 + int(3 * np.log(objective.dimension))) * 2**restart
    options = {"bounds": [0, 1], "popsize": population, "seed": int(rng.integers(1, 2**31)), "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(rng.random(objective.dimension), 0.25, options)
    while not strategy.stop():
        genes = strategy.ask()
        strategy.tell(genes, [objective(objective.lower + row * objective.width) for row in genes])


PEERS = [peer("DE", _differential_evolution), peer("Annealing", _dual_annealing), peer("CMA-ES", _cma)]
