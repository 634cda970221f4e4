import numpy as np
import pytest

from gamera.continuous import genetic


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def shares(drawn):
    return np.bincount(drawn) / len(drawn)


def test_roulette_is_proportional_and_never_draws_infinity(rng):
    weights = genetic.shifted_fitness(np.array([-2.0, np.inf, 0.0]))
    assert shares(genetic.roulette(rng, weights, 10_000)) == pytest.approx([0.75, 0, 0.25], abs=0.02)


def test_roulette_without_weights_is_uniform(rng):
    assert shares(genetic.roulette(rng, np.zeros(2), 10_000)) == pytest.approx([0.5, 0.5], abs=0.02)


def test_tournament_favours_low_values(rng):
    drawn = genetic.tournament(rng, np.array([3.0, 1.0, 2.0]), 10_000)
    assert shares(drawn) == pytest.approx([1 / 9, 5 / 9, 3 / 9], abs=0.02)


def test_geometric_ranks_stay_in_range(rng):
    assert shares(genetic.geometric_rank(rng, 0.5, 3, 10_000)) == pytest.approx([4 / 7, 2 / 7, 1 / 7], abs=0.02)


def test_arithmetic_children_mirror_each_other_between_their_parents(rng):
    one, other = genetic.arithmetic_crossover(rng, np.zeros((50, 2)), np.tile([1.0, 2.0], (50, 1)))
    assert np.allclose(one + other, [1, 2])
    assert np.allclose(one[:, 1], 2 * one[:, 0])
    assert 0 <= one.min() < one.max() <= 2


def test_blend_reaches_alpha_beyond_both_parents(rng):
    children = genetic.blend_crossover(rng, np.zeros((5000, 1)), np.full((5000, 1), 2.0))
    assert (children.min(), children.max()) == pytest.approx((-1, 3), abs=0.01)


def test_one_point_crossover_swaps_a_proper_tail(rng):
    one, other = genetic.one_point_crossover(rng, np.zeros((99, 3), bool), np.ones((99, 3), bool))
    assert {tuple(row) for row in one} == {(0, 1, 1), (0, 0, 1)}
    assert (one ^ other).all()


def test_mutation_has_its_rate_and_its_spread(rng):
    mutants = genetic.gaussian_mutation(rng, np.zeros(100_000), 2.0, rate=0.3)
    assert ((mutants != 0).mean(), mutants[mutants != 0].std()) == pytest.approx((0.3, 2), rel=0.05)


def test_reflection_folds_from_any_distance():
    assert genetic.reflect(np.array([0.5, 1.5, 3.25, 10.0]), 1.0, 3.0) == pytest.approx([1.5, 1.5, 2.75, 2.0])
