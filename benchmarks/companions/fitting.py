"""Order-value fitting: Rojas's cubic beside table 1 of that paper, and the scan on generated tables."""

import numpy as np

from benchmarks.companions import print_header, print_row
from gamera.continuous import fit_polynomial, minimize, order_value
from gamera.continuous.table import read_table

PUBLISHED = {21: 0.0137, 36: 0.0402, 37: 9.3787, 38: 11.7662, 43: 20.5587}


def cubic(runs, path):
    table = read_table(path)
    t, y = table.numbers(0), table.numbers(1)
    powers = np.vander(t, 4, increasing=True)
    count = runs["tuned"]
    print_header(
        f"{path.name}: best and median value of {count} runs",
        *("p", "Published", "fit, tuned", "fit, thesis", "minimize, elitist, tuned"),
    )
    for p, published in PUBLISHED.items():
        objective = order_value(lambda x: (powers @ x - y[:, np.newaxis]) ** 2, p)
        columns = [
            [fit_polynomial(t, y, 3, p, seed=seed, variant=variant).value for seed in range(count)] for variant in runs
        ]
        columns.append(
            [minimize(objective, [(-10, 10)] * 4, "elitist", seed=seed, vectorized=True).fun for seed in range(count)]
        )
        print_row(p, f"{published:g}", *(f"{min(values):.4f}, {np.median(values):.4f}" for values in columns))
    scans = [fit_polynomial(t, y, 3, seed=seed) for seed in range(count)]
    outcomes = {(scan.keep, *(scan.outliers + 1).tolist()) for scan in scans}
    print(f"\nOutcomes of {count} scans, as (p, outlier rows...): {sorted(outcomes)}")
    print(f"Coefficients: {scans[0].coefficients.round(6) + 0}")


def scan(runs, quick):
    count = runs["tuned"]
    print_header(
        f"Scans of {count} generated tables: noise of deviation 1, outliers 20 to 200 from the curve",
        *("Rows", "Degree", "Outliers", "Exactly those found"),
    )
    for rows, degree, bad in [(12, 1, 0), (12, 1, 3), (50, 3, 0), (50, 3, 10), (500, 3, 150)][: 2 if quick else None]:
        exact = 0
        for seed in range(count):
            rng = np.random.default_rng(seed)
            t = rng.uniform(1990, 2020, rows)
            y = np.polyval(30 * rng.normal(size=degree + 1), (t - 2005) / 15) + rng.normal(size=rows)
            y[:bad] += rng.choice([-1, 1], bad) * rng.uniform(20, 200, bad)
            exact += fit_polynomial(t, y, degree, seed=seed).outliers.tolist() == list(range(bad))
        print_row(rows, degree, bad, f"{exact}/{count}")
