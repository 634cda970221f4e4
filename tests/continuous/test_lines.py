import numpy as np
import pytest

from gamera.continuous.line_genetic import LineBreeding, genetic_search
from gamera.continuous.lines import Line, armijo, golden_section, proposed_step, refine_valleys
from gamera.continuous.objective import Limits, Objective


def line_on(fun, slope=None):
    objective = Objective(lambda x: fun(x[0]), np.array([-10.0]), np.array([10.0]), Limits(10_000))
    return Line(objective, np.zeros(1), fun(0.0), np.ones(1), slope)


def two_valleys(step):
    """A shallow valley just ahead, and a deep one behind."""
    return min((step - 1) ** 2, (step + 7) ** 2 - 5)


def test_the_chord_ends_at_the_first_bound_each_way():
    objective = Objective(np.sum, np.zeros(3), np.full(3, 10.0), Limits(1))
    line = Line(objective, np.array([2.0, 3.0, 0.0]), 5.0, np.array([1.0, -2.0, 0.0]))
    assert (line.chord(), line.chord(1.75)) == ((-2, 1.5), (-1.75, 1.5))


def test_armijo_takes_the_first_halving_that_gains():
    line = line_on(two_valleys, -2.0)
    armijo(line, -10, 10)
    assert (line.best_step, line.objective.nfev) == (1.25, 4)


def test_golden_section_stays_on_the_downhill_side():
    line = line_on(two_valleys, -2.0)
    golden_section(line, -10, 10)
    assert line.best_step == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("adaptive", [True, False])
def test_the_genetic_search_finds_the_deeper_valley_behind(adaptive):
    line = line_on(two_valleys, -2.0)
    options = LineBreeding(population=20, generations=200, adaptive=adaptive)
    genetic_search(line, -10, 10, np.random.default_rng(0), options)
    assert line.best_step == pytest.approx(-7, abs=0.05)


def test_niches_keep_the_population_spread():
    def late_spread(niche, seed):
        line = line_on(lambda step: step**2)
        options = LineBreeding(population=30, generations=150, stall=150, crossover=1, niche=niche, adaptive=False)
        genetic_search(line, -10, 10, np.random.default_rng(seed), options)
        return np.std(list(line.tried)[-60:])

    with_niches, without = (np.median([late_spread(niche, seed) for seed in range(5)]) for niche in (2, 30))
    assert with_niches > 2 * without


@pytest.mark.parametrize("minimum", [0.001, 0.6, 1.0, 8.0])
def test_a_proposed_step_is_corrected_whether_short_or_long(minimum):
    line = line_on(lambda step: (step - minimum) ** 2, -2 * minimum)
    proposed_step(line)
    assert line.best_step == pytest.approx(minimum, rel=0.25)
    assert line.objective.nfev <= 6


def test_refining_finds_a_valley_whose_samples_were_all_worse_than_the_start():
    line = line_on(lambda step: min(step**2, 20 * (step - 5) ** 2 - 1))
    line.many(np.array([-1.0, 2.0, 4.0, 4.6, 6.0]))
    assert line.best_step == 0
    refine_valleys(line, 2, 6)
    assert line.best_step == pytest.approx(5, abs=1e-3)
