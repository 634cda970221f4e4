"""The Taguchi GAs against TGA at equal evaluations, and where Fuertes's published zeros come from."""

import numpy as np

from benchmarks.companions import print_header, print_row
from gamera.continuous import get_problem, minimize

# The published mean values of TGA, HTGA and CCHTGA at n = 30 (table 7), on the unshifted functions.
PUBLISHED = {
    "schwefel": (5470, 238, 3.3e-4),
    "rastrigin": (22.9, 0, 0),
    "ackley": (4.65, 2.7e-16, 2.7e-16),
    "griewank": (6.49, 0, 0),
    "penalized-1": (5.81, 7.6e-3, 0.109),
    "penalized-2": (43.6, 0.207, 0.0155),
    "michalewicz": (-15.9, -32.5, -10.1),
    "brown": (10.6, 0, 9.8e-4),
    "styblinski-tang": (-46.1, -41.3, -47.0),
    "rosenbrock": (854, 42.7, 3.5e-5),
    "sphere": (598, 0, 0),
    "noisy-quartic": (0.0713, 1.8e-6, 0.104),
    "schwefel-2.22": (4.86, 0, 0),
    "schwefel-1.2": (8610, 0, 7610),
    "schwefel-2.21": (16.0, 0, 4.56),
}
METHODS = ("tga", "htga", "cchtga")
BUDGET = 40_200  # what the paper's TGA spends


def median_error(name, dimension, method, runs, budget, *, shifted=True, **settings):
    errors = []
    for seed in range(runs):
        problem = get_problem(name, dimension)
        problem = problem.shifted(seed) if shifted else problem
        result = minimize(
            problem.fun, problem.bounds, method, seed=seed, vectorized=True, max_evaluations=budget, **settings
        )
        errors.append(max(result.fun - problem.minimum, 0.0))
    return float(np.median(errors))


def comparison(runs, quick):
    budget = 4000 if quick else BUDGET
    columns = [(method, variant) for variant in runs for method in METHODS]
    print_header(
        f"Shifted functions, n = 30, {budget:,} evaluations: median error of {runs['tuned']} runs"
        f" (thesis forms: {runs['thesis']})",
        "Function",
        *(f"{method} {variant}" for method, variant in columns),
        "Published values, unshifted",
    )
    errors = {column: [] for column in columns}
    for name, published in PUBLISHED.items():
        for method, variant in columns:
            errors[method, variant].append(median_error(name, 30, method, runs[variant], budget, variant=variant))
        print_row(name, *(errors[column][-1] for column in columns), ", ".join(f"{value:g}" for value in published))
    for variant in runs:
        wins = [int(np.less(errors[column], errors["tga", variant]).sum()) for column in columns]
        print_row(f"Wins over tga {variant}", *wins, "")


def origin_bias(runs, quick):
    budget = 4000 if quick else BUDGET
    print_header(
        f"The thesis form of HTGA, n = 30, {budget:,} evaluations: median error",
        *("Function", "Tenths, unshifted", "Tenths, shifted", "Continuous, unshifted", "Continuous, shifted"),
    )
    for name in ("sphere", "rastrigin"):
        cells = [
            median_error(
                name,
                30,
                "htga",
                runs["thesis"],
                budget,
                shifted=shifted,
                variant="thesis",
                options={"discrete": tenths},
            )
            for tenths in (True, False)
            for shifted in (False, True)
        ]
        print_row(name, *cells)


def large(runs, quick):
    budget = 2000 if quick else 200_000
    print_header(f"Shifted functions, n = 1,000, {budget:,} evaluations: error of one tuned run", "Function", *METHODS)
    for name in ("sphere", "rastrigin"):
        print_row(name, *(median_error(name, 1000, method, 1, budget) for method in METHODS))
