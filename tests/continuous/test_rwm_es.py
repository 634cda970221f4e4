import numpy as np
import pytest

from gamera.continuous import get_problem, minimize
from gamera.continuous.rwm_es import kernel_mode

SPHERE_CUT_BY_A_PLANE = [
    {"type": "eq", "fun": lambda x: x @ x - 1},
    {"type": "eq", "fun": lambda x: x[0] - x[1]},
]


def test_the_mode_is_the_crowded_cluster_and_not_the_mean():
    rng = np.random.default_rng(0)
    column = np.concatenate([rng.normal(-5, 0.5, 30), rng.normal(3, 0.5, 70)])
    assert kernel_mode(np.column_stack([column, np.full(100, 7.0)])) == pytest.approx([3, 7], abs=0.4)


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
def test_the_papers_bird_function_is_solved(variant):
    def bird(x):
        a, b = x
        return np.sin(a) * np.exp((1 - np.cos(b)) ** 2) + np.cos(b) * np.exp((1 - np.sin(a)) ** 2) + (a - b) ** 2

    result = minimize(bird, [(-6, 6)] * 2, "rwm-es", variant=variant, seed=0, target=-106.76453)
    assert result.status == "target"


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_objectives_units_do_not_matter(unit):
    problem = get_problem("rastrigin", 4).shifted()
    result = minimize(lambda x: unit * problem.fun(x), problem.bounds, "rwm-es", seed=0, target=unit * 1e-6)
    assert result.status == "target"


def test_a_minimum_on_the_walls_is_reached():
    result = minimize(lambda x: x[0] - x[1] + (x[2] - 0.01) ** 2, [(0, 1)] * 3, "rwm-es", seed=0, max_evaluations=1500)
    assert result.x == pytest.approx([0, 1, 0.01], abs=1e-6)


def test_the_graded_penalty_meets_equalities_where_the_flat_one_is_blind():
    def run(penalty):
        options = {"penalty": penalty}
        return minimize(
            np.sum,
            [(-2, 2)] * 3,
            "rwm-es",
            constraints=SPHERE_CUT_BY_A_PLANE,
            options=options,
            seed=0,
            max_evaluations=3000,
        )

    graded = run("graded")
    assert graded.violation == 0
    assert graded.fun == pytest.approx(-np.sqrt(3 * 1.0001), abs=1e-6)
    assert not run("flat").success


def test_the_flat_penalty_solves_a_problem_with_room_to_move():
    constraint = {"type": "ineq", "fun": lambda x: x.sum() - 1}
    result = minimize(
        lambda x: x @ x, [(-2, 2)] * 2, "rwm-es", constraints=constraint, variant="thesis", seed=0, target=0.5001
    )
    assert (result.status, result.violation) == ("target", 0)


def test_impossible_constraints_give_the_least_violation():
    constraint = {"type": "ineq", "fun": lambda x: x[0] - 3}
    result = minimize(np.sum, [(0, 1)] * 2, "rwm-es", constraints=constraint, seed=0, max_evaluations=2000)
    assert not result.success
    assert result.violation == pytest.approx(2)
