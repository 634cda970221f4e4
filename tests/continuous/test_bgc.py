import numpy as np
import pytest

from gamera.continuous import get_problem, minimize
from gamera.continuous.generations import Box


@pytest.mark.parametrize(
    ("name", "dimension", "budget"),
    [
        ("chichinadze", 2, 7785),
        ("griewank-2", 2, 16070),
        ("rastrigin-2", 2, 6455),
        ("levy-5", 2, 12426),
        ("beale", 2, 28379),
        ("rosenbrock", 10, 93719),
    ],
)
def test_solves_shifted_functions_within_the_published_evaluations(name, dimension, budget):
    for seed in range(3):
        problem = get_problem(name, dimension).shifted(seed)
        result = minimize(problem.fun, problem.bounds, "bgc", seed=seed, max_evaluations=budget, target=problem.target)
        assert result.fun <= problem.target


@pytest.mark.parametrize("polish", [True, False])
def test_returns_each_of_branins_minima_once(polish):
    problem = get_problem("branin")
    result = minimize(problem.fun, problem.bounds, "bgc", seed=0, max_evaluations=30_000, options={"polish": polish})
    found = sorted(list(optimum.x) for optimum in result.optima)
    assert np.array(found) == pytest.approx(np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]]), abs=0.01)
    assert (result.njev > 0) == polish


def test_optima_are_local_minima_best_first():
    problem = get_problem("six-hump-camel")
    optima = minimize(problem.fun, problem.bounds, "bgc", seed=0, max_evaluations=12_000).optima
    assert [round(optimum.fun, 4) for optimum in optima[:4]] == [-1.0316, -1.0316, -0.2155, -0.2155]


@pytest.mark.parametrize(("growths", "expected"), [(0, 0), (4, -1)])
def test_the_thesis_variant_leaves_a_valley_only_by_growing(growths, expected):
    def valleys(x):
        return min(x[0] ** 2, (x[0] - 6) ** 2 - 1)

    result = minimize(valleys, [(-20, 20)], "bgc", x0=[-3], variant="thesis", seed=0, options={"growths": growths})
    assert result.status == "converged"
    assert result.fun == pytest.approx(expected, abs=1e-3)
    assert min(abs(optimum.x[0]) for optimum in result.optima) < 0.05


def test_memory_spends_fewer_evaluations_at_a_known_optimum():
    def revisits(memory):
        points = []
        options = {"memory": memory, "side": 0.5, "growths": 1}
        minimize(
            lambda x: points.append(x) or x @ x, [(-1, 1)] * 2, "bgc", seed=0, max_evaluations=4000, options=options
        )
        return sum(0.001 < np.hypot(*point) < 0.1 for point in points)

    assert revisits(8) < 0.75 * revisits(0)


def test_a_box_cut_by_a_bound_keeps_its_centre_at_one_half():
    box = Box(np.array([0.0]), np.array([5.0]), np.array([1.0]))
    genes = np.array([[0], [0.25], [0.5], [0.75], [1]])
    assert box.decode(genes).ravel().tolist() == [0, 0.5, 1, 3, 5]
    assert np.array_equal(box.encode(box.decode(genes)), genes)
