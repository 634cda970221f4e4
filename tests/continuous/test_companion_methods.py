"""What RWM-ES, the Taguchi GAs, UEGO and the elitist GA all promise."""

import numpy as np
import pytest

from gamera.continuous import minimize

pytestmark = [
    pytest.mark.parametrize("method", ["rwm-es", "tga", "htga", "cchtga", "uego", "elitist"]),
    pytest.mark.parametrize("variant", ["tuned", "thesis"]),
    pytest.mark.filterwarnings("error"),
]


@pytest.mark.parametrize("bounds", [[(-1, 3)], [(1e6, 2e6), (-1e-6, 1e-6), (4, 4), (0, 1)]], ids=["line", "uneven"])
def test_every_call_is_counted_and_inside_the_box_and_the_best_is_returned(method, variant, bounds):
    seen, (lower, upper) = [], np.array(bounds, dtype=float).T

    def fun(x):
        seen.append(x)
        return float(np.sin(x).sum())

    result = minimize(fun, bounds, method, variant=variant, seed=0, max_evaluations=600)
    assert result.nfev == len(seen) <= 600
    assert ((lower <= seen) & (seen <= upper)).all()
    assert result.fun == np.sin(seen).sum(axis=1).min()


def test_a_seed_repeats_a_run_whether_or_not_it_is_vectorised(method, variant):
    first, second = (
        minimize(
            lambda x: x[0] * x[1] + abs(x[2]),
            [(-1, 2)] * 3,
            method,
            variant=variant,
            seed=3,
            max_evaluations=500,
            vectorized=vectorized,
        )
        for vectorized in (False, True)
    )
    assert np.array_equal(first.history, second.history)


@pytest.mark.parametrize("elsewhere", [np.nan, np.inf, 1e308])
def test_a_region_without_usable_values_is_avoided(method, variant, elsewhere):
    def fun(x):
        return x @ x if x[0] > 0 else elsewhere

    assert minimize(fun, [(-1, 1)] * 2, method, variant=variant, seed=0, max_evaluations=800).fun < 0.1


@pytest.mark.parametrize("value", [0.0, np.nan, -np.inf])
def test_a_constant_objective_ends(method, variant, value):
    result = minimize(lambda x: value, [(0, 1)] * 3, method, variant=variant, seed=0, max_evaluations=500)
    assert result.fun == (np.inf if np.isnan(value) else value)
