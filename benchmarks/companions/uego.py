"""UEGO with preset A1 on problems 1 to 18, beside Plaza's table VI."""

import numpy as np

from benchmarks.companions import print_header, print_row
from gamera.continuous import get_problem, minimize

PUBLISHED_SUCCESS = (100, 99, 100, 91, 43, 40, 31, 100, 60, 100, 100, 100, 100, 100, 100, 99, 100, 100)
PUBLISHED_EVALUATIONS = (
    *(2270, 2907, 1811, 3895, 4297, 4680, 5203, 2504, 1085),
    *(1084, 1190, 1317, 2525, 2927, 2298, 3905, 785, 914),
)


def success(runs, quick):
    count = 1 if quick else 2 * runs["tuned"]
    print_header(
        f"UEGO A1, {count} runs: success % and mean evaluations (tuned runs stop at their success)",
        *("Problem", "Published", "Evaluations", "Thesis", "Evaluations", "Tuned", "Evaluations"),
    )
    rows = []
    for number, published in enumerate(zip(PUBLISHED_SUCCESS, PUBLISHED_EVALUATIONS, strict=True), 1):
        problem, row = get_problem(f"uego-{number}"), list(published)
        for variant, target in (("thesis", None), ("tuned", problem.target)):
            results = [
                minimize(problem.fun, problem.bounds, "uego", variant=variant, seed=seed, target=target)
                for seed in range(count)
            ]
            row.append(100 * np.mean([result.fun <= problem.target for result in results]))
            row.append(round(np.mean([result.nfev for result in results])))
        rows.append(row)
        print_row(number, *row)
    print_row("Mean", *(f"{mean:.1f}" for mean in np.mean(rows, axis=0)))

    branin = get_problem("branin")
    print()
    for variant in runs:
        results = [minimize(branin.fun, branin.bounds, "uego", variant=variant, seed=seed) for seed in range(count)]
        complete = sum(sum(optimum.fun <= branin.target for optimum in result.optima) == 3 for result in results)
        print(f"Branin, {variant}: all three minima in {complete} of {count} runs")


def thorough_preset(runs, quick):
    print_header(
        "UEGO C5, thesis form, one run on each of the problems that A1 misses most",
        *("Problem", "Solved", "Evaluations", "Optima", "Published evaluations", "Published species"),
    )
    published = {5: (249_349, 156), 6: (257_484, 158), 7: (997_348, 161), 9: (68_761, 5)}
    for number in (9,) if quick else published:
        problem = get_problem(f"uego-{number}")
        result = minimize(problem.fun, problem.bounds, "uego", variant="thesis", options={"preset": "C5"}, seed=0)
        print_row(number, result.fun <= problem.target, result.nfev, len(result.optima), *published[number])
