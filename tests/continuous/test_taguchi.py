import numpy as np
import pytest

from gamera.continuous import get_problem, minimize, taguchi
from gamera.continuous.cchtga import random_groups
from gamera.continuous.taguchi_functions import PROBLEMS


def error(problem, method, evaluations, **settings):
    result = minimize(
        problem.fun, problem.bounds, method, seed=0, vectorized=True, max_evaluations=evaluations, **settings
    )
    return result.fun - problem.minimum


@pytest.mark.parametrize("method", ["htga", "cchtga"])
@pytest.mark.parametrize("name", ["sphere", "penalized-2", "schwefel-1.2"])
def test_taguchi_methods_beat_tga_on_shifted_functions(method, name):
    problem = get_problem(name, 12).shifted()
    assert error(problem, method, 5000) < error(problem, "tga", 5000) / 10


def test_the_published_zeros_need_tenths_and_an_optimum_at_the_centre():
    problem, tenths = get_problem("sphere", 10), {"variant": "thesis", "options": {"discrete": True}}
    assert error(problem, "htga", 8000, **tenths) == 0
    assert error(problem.shifted(), "htga", 8000, **tenths) > 0.01
    assert error(problem, "htga", 8000, variant="thesis") > 0.01


@pytest.mark.parametrize("method", ["tga", "htga", "cchtga"])
def test_thesis_forms_improve_on_their_first_population(method):
    problem = get_problem("sphere", 7).shifted()
    assert error(problem, method, 8000, variant="thesis") < error(problem, method, 200, variant="thesis") / 10


def test_tga_spends_four_evaluations_a_generation():
    result = minimize(np.sum, [(0, 1)] * 3, "tga", variant="thesis", seed=0, callback=lambda state: state.nit == 25)
    assert result.nfev == 200 + 4 * 25


@pytest.mark.parametrize("method", ["htga", "cchtga"])
def test_a_thousand_variables(method):
    problem = get_problem("schwefel-2.22", 1000).shifted()
    assert error(problem, method, 3000) < error(problem, method, 3)


def test_a_prime_number_of_variables_is_dealt_evenly():
    groups = random_groups(np.random.default_rng(0), 31, 7)
    assert sorted(map(len, groups)) == [6, 6, 6, 6, 7]
    assert sorted(np.concatenate(groups)) == list(range(31))


def test_mutation_moves_two_genes_together_from_their_old_values():
    parents = np.random.default_rng(0).random((50, 6))
    mutants = taguchi.convex_mutation(np.random.default_rng(1), parents, 1.0, False)
    assert ((mutants != parents).sum(axis=1) == 2).all()
    assert mutants.sum(axis=1) == pytest.approx(parents.sum(axis=1))


def test_crossover_swaps_tails_and_changes_only_the_gene_at_the_cut():
    children = taguchi.convex_crossover(np.random.default_rng(0), np.array([[0.0] * 8, [1.0] * 8]), 20, False)
    whole = np.isin(children, [0, 1])
    assert (whole.sum(axis=1) == 7).all()
    assert ((children[:20] + children[20:])[whole[:20]] == 1).all()


def test_universal_sampling_gives_each_row_its_share():
    drawn = taguchi.universal_sample(np.random.default_rng(0), np.array([3.0, 0.0, 1.0]), 8)
    assert np.bincount(drawn).tolist() == [6, 0, 2]


@pytest.mark.parametrize(
    ("name", "dimension", "minimum"),
    [
        ("schwefel", 30, 30 * 1.2728e-5),
        ("styblinski-tang", 30, -78.3323314),
        ("michalewicz", 2, -1.8013034),
        ("michalewicz", 30, -29.63088),
        ("michalewicz", 100, -99.62018),
        *((name, 30, 0) for name in ("rastrigin", "ackley", "griewank", "penalized-1", "penalized-2", "brown")),
    ],
)
def test_minima(name, dimension, minimum):
    assert get_problem(name, dimension).minimum == pytest.approx(minimum, rel=1e-6, abs=2e-8)


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("schwefel-1.2", [1, -3, 4], 1 + 4 + 4),
        ("schwefel-2.21", [1, -3, 2], 3),
        ("schwefel-2.22", [1, -3, 2], 6 + 6),
        ("penalized-1", [-5, -1, 11], np.pi / 3 * (1 + 9) + 100),
        ("penalized-2", [0, 1, 7], (1 + 36) / 10 + 1600),
        ("brown", [1, 2], 1 + 16),
        ("ackley", [2, 2], 20 - 20 * np.exp(-0.4)),
    ],
)
def test_values(name, x, value):
    assert get_problem(name, len(x)).fun(np.array(x, dtype=float)) == pytest.approx(value)


@pytest.mark.parametrize("name", sorted(set(PROBLEMS) - {"noisy-quartic"}))
def test_functions_stay_finite_and_above_their_minimum_with_a_thousand_variables(name):
    problem = get_problem(name, 1000)
    points = np.random.default_rng(0).uniform(*problem.bounds[0], size=(1000, 4))
    values = problem.fun(points)
    assert np.isfinite(values).all()
    assert (values > problem.minimum).all()
    assert values == pytest.approx([problem.fun(point) for point in points.T])
