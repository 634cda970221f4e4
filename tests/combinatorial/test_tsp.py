import itertools
import math
import signal

import numpy as np
import pytest

from gamera.combinatorial import Cities, solve_tsp
from gamera.combinatorial.candidates import neighbour_lists
from gamera.combinatorial.tour_moves import TourMoves
from gamera.combinatorial.tours import new_tour
from gamera.errors import InputError


def scattered(count, seed=0, dimensions=2):
    return np.random.default_rng(seed).uniform(0, 80, (count, dimensions))


def random_matrix(count, seed):
    half = np.random.default_rng(seed).integers(-5, 50, (count, count))
    return half + half.T


@pytest.mark.parametrize("count", range(1, 9))
def test_small_problems_match_exhaustive_search(count):
    matrix = random_matrix(count, count) * (1 - np.eye(count))
    tours = ((0, *rest) for rest in itertools.permutations(range(1, count)))
    shortest = min(matrix[tour, tour[1:] + tour[:1]].sum() for tour in tours)
    result = solve_tsp(Cities(matrix=matrix), seed=0)
    assert (result.value, result.solution[0], result.stopped) == (shortest, 0, "converged")


def test_a_shuffled_grid_is_solved():
    grid = np.random.default_rng(0).permutation(list(itertools.product(range(14), repeat=2)))
    assert solve_tsp(grid, seed=0, target=196, max_evaluations=5000).value == 196


def test_the_thesis_variant_untangles_a_circle():
    angles = np.arange(15) * 2 * math.pi / 15
    start = np.random.default_rng(0).permutation(15)
    result = solve_tsp(np.column_stack([np.cos(angles), np.sin(angles)]), variant="thesis", seed=0, start=start)
    assert result.value == pytest.approx(30 * math.sin(math.pi / 15))
    assert result.history[0].value > 2 * result.value


@pytest.mark.parametrize("deep", [False, True])
@pytest.mark.parametrize("count", [4, 5, 7, 12, 60])
def test_a_move_reports_its_true_change_and_can_be_undone(count, deep):
    cities, rng = Cities(matrix=random_matrix(count, 1)), np.random.default_rng(2)
    moves = TourMoves(new_tour(cities, rng.permutation(count), *neighbour_lists(cities), deep=deep))
    move, changes = np.zeros(4, dtype=np.int64), set()
    for _ in range(60):
        centre = moves.solution()
        length = cities.length(centre)
        for _ in range(3):
            moves.draw(rng, move)
            length += moves.apply(move)
            assert cities.length(moves.solution()) == length
        changes.add(length - cities.length(centre))
        moves.undo()
        assert moves.solution().tolist() == centre.tolist()
    assert changes != {0}


@pytest.mark.parametrize(
    ("points", "shortest"),
    [
        ([[7, 7]] * 30, 0),
        ([[step, 2 * step] for step in range(30)], 58 * math.sqrt(5)),
        ([[0, 0], [0, 1], [1, 1], [1, 0]] * 15, 4),
        ([[0, 0, step] for step in range(30)], 58),
    ],
    ids=["one place", "a line", "four heaps", "a line in space"],
)
def test_degenerate_layouts(points, shortest):
    assert solve_tsp(points, seed=0, max_evaluations=300).value == pytest.approx(shortest)


@pytest.mark.parametrize("metric", ["GEO", "great-circle", "ATT", "MAN_3D", "XRAY2"])
def test_every_kind_of_space_is_searched_with_its_own_distances(metric):
    cities = Cities(scattered(40, dimensions=3 if metric in ("MAN_3D", "XRAY2") else 2), metric=metric)
    result = solve_tsp(cities, seed=0, max_evaluations=100)
    assert result.history[-1].value == pytest.approx(result.value)
    assert result.value < result.history[0].value


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
def test_fixed_edges_are_kept(variant):
    edges = [(0, 9), (9, 20), (3, 4)]
    tour = solve_tsp(Cities(scattered(30), fixed_edges=edges), variant=variant, seed=0, max_evaluations=2000).solution
    place = np.argsort(tour)
    assert all(abs(place[a] - place[b]) in (1, 29) for a, b in edges)


def test_a_seed_repeats_a_run_and_the_budget_is_hard():
    first, again, other = (solve_tsp(scattered(300), seed=seed, max_evaluations=37) for seed in (5, 5, 6))
    assert first.solution.tolist() == again.solution.tolist() != other.solution.tolist()
    assert first.evaluations == 37


def test_many_cities_need_no_matrix():
    cities = Cities(scattered(3000), metric="great-circle")
    tour = new_tour(cities, np.arange(3000), *neighbour_lists(cities), deep=True)
    assert max(part.size for part in tour if isinstance(part, np.ndarray)) < 3000**2 / 10


def test_ctrl_c_returns_the_best_tour_and_restores_the_handler():
    def interrupt(progress):
        if progress.evaluations > 50 and not sent:
            sent.append(progress.value)
            signal.raise_signal(signal.SIGINT)

    sent = []
    result = solve_tsp(scattered(100), seed=0, callback=interrupt)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert result.stopped == "interrupted"
    assert result.value <= sent[0] + 1e-9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "need coordinates or a matrix"),
        ({"coordinates": [[0, 0], [1, math.nan]]}, "city 2 must be finite"),
        ({"coordinates": [[0, 0], [1]]}, "table of numbers"),
        ({"coordinates": [[0, 0]], "metric": "EUC_3D"}, "need 3 coordinates"),
        ({"coordinates": [[91, 0]], "metric": "great-circle"}, "beyond a pole"),
        ({"matrix": [[0, 1], [2, 0]]}, "asymmetric: city 1 to 2 is 1, but 2 back"),
        ({"matrix": [[0, 1, 2], [1, 0, 2]]}, "must be square"),
        ({"coordinates": scattered(5), "fixed_edges": [(0, 1), (1, 2), (2, 0)]}, "closes a loop"),
        ({"coordinates": scattered(5), "fixed_edges": [(0, 1), (0, 2), (0, 3)]}, "more than two fixed edges"),
    ],
)
def test_bad_cities_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Cities(**arguments)


def test_a_start_must_be_a_tour():
    with pytest.raises(InputError, match="exactly once"):
        solve_tsp(scattered(4), start=[0, 1, 1, 3])
