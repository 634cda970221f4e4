import numpy as np
import pytest

from gamera.continuous import get_problem, minimize
from gamera.continuous.sass import climb
from gamera.continuous.uego import PRESETS, Species, fuse, shorten
from gamera.errors import InputError

MINIMA = [-1, 0.04974, -1.3679, -2, -186.7309, -186.7309, -1256.9487, -48, -10.1532, 0, -1.0316, 0, 3, 0.3979, 0]
MINIMA += [-0.00546, 0, 0]


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
def test_branin_gives_its_three_minima_and_nothing_else(variant):
    problem = get_problem("branin")
    result = minimize(problem.fun, problem.bounds, "uego", variant=variant, seed=0)
    found = np.array(sorted(optimum.x.tolist() for optimum in result.optima))
    assert found == pytest.approx(np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]]), abs=1e-3)


def test_local_optima_come_best_first():
    problem = get_problem("uego-1")
    result = minimize(problem.fun, problem.bounds, "uego", seed=0, max_evaluations=5000)
    assert [optimum.x[0] for optimum in result.optima] == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9], abs=0.01)


def test_a_run_that_is_cut_short_still_lists_its_best_point():
    result = minimize(np.sum, [(0, 1)] * 2, "uego", seed=0, max_evaluations=20)
    assert result.optima[0].fun == result.fun


@pytest.mark.parametrize("plan", PRESETS.values(), ids=PRESETS)
def test_a_schedule_spends_its_budget_and_lets_every_species_travel_equally_far(plan):
    radii, allowances = np.array(plan.schedule(4)).T
    assert radii[-1] == pytest.approx(plan.min_radius)
    assert radii[1:] / radii[:-1] == pytest.approx(radii[0] / 2)
    assert 0.98 * plan.evaluations < plan.birth_evaluations + plan.species * allowances.sum() < plan.evaluations
    assert (np.abs(allowances - allowances[-1] * radii[-1] / radii) <= 1).all()


def test_a_budget_that_cannot_pay_for_the_species_asked_for_is_refused():
    with pytest.raises(InputError, match="need more than 1350 evaluations"):
        minimize(np.sum, [(0, 1)], "uego", options={"species": 50}, max_evaluations=1000)


def species(*rows):
    return [Species(np.array([centre]), value, radius) for centre, value, radius in rows]


def test_fusion_keeps_the_better_centre_and_the_wider_window():
    fused = fuse(species((0.1, 5, 1.0), (0.15, 1, 0.1), (0.9, 3, 0.2)), 0.1)
    assert [(one.centre[0], one.radius) for one in fused] == [(0.15, 1.0), (0.9, 0.2)]


def test_shortening_drops_the_worst_of_the_narrowest():
    assert [one.value for one in shorten(species((0, 2, 0.1), (0, 9, 1.0), (0, 1, 0.1)), 2)] == [9, 1]


def test_sass_keeps_to_its_radius_and_allowance():
    visited = [np.full(2, 0.9)]

    def cost(x):
        visited.append(x)
        return x.sum()

    outcome = climb(cost, np.random.default_rng(0), visited[0], 1.8, 0.01, 15)
    assert len(visited) == 16
    assert not outcome.settled
    assert 0 < np.linalg.norm(outcome.x - visited[0]) <= 0.15


@pytest.mark.parametrize(("number", "minimum"), list(enumerate(MINIMA, 1)))
def test_problems_have_their_published_minima(number, minimum):
    problem = get_problem(f"uego-{number}")
    assert problem.minimum == pytest.approx(minimum, abs=5e-5)
    points = np.random.default_rng(0).uniform(*np.array(problem.bounds).T, size=(5000, len(problem.bounds)))
    values = problem.fun(points.T)
    assert values.min() >= problem.minimum
    assert values[:5] == pytest.approx([float(problem.fun(point)) for point in points[:5]])
