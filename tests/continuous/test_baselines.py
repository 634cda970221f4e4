import numpy as np
import pytest
from scipy.spatial.distance import pdist

from gamera.continuous import get_problem, minimize
from gamera.continuous.baselines import spaced_genes


@pytest.mark.parametrize(("method", "variant"), [("agc", "tuned"), ("agc", "thesis"), ("agg", "tuned")])
def test_solves_the_shifted_camel(method, variant):
    problem = get_problem("six-hump-camel").shifted()
    result = minimize(problem.fun, problem.bounds, method, variant=variant, seed=0, target=problem.target)
    assert result.status == "target"
    assert result.nfev < 4236


def test_agg_evaluates_all_but_its_elite_in_each_generation():
    options = {"variant": "thesis", "population": 20, "generations": 5}
    result = minimize(np.sum, [(0, 1)] * 3, "agg", seed=0, options=options)
    assert (result.nfev, result.status) == (20 + 5 * 19, "converged")


def test_agc_halves_its_box_and_shrinks_its_population():
    options = {"variant": "thesis", "generations": 1, "final_side": 1 / 32}
    result = minimize(np.sum, [(0, 1)] * 3, "agc", seed=0, options=options)
    assert (result.nit, result.nfev) == (6, 1 + 2 * (29 + 24 + 19 + 14 + 9 + 9))


def test_agcs_founders_keep_their_distance():
    assert pdist(spaced_genes(np.random.default_rng(0), 30, 2), "chebyshev").min() > 0.08
