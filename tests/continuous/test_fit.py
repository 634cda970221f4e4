import itertools

import numpy as np
import pytest

from gamera.continuous import fit_polynomial
from gamera.continuous.jumps import find_jumps
from gamera.continuous.residuals import minimax_correction
from gamera.errors import InputError

T = np.linspace(-2, 2, 30)
BAD = [3, 4, 5, 20, 29]


def parabola():
    """1 - 2t + t²/2, alternately 0.1 above and below, so that it is its own minimax fit."""
    y = 1 - 2 * T + T**2 / 2 + 0.1 * (-1) ** np.arange(30)
    y[BAD] += [9, 9, 9, -12, 15]
    return y


def test_a_given_p_reaches_the_exact_optimum():
    fit = fit_polynomial(T, parabola(), 2, 25, seed=0)
    assert fit.value == pytest.approx(0.01)
    assert fit.coefficients == pytest.approx([1, -2, 0.5])
    assert fit.outliers.tolist() == BAD


def test_the_thesis_form_comes_near_it():
    assert 0.01 <= fit_polynomial(T, parabola(), 2, 25, seed=0, variant="thesis").value < 0.0105


def test_the_optimum_is_the_best_over_all_subsets():
    t, y = np.random.default_rng(0).normal(size=(2, 9))
    powers = np.vander(t, 2, increasing=True)
    subsets = map(list, itertools.combinations(range(9), 7))
    best = min(np.abs(y[rows] - powers[rows] @ minimax_correction(powers[rows], y[rows])).max() for rows in subsets)
    assert fit_polynomial(t, y, 1, 7, seed=0).value == pytest.approx(best**2)


def test_the_scan_stops_before_the_jump():
    fit = fit_polynomial(T, parabola(), 2, seed=0)
    assert (fit.keep, fit.jumps[0], fit.outliers.tolist()) == (25, 25, BAD)
    assert (np.diff(fit.scan[:, 1]) >= 0).all()


def test_a_huge_outlier_does_not_hide_the_others():
    y = parabola()
    y[10] = 1e12
    assert fit_polynomial(T, y, 2, seed=0).outliers.tolist() == sorted([*BAD, 10])


def test_units_and_offsets_do_not_matter():
    fit = fit_polynomial(1.7e9 + 86400 * T, 5e6 + 1e-3 * parabola(), 2, seed=0)
    assert fit.outliers.tolist() == BAD
    assert fit.value == pytest.approx(1e-8, rel=1e-3)


@pytest.mark.parametrize(
    "y", [3 * T - 1, np.full(30, 7.0), T + np.random.default_rng(0).normal(size=30)], ids=["exact", "flat", "noisy"]
)
def test_clean_data_keeps_every_row(y):
    fit = fit_polynomial(T, y, 1, seed=0)
    assert (fit.keep, fit.jumps, len(fit.outliers), len(fit.coefficients)) == (30, (), 0, 2)


def test_repeated_values_of_t_and_a_wild_one():
    t = np.append(np.repeat([1.0, 2, 3, 4], 4), 9999)
    y = np.append(2 * t[:-1] + np.tile([-0.1, 0.1, 0.05, -0.05], 4), 5)
    fit = fit_polynomial(t, y, 1, seed=0)
    assert fit.outliers.tolist() == [16]
    assert fit.coefficients == pytest.approx([0, 2], abs=1e-6)


def test_a_long_table():
    rng = np.random.default_rng(0)
    t = rng.random(600)
    y = t + rng.normal(0, 0.01, 600)
    y[:130] += rng.uniform(0.3, 5, 130)
    assert fit_polynomial(t, y, 1, seed=0).outliers.tolist() == list(range(130))


def test_rows_one_step_from_an_exact_majority_are_not_outliers():
    assert find_jumps(np.array([0.0] * 23 + [0.5] * 13 + [20.0] * 4), 2, 1e-9) == (36,)
    assert find_jumps(np.array([0.0] * 34 + [0.5] * 2 + [20.0] * 4), 2, 1e-9) == (34, 36)


@pytest.mark.parametrize("keep", [None, 25])
def test_the_budget_is_hard(keep):
    fit = fit_polynomial(T, parabola(), 2, keep, seed=0, max_evaluations=123)
    assert (fit.nfev, fit.status) == (123, "evaluations")
    assert np.sort((fit.polynomial(T) - parabola()) ** 2)[fit.keep - 1] == pytest.approx(fit.value)


def test_an_interrupt_returns_the_best_so_far():
    def interrupt(evaluations, value):
        raise KeyboardInterrupt

    fit = fit_polynomial(T, parabola(), 2, 25, seed=0, progress=interrupt)
    assert (fit.status, fit.outliers.tolist()) == ("interrupted", BAD)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((T, T, 2, 31), "from 3 to 30"),
        ((T, T, 2, 2), "from 3 to 30"),
        ((T, T[1:], 1), "one length"),
        (([1, 1, 2], [1, 2, 3], 2), "3 different values"),
        (([1, 2, 3], [1, np.nan, 3], 1), "point 1"),
        ((T, T, -1), "degree"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_polynomial(*arguments)
