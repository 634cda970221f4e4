import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from gamera.continuous import minimize
from gamera.continuous.constraints import read_constraints
from gamera.errors import InputError

SQUARE = [(-2, 2)] * 2
IN_CIRCLE = {"type": "ineq", "fun": lambda x: 1 - x @ x}


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ({"type": "ineq", "fun": lambda x, limit: x - limit, "args": (2,)}, [1, -1]),
        ({"type": "eq", "fun": lambda x: x[0]}, [-1.5, 0.5]),
        (NonlinearConstraint(lambda x: x, -np.inf, 2), [-1, 1]),
        (LinearConstraint([[1, 1], [1, -1]], [5, -np.inf], [np.inf, 0]), [1, -2]),
        ({"type": "ineq", "fun": lambda x: np.nan}, [np.inf]),
    ],
)
def test_residuals_are_positive_where_a_constraint_is_broken(constraint, expected):
    assert list(read_constraints(constraint, 2, tolerance=0.5)(np.array([1.0, 3.0]))) == expected


@pytest.mark.parametrize("method", ["blg", "bgc", "agc"])
def test_finds_a_minimum_on_a_curved_boundary(method):
    result = minimize(np.sum, SQUARE, method, constraints=IN_CIRCLE, seed=1, max_evaluations=3000)
    assert result.x @ result.x <= 1
    assert result.fun == pytest.approx(-np.sqrt(2), abs=1e-4)


@pytest.mark.parametrize("method", ["blg", "bgc"])
def test_follows_an_equality(method):
    plane = LinearConstraint([[1, 2, 3]], 14, 14)
    result = minimize(lambda x: x @ x, [(-9, 9)] * 3, method, constraints=[plane], seed=0, max_evaluations=3000)
    assert result.success
    assert result.x == pytest.approx([1, 2, 3], abs=1e-3)


def test_the_least_violating_point_is_returned_when_none_is_feasible():
    result = minimize(
        np.sum, SQUARE, constraints={"type": "ineq", "fun": lambda x: x[0] - 3}, seed=0, max_evaluations=500
    )
    assert (result.success, result.violation) == (False, 1)
    assert "no feasible point" in result.message


@pytest.mark.parametrize(
    "constraint",
    [
        np.sum,
        {"type": "less", "fun": np.sum},
        {"type": "ineq", "fun": lambda x: x[0] > 0},
        LinearConstraint([[1, 2, 3]], 0),
    ],
)
def test_an_unusable_constraint_is_refused(constraint):
    with pytest.raises(InputError, match="constraint"):
        minimize(np.sum, SQUARE, constraints=constraint)
