"""RWM-ES on CEC2005 (from optproblems) and CEC2006 (from pymoo), beside Velasco's tables 5.3 and 5.12."""

from functools import lru_cache

import numpy as np
from optproblems import cec2005
from pymoo.problems import get_problem

from benchmarks.companions import print_header, print_row
from gamera.continuous import minimize

# number: (tolerance, published success %, published median evaluations)
UNCONSTRAINED = {
    1: (1e-6, 100, 2450),
    2: (1e-6, 100, 3000),
    3: (1e-6, 96, 44_000),
    6: (1e-2, 96, 10_000),
    9: (1e-2, 8, 101_000),
}
# number: (minimum with equalities relaxed by 1e-4, published success %, published feasible %, published scales)
CONSTRAINED = {
    1: (-15.0, 28, 100, [0.1] * 9 + [1, 1, 1, 0.1]),
    2: (-0.8036191042, 0, 100, 0.1),
    3: (-1.0005001, 0, 60, 0.1),
    4: (-30665.5386717834, 16, 100, [1, 0.1, 1, 1, 1]),
    5: (5126.4967140071, 0, 0, [1, 1, 0.1, 0.1]),
    6: (-6961.8138755802, 68, 100, 1),
    7: (24.3062090681, 0, 0, 1),
    8: (-0.0958250415, 100, 100, 0.1),
    9: (680.6300573745, 0, 96, 1),
    10: (7049.2480205286, 0, 12, [5, 5, 5, 1, 1, 1, 1, 1]),
    11: (0.7499, 76, 100, 0.1),
    12: (-1.0, 80, 100, 0.1),
    13: (0.053941514, 0, 0, 0.1),
}


def unconstrained(runs, quick):
    budget = 10_000 if quick else 100_000
    print_header(
        f"RWM-ES on CEC2005, n = 10, {budget:,} evaluations: successes, median evaluations of those",
        *("Function", "Published", "Tuned", "Thesis"),
    )
    for number, (tolerance, rate, median) in UNCONSTRAINED.items():
        problem = getattr(cec2005, f"F{number}")(10)
        cells = []
        for variant, count in runs.items():
            results = [
                minimize(
                    lambda x, problem=problem: problem.objective_function(x.tolist()),
                    list(zip(problem.min_bounds, problem.max_bounds, strict=True)),
                    "rwm-es",
                    variant=variant,
                    seed=seed,
                    max_evaluations=budget,
                    target=problem.bias + tolerance,
                )
                for seed in range(count)
            ]
            cells.append(_successes(results))
        print_row(f"F{number}", f"{rate}%, {median:,}", *cells)


def constrained(runs, quick):
    budgets = {"tuned": 5000, "thesis": 2000} if quick else {"tuned": 50_000, "thesis": 25_000}
    print_header(
        f"RWM-ES on CEC2006, {budgets['tuned']:,} evaluations (thesis form: {budgets['thesis']:,}; published: 500,000)",
        *("Problem", "Published success", "Feasible", "Tuned", "Feasible", "Thesis", "Feasible"),
    )
    for number, (minimum, rate, feasible, scales) in CONSTRAINED.items():
        fun, bounds, constraints = g_problem(number)
        cells = []
        for variant, count in runs.items():
            results = [
                minimize(
                    fun,
                    bounds,
                    "rwm-es",
                    constraints=constraints,
                    variant=variant,
                    options={"scale": scales} if variant == "thesis" else {},
                    seed=seed,
                    max_evaluations=budgets[variant],
                    target=minimum + 1e-4,
                )
                for seed in range(count)
            ]
            errors = [result.fun - minimum for result in results if not result.violation]
            missed = errors and all(result.status != "target" for result in results)
            cells += [
                _successes(results) + (f", error {np.median(errors):.2g}" if missed else ""),
                f"{len(errors)}/{count}",
            ]
        print_row(f"g{number:02}", f"{rate}%", f"{feasible}%", *cells)


def g_problem(number):
    """pymoo's problem as (function, bounds, constraints)."""
    problem = get_problem(f"g{number}")
    bounds = list(zip(problem.xl, problem.xu, strict=True))
    if number == 12:
        # pymoo loops over all 729 spheres, at 8 ms a point; only the nearest can matter.
        points = np.random.default_rng(0).uniform(0, 10, (3, 200))
        values, residuals = problem.evaluate(points.T)
        assert np.allclose(values.ravel(), _g12(points)) and np.allclose(residuals.ravel(), -_inside_sphere(points))
        return _g12, bounds, [{"type": "ineq", "fun": _inside_sphere}]

    @lru_cache(maxsize=1)
    def evaluate(point):
        out = {}
        problem._evaluate(np.frombuffer(point)[np.newaxis], out)  # `evaluate` costs more than the search itself
        return {key: np.ravel(values) for key, values in out.items()}

    # pymoo declares g11's equality as an inequality.
    kinds = {"G": "eq" if number == 11 else "ineq", "H": "eq"}
    constraints = [
        {"type": kinds[key], "fun": lambda x, key=key: -evaluate(x.tobytes())[key]}
        for key, count in (("G", problem.n_ieq_constr), ("H", problem.n_eq_constr))
        if count
    ]
    return lambda x: evaluate(x.tobytes())["F"][0], bounds, constraints


def _g12(x):
    return -1 + 0.01 * ((x - 5) ** 2).sum(axis=0)


def _inside_sphere(x):
    return 0.0625 - ((x - np.clip(np.round(x), 1, 9)) ** 2).sum(axis=0)


def _successes(results):
    costs = [result.nfev for result in results if result.status == "target"]
    return f"{len(costs)}/{len(results)}" + (f", {np.median(costs):,.0f}" if costs else "")
