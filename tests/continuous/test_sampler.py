import numpy as np
import pytest

from gamera.continuous import sample
from gamera.continuous.sampler import mutate_scales
from gamera.errors import InputError


def test_draws_have_the_moments_of_a_normal_density_and_scales_adapt_to_each_variable():
    deviations = np.array([0.01, 3.0])
    draws = sample(lambda x: (((x - 1) / deviations) ** 2).sum() / 2, [(-30, 30)] * 2, 5000, seed=0)
    assert (draws.x.mean(axis=0) - 1) / deviations == pytest.approx([0, 0], abs=0.15)
    assert draws.x.std(axis=0) == pytest.approx(deviations, rel=0.08)
    assert ((draws.acceptance > 0.2) & (draws.acceptance < 0.5)).all()


def test_separate_modes_are_visited_in_proportion():
    def energy(x):
        return -np.log(np.array([0.2, 0.2, 0.6]) @ np.exp(-((x[0] - np.array([5, 20, 40])) ** 2) / 8))

    draws = sample(energy, [(-5, 50)], 40_000, seed=1).x[:, 0]
    assert np.histogram(draws, [-5, 12, 30, 50])[0] / len(draws) == pytest.approx([0.2, 0.2, 0.6], abs=0.06)


def test_a_flat_density_does_not_pile_up_at_the_walls():
    draws = sample(lambda x: 0.0, [(0, 1)], 8000, seed=0).x[:, 0]
    assert np.histogram(draws, np.linspace(0, 1, 6))[0] / len(draws) == pytest.approx([0.2] * 5, abs=0.03)


def test_temperature_widens_the_density():
    assert sample(lambda x: x[0] ** 2 / 2, [(-20, 20)], 5000, seed=0, temperature=4).x.std() == pytest.approx(
        2, rel=0.1
    )


def test_without_burn_in_the_scale_stays_and_fixed_variables_stay_fixed():
    draws = sample(lambda x: x @ x, [(2, 2), (-1, 1)], 50, burn_in=0, scale=[1, 0.25], x0=[2, 0], seed=0)
    assert draws.scale.tolist() == [0, 0.25]
    assert (draws.x[:, 0] == 2).all()
    assert draws.energy == pytest.approx((draws.x**2).sum(axis=1))


def test_nan_is_a_density_of_zero():
    assert sample(lambda x: x[0] if x[0] > 0 else np.nan, [(-5, 5)], 200, x0=[-1], seed=0).x.min() > 0


def test_the_papers_rule_moves_scales_towards_the_band():
    rng = np.random.default_rng(0)
    for _ in range(20):
        low, inside, high = mutate_scales(rng, np.ones(3), np.array([0.1, 0.35, 0.9]), np.full(3, 100.0))
        assert low < inside == 1 < high


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"draws": 0}, "draws"),
        ({"scale": [1, 2, 3]}, "3 numbers for 2"),
        ({"scale": -1}, "above 0"),
        ({"temperature": 0}, "temperature"),
        ({"energy": lambda x: np.inf}, "no point of finite energy"),
        ({"bounds": [(1, 1)]}, "nothing to sample"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        sample(**{"energy": np.sum, "bounds": [(0, 1)] * 2, "burn_in": 10, **arguments})
