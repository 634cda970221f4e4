import numpy as np
import pytest

from gamera.continuous import get_problem, minimize
from gamera.continuous.directions import DIRECTIONS

ROTATION = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
@pytest.mark.parametrize("line_search", ["genetic", "armijo", "golden"])
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_every_direction_descends_with_every_line_search(direction, line_search, variant):
    def slanted(x):
        return (x[0] - 1) ** 2 + 3 * (x[1] + x[0] / 3) ** 2

    options = {"direction": direction, "line_search": line_search, "escapes": 0, "restarts": 0}
    assert minimize(slanted, [(-5, 5)] * 2, seed=0, variant=variant, options=options, target=1e-3).status == "target"


@pytest.mark.parametrize(
    ("name", "dimension", "budget"),
    [
        ("chichinadze", 2, 8232),
        ("griewank-2", 2, 14793),
        ("rastrigin-2", 2, 8531),
        ("levy-5", 2, 21669),
        ("beale", 2, 38027),
        ("rosenbrock", 10, 22433),
        ("zakharov", 50, 197704),
    ],
)
def test_solves_shifted_functions_within_the_published_evaluations(name, dimension, budget):
    for seed in range(3):
        problem = get_problem(name, dimension).shifted(seed)
        assert (
            minimize(problem.fun, problem.bounds, seed=seed, max_evaluations=budget, target=problem.target).fun
            <= problem.target
        )


def test_curvature_pays_in_a_narrow_valley():
    def cost(direction):
        options = {"direction": direction, "escapes": 0, "restarts": 0}
        weights = np.logspace(0, 3, 6)
        return minimize(
            lambda x: weights @ (ROTATION @ x) ** 2, [(-4, 5)] * 6, seed=0, target=1e-6, options=options
        ).nit

    assert cost("bfgs") < cost("conjugate-gradient") < cost("steepest-descent") / 2


def test_slides_along_the_bounds_to_a_minimum_on_a_face():
    result = minimize(
        lambda x: (x[0] + 3) ** 2 + 9 * (x[1] - x[0] - 0.5) ** 2, [(0, 1)] * 2, seed=0, max_evaluations=100
    )
    assert result.x == pytest.approx([0, 0.5], abs=1e-6)


@pytest.mark.parametrize(("limit", "unit", "scale"), [(1e9, 1, 1), (1e-6, 1e-7, 1), (5, 1, 1e-30), (5, 1, 1e30)])
def test_precision_does_not_depend_on_units_or_on_generous_bounds(limit, unit, scale):
    problem = get_problem("zakharov", 2)
    result = minimize(lambda x: scale * problem.fun(x / unit - 1), [(-limit, limit)] * 2, seed=0, max_evaluations=2000)
    assert result.x / unit == pytest.approx([1, 1], abs=1e-4)


def test_the_thesis_variant_leaves_a_local_minimum_and_ends_by_itself():
    result = minimize(lambda x: min(x[0] ** 2, (x[0] + 3) ** 2 - 1), [(-9, 9)], x0=[1e-9], variant="thesis", seed=0)
    assert result.status == "converged"
    assert result.fun == pytest.approx(-1)


def test_iterations_limits_the_lines():
    assert minimize(np.sum, [(0, 1)] * 3, options={"iterations": 4}).nit == 4


def test_a_minimum_of_zero_at_the_origin_is_not_polished_for_ever():
    assert minimize(lambda x: x @ x, [(-5, 5)] * 3, seed=0, options={"restarts": 0}).nfev < 1500
