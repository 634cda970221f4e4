import numpy as np
import pytest
from scipy.optimize import approx_fprime

from gamera.continuous import get_problem
from gamera.continuous.functions import PROBLEMS
from gamera.errors import InputError


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("shift", [None, 3])
def test_the_minimum_is_where_it_is_said_to_be_and_nothing_is_lower(name, shift):
    problem = get_problem(name) if shift is None else get_problem(name).shifted(shift)
    lower, upper = np.array(problem.bounds).T
    points = np.random.default_rng(0).uniform(lower, upper, (20_000, len(lower)))
    values = problem.fun(points.T)
    assert (lower <= problem.minimizer).all()
    assert (problem.minimizer <= upper).all()
    assert problem.fun(problem.minimizer) == pytest.approx(problem.minimum, abs=1e-7)
    assert values.min() > problem.minimum
    assert values[:5] == pytest.approx([problem.fun(point) for point in points[:5]])


@pytest.mark.parametrize(
    ("name", "point", "value"),
    [
        ("branin", [-np.pi, 12.275], 0.3978873577),
        ("branin", [3 * np.pi, 2.475], 0.3978873577),
        ("griewank-2", [2 * np.pi, 0], np.pi**2 / 50),
        ("rastrigin-2", [np.pi / 18, 0], np.pi**2 / 324),
        ("beale", [1, 1], 14.203125),
        ("rosenbrock", [-1.2, 1], 24.2),
        ("zakharov", [2, 1], 25),
        ("trigonometric", [0.1] * 10, 0.0070757595),
    ],
)
def test_values_elsewhere(name, point, value):
    assert get_problem(name, len(point)).fun(np.array(point)) == pytest.approx(value)


@pytest.mark.parametrize("name", ["rosenbrock", "zakharov"])
@pytest.mark.parametrize("corner", [-4.9, 9.9])
def test_gradients_match_differences_even_where_a_shift_mirrors(name, corner):
    problem, point = get_problem(name, 6).shifted(1), np.full(6, corner)
    assert problem.jac(point) == pytest.approx(approx_fprime(point, problem.fun, 1e-6), rel=1e-4)


def test_a_shift_leaves_the_origin_and_the_diagonal():
    minimizer = get_problem("zakharov").shifted().minimizer
    assert len({0.0, *minimizer}) == 11


@pytest.mark.parametrize(
    ("name", "dimension", "message"),
    [("brannin", None, "Did you mean branin"), ("beale", 3, "has 2 variables"), ("rosenbrock", 1, "at least 2")],
)
def test_bad_requests(name, dimension, message):
    with pytest.raises(InputError, match=message):
        get_problem(name, dimension)
