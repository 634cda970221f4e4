"""What `minimize` promises, whichever method it runs."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds

from gamera.continuous import minimize
from gamera.continuous.registry import METHODS
from gamera.errors import InputError

BOX = [(-3, 5), (1, 4), (-2, 0)]
CENTRE = np.array([1.0, 2.0, -1.0])
every_method = pytest.mark.parametrize("method", METHODS)
every_variant = pytest.mark.parametrize("variant", ["tuned", "thesis"])


def bowl(x):
    return ((x.T - CENTRE) ** 2).sum(axis=-1)


class Recorder:
    def __init__(self, fun=bowl):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.extend(np.atleast_2d(x.T).copy())
        return self.fun(x)


@every_method
@every_variant
@pytest.mark.parametrize(("budget", "vectorized"), [(1, False), (37, True), (333, False), (333, True)])
def test_counts_every_point_within_budget_and_bounds_and_returns_the_best(method, variant, budget, vectorized):
    fun = Recorder()
    result = minimize(fun, BOX, method, variant=variant, seed=1, max_evaluations=budget, vectorized=vectorized)
    points = np.array(fun.points)
    assert result.nfev == len(points) <= budget
    assert (points >= np.array(BOX)[:, 0]).all()
    assert (points <= np.array(BOX)[:, 1]).all()
    assert result.fun == bowl(points.T).min() == bowl(result.x)
    assert (np.diff(result.history, axis=0) * [1, -1] > 0).all()
    assert [bowl(points[int(count) - 1]) for count, _ in result.history] == list(result.history[:, 1])


@every_method
def test_a_seed_repeats_the_run_vectorised_or_not(method):
    first = minimize(bowl, BOX, method, max_evaluations=300)
    again = minimize(bowl, BOX, method, max_evaluations=300, seed=first.seed, vectorized=True)
    other = minimize(bowl, BOX, method, max_evaluations=300, seed=first.seed + 1)
    assert np.array_equal(first.history, again.history)
    assert not np.array_equal(first.history, other.history)


@every_method
@every_variant
@pytest.mark.filterwarnings("error")
def test_nan_is_worse_than_any_number(method, variant):
    result = minimize(
        lambda x: np.nan if x[0] < 2 else bowl(x), BOX, method, variant=variant, seed=0, max_evaluations=700
    )
    assert result.x[0] >= 2
    assert result.fun == bowl(result.x)
    assert result.nan_count > 0


@every_method
@pytest.mark.filterwarnings("error")
def test_a_function_that_is_nan_everywhere_is_no_success(method):
    result = minimize(lambda x: np.nan, BOX, method, seed=0, max_evaluations=600)
    assert not result.success
    assert "NaN" in result.message


@every_method
@pytest.mark.filterwarnings("error")
def test_a_flat_function_of_one_variable_ends(method):
    assert minimize(lambda x: 7, [(0, 1)], method, seed=0, max_evaluations=600).fun == 7


@every_method
def test_an_interrupt_returns_the_best_so_far(method):
    def interrupted(x):
        if len(fun.points) == 50:
            raise KeyboardInterrupt
        return bowl(x)

    fun = Recorder(interrupted)
    result = minimize(fun, BOX, method, seed=0)
    assert (result.status, result.success) == ("interrupted", False)
    assert result.fun == min(map(bowl, fun.points[:-1]))


@every_method
def test_x0_is_evaluated_first_and_fixed_variables_stay(method):
    fun = Recorder()
    minimize(fun, [(-3, 5), (3, 3), (-2, 0)], method, x0=[4, 3, -2], seed=0, max_evaluations=200)
    assert list(fun.points[0]) == [4, 3, -2]
    assert {point[1] for point in fun.points} == {3}


def test_all_variables_fixed_costs_one_evaluation():
    result = minimize(bowl, [(1, 1), (2, 2), (0, 0)])
    assert (result.fun, result.nfev, list(result.x)) == (1, 1, [1, 2, 0])


def test_an_exception_passes_through_with_the_point_noted():
    with pytest.raises(ZeroDivisionError) as raised:
        minimize(lambda x: 1 // int(x[0]), [(0, 0.5)], x0=[0.25])
    assert "x = [0.25]" in raised.value.__notes__[0]


def test_a_function_that_changes_its_argument_does_no_harm():
    def vandal(x):
        value = bowl(x)
        x[:] = 99
        return value

    assert minimize(vandal, BOX, seed=0, max_evaluations=300).x == pytest.approx(CENTRE, abs=1e-5)


def test_callback_sees_each_iteration_and_can_stop():
    seen = []
    result = minimize(bowl, BOX, seed=0, callback=lambda best: seen.append(best) or best.nit == 3)
    assert [best.nit for best in seen] == [1, 2, 3]
    assert (result.status, result.nfev, result["fun"]) == ("callback", seen[-1].nfev, seen[-1].fun)


def test_scipys_older_callback_gets_the_point():
    seen = []

    def callback(xk):
        seen.append(xk)
        raise StopIteration

    assert np.array_equal(minimize(bowl, BOX, seed=0, callback=callback).x, seen[0])


def test_target_ends_the_run_at_once():
    result = minimize(bowl, BOX, seed=0, target=0.01)
    assert (result.status, result.history[-1, 0]) == ("target", result.nfev)
    assert result.fun <= 0.01 < result.history[-2, 1]


def test_time_limit_replaces_the_default_budget(monkeypatch):
    clock = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(clock))
    result = minimize(lambda x: x[0], [(0, 1)], "agg", seed=0, max_seconds=12_000)
    assert result.status == "seconds"
    assert 10_000 < result.nfev <= 12_000


def test_jac_and_args_replace_finite_differences():
    def run(**more):
        return minimize(
            lambda x, c: ((x - c) ** 2).sum(), Bounds([-9] * 40, [9] * 40), args=(2,), seed=0, target=1e-9, **more
        )

    exact, estimated = run(jac=lambda x, c: 2 * (x - c)), run()
    assert exact.x == pytest.approx(2, abs=1e-4)
    assert estimated.nfev > 40 * estimated.njev
    assert exact.nfev < 40 * exact.njev + 40 <= estimated.nfev


@pytest.mark.parametrize("number", [3, np.float32(3), np.array([3.0]), Fraction(3)])
def test_any_kind_of_number_may_be_returned(number):
    assert minimize(lambda x: number, BOX, max_evaluations=2).fun == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, r"x\[1\], \(2, 1\), are reversed"),
        ({"bounds": [(0, np.inf)]}, "not finite"),
        ({"bounds": [(None, 1)]}, "not finite"),
        ({"bounds": [(-1e308, 1e308)]}, "not finite"),
        ({"bounds": []}, "one .low, high. pair"),
        ({"bounds": (0, 1)}, "one .low, high. pair"),
        ({"bounds": None}, "not pairs"),
        ({"method": "bgl"}, "Choose from: blg"),
        ({"variant": "paper"}, "Choose from: tuned, thesis"),
        ({"variant": "thesis", "options": {"variant": "tuned"}}, "given twice"),
        ({"options": {"populaton": 5}}, "Did you mean population"),
        ({"options": {"population": 1}}, "at least 2, not 1"),
        ({"options": {"crossover": 1.5}}, "at most 1, not 1.5"),
        ({"options": {"adaptive": "no"}}, "true or false"),
        ({"max_evaluations": 0}, "max_evaluations"),
        ({"max_seconds": 0}, "max_seconds"),
        ({"seed": -1}, "seed"),
        ({"x0": [0, 0]}, "3 variables"),
        ({"x0": [0, 0, 0]}, r"x0\[1\] = 0 is outside"),
        ({"fun": None}, "must be a function"),
        ({"fun": lambda x: None}, "returned None"),
        ({"fun": lambda x: "1"}, "not one real number"),
        ({"fun": lambda x: 1j}, "not one real number"),
        ({"fun": lambda x: x}, r"shape \(3,\)"),
        ({"fun": np.sum, "vectorized": True}, "one column per point"),
        ({"jac": lambda x: [1, 2]}, "jac returned"),
    ],
)
def test_bad_arguments_get_a_clear_message(arguments, message):
    with pytest.raises(InputError, match=message):
        minimize(**{"fun": bowl, "bounds": BOX, **arguments})
