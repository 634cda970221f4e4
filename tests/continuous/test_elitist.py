import numpy as np
import pytest

from gamera.continuous import minimize, order_value
from gamera.errors import InputError


def test_order_value_takes_a_list_or_one_function_and_columns_of_points():
    functions = [lambda x: x[0], lambda x: 2 * x[0], lambda x: -x[0]]
    assert [order_value(functions, p)(np.array([3.0])) for p in (1, 2, 3)] == [-3, 3, 6]
    assert order_value(functions, 3)(np.array([[3.0, -1.0]])).tolist() == [6, 1]
    assert order_value(lambda x: [np.nan, 5, 4], 2)(None) == 5


def test_order_value_refuses_a_p_out_of_range():
    with pytest.raises(InputError, match="at least 1"):
        order_value(np.abs, 0)
    with pytest.raises(InputError, match="only 2 values"):
        order_value(np.abs, 3)(np.zeros(2))


@pytest.mark.parametrize(("variant", "tolerance"), [("tuned", 1e-6), ("thesis", 1e-3)])
def test_the_smallest_circle_round_four_of_six_points(variant, tolerance):
    points = np.array([[0, 2], [2, 2], [1, 3], [1, 1], [9, 9], [-8, 4]])
    radius = order_value(lambda x: np.linalg.norm(points[..., np.newaxis] - x, axis=1), 4)
    result = minimize(radius, [(-10, 10)] * 2, "elitist", variant=variant, seed=0, vectorized=True)
    assert result.fun == pytest.approx(1, abs=tolerance)


def test_rotation_follows_a_slanting_valley():
    def run(rotate):
        def valley(x):
            return 1e6 * ((x[1:] - x[:-1]) ** 2).sum(axis=0) + (x.sum(axis=0) - 14) ** 2

        options = {"rotate": rotate}
        return minimize(valley, [(-5, 5)] * 4, "elitist", options=options, seed=0, vectorized=True).fun

    assert run(True) < run(False) / 1000


def test_unchanged_children_are_not_evaluated_again():
    options = {"population": 100, "generations": 10}
    result = minimize(np.sum, [(0, 1)] * 2, "elitist", variant="thesis", options=options, seed=0)
    assert (result.nit, result.status) == (10, "converged")
    assert 400 < result.nfev < 600


@pytest.mark.parametrize("options", [{"elites": 150}, {"crossover": 0, "mutation": 0}])
def test_options_that_allow_no_child_are_refused(options):
    with pytest.raises(InputError, match=r"no room|both be 0"):
        minimize(np.sum, [(0, 1)], "elitist", options=options)
