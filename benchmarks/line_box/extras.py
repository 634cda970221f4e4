"""The smaller comparisons: time per evaluation, line searches, and training a network."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np

from gamera.continuous import get_problem, minimize, train_network

Rows = Iterator[list[str]]
_LINE_SEARCHES = ("genetic", "golden", "armijo")


def overhead(quick: bool) -> Rows:
    """CPU time per evaluation of a function that costs almost nothing, against differential_evolution's."""
    from scipy.optimize import differential_evolution

    def cheap(x: np.ndarray) -> float:
        return float(x @ x)

    def microseconds(run: Callable) -> float:
        samples = []
        for _ in range(1 if quick else 3):
            started = time.process_time()
            evaluations = run().nfev
            samples.append((time.process_time() - started) / evaluations * 1e6)
        return min(samples)

    budget = 3000 if quick else 10_000
    entrants = [(method, variant) for method in ("blg", "bgc", "agc", "agg") for variant in ("tuned", "thesis")]
    yield ["Variables", "DE, µs", *(f"{method.upper()} {variant}" for method, variant in entrants)]
    for dimension in (2, 10, 100):
        bounds = [(-5, 7)] * dimension
        generations = budget // (15 * dimension)
        peer = microseconds(partial(differential_evolution, cheap, bounds, maxiter=generations, polish=False, seed=0))
        ours = (
            microseconds(partial(minimize, cheap, bounds, method, variant=variant, max_evaluations=budget, seed=0))
            for method, variant in entrants
        )
        yield [str(dimension), f"{peer:.0f}", *(f"{cost / peer:.2f}" for cost in ours)]


def line_searches(quick: bool) -> Rows:
    """The median error after one descent of the thesis's BLG, by direction and line search."""
    yield ["Function", "Direction", *_LINE_SEARCHES]
    for name in ("chichinadze", "griewank-2", "rastrigin-2"):
        problem = get_problem(name)
        for direction in ("steepest-descent", "conjugate-gradient", "bfgs", "coordinate"):
            row = [name, direction]
            for search in _LINE_SEARCHES:
                options = {"variant": "thesis", "direction": direction, "line_search": search, "iterations": 30}
                seeds = range(1 if quick else 11)
                values = [minimize(problem.fun, problem.bounds, seed=seed, options=options).fun for seed in seeds]
                row.append(f"{max(median(values) - problem.minimum, 0):.2g}")
            yield row


def network(quick: bool) -> Rows:
    """Five classes in 50 features, as in the thesis, learnt by three hidden units in 30 steps."""
    yield ["Variant", "Line search", "Training loss", "Test accuracy, %", "Evaluations"]
    for variant, search in [("tuned", "genetic"), *(("thesis", search) for search in _LINE_SEARCHES)]:
        figures = []
        for seed in range(1 if quick else 11):
            rng = np.random.default_rng(seed)
            labels = np.arange(200) % 5
            features = 0.6 * rng.standard_normal((5, 50))[labels] + rng.standard_normal((200, 50))
            trained = train_network(
                features[:50], labels[:50], iterations=30, variant=variant, seed=seed, options={"line_search": search}
            )
            accuracy = 100 * np.mean(trained.predict(features[50:]) == labels[50:])
            figures.append((trained.training.fun, accuracy, trained.training.nfev))
        loss, accuracy, evaluations = np.median(figures, axis=0)
        yield [variant, search, f"{loss:.2g}", f"{accuracy:.0f}", f"{evaluations:,.0f}"]
