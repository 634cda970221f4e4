import itertools

import numpy as np
import pytest

from gamera.combinatorial import Knapsack, read_knapsacks, solve_knapsack
from gamera.errors import InputError

GAS = list(itertools.product(["htga", "tga"], ["tuned", "thesis"]))
PROBLEM = "3 2 9.5\n4 5.5 6\n1 2 3\n3 2 9\n3 5\n"


def generated(items, seed=0):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 100, (4, items))
    return Knapsack(weights.mean(axis=0) + rng.integers(0, 40, items), weights, weights.sum(axis=1) // 2)


@pytest.mark.parametrize(("method", "variant"), GAS)
def test_small_problems_match_exhaustive_search(method, variant):
    problem = generated(11)
    packings = np.array(list(itertools.product([0, 1], repeat=11)))
    optimum = (packings @ problem.profits)[(packings @ problem.weights.T <= problem.capacities).all(axis=1)].max()
    result = solve_knapsack(problem, method, variant=variant, seed=0, target=optimum, max_evaluations=20_000)
    assert result.value == problem.profits @ result.solution == optimum


@pytest.mark.parametrize(("method", "variant"), GAS)
@pytest.mark.parametrize("budget", [1, 1501])
def test_packings_fit_budgets_are_hard_and_seeds_repeat(method, variant, budget):
    problem = generated(60)
    result, again = (solve_knapsack(problem, method, variant=variant, seed=3, max_evaluations=budget) for _ in range(2))
    assert (problem.weights @ result.solution <= problem.capacities).all()
    assert (result.value, result.evaluations) == (problem.profits @ result.solution, budget)
    assert result.solution.tolist() == again.solution.tolist()


@pytest.mark.parametrize(("method", "variant"), GAS)
def test_generations_improve_on_the_first_population(method, variant):
    first, later = (
        solve_knapsack(generated(60), method, variant=variant, seed=0, **limit).value
        for limit in ({"options": {"generations": 0}}, {"max_evaluations": 3000})
    )
    assert later > first


@pytest.mark.parametrize(("method", "variant"), GAS)
@pytest.mark.parametrize(
    ("problem", "packing"),
    [
        (Knapsack([5], [[9]], [3]), [False]),
        (Knapsack([5, -2, 1], [[0, 0, 1]], [0]), [True, False, False]),
        (Knapsack([1, 1, 900], [[0.1, 0.2, 0.4]], [0.3]), [True, True, False]),
    ],
    ids=["nothing fits", "a loss and no room", "decimal weights"],
)
def test_edge_cases(problem, packing, method, variant):
    result = solve_knapsack(problem, method, variant=variant, seed=0, options={"stall": 3})
    assert (result.solution.tolist(), result.stopped) == (packing, "converged")


def test_an_interrupt_returns_the_best_so_far():
    def interrupt(progress):
        if progress.evaluations > 300:
            raise KeyboardInterrupt

    result = solve_knapsack(generated(30), seed=0, callback=interrupt)
    assert (result.stopped, result.value) == ("interrupted", generated(30).profits @ result.solution)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f" 2\n\n{PROBLEM}{PROBLEM}".replace("\n", "\r\n"), 2),
        (f"1 {' '.join(PROBLEM.split())}", 1),
        (PROBLEM, 1),
        ("2 3 // capacities, items\n4 5.5 6\n3 5\n1 2 3\n3 2 9\n9.5\n", 1),
    ],
)
def test_or_library_layouts(tmp_path, text, count):
    (tmp_path / "mknap.txt").write_text(text)
    problems = read_knapsacks(tmp_path / "mknap.txt")
    assert [(p.profits.tolist(), p.weights.tolist(), p.capacities.tolist(), p.optimum) for p in problems] == [
        ([4, 5.5, 6], [[1, 2, 3], [3, 2, 9]], [3, 5], 9.5)
    ] * count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no numbers"),
        (f"2\n{PROBLEM}3 2 0\n1 2", ":8: the file ends within problem 2's profits"),
        (f"1\n{PROBLEM}7\n", ":7: there are more numbers after problem 1"),
        (PROBLEM.replace("5.5", "5,5"), ":2: expected a number, but found '5,5'"),
        (PROBLEM.replace("1 2 3", "1 -2 3"), ":1: in problem 1, weights and capacities must not be negative"),
        ("1\n2.5 1 0\n", ":2: problem 1's number of items must be a whole number"),
    ],
)
def test_bad_files_name_their_fault(tmp_path, text, message):
    (tmp_path / "mknap.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_knapsacks(tmp_path / "mknap.txt")


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="must be 1 rows"):
        Knapsack([1, 2], [[1, 2, 3]], [4])
    with pytest.raises(InputError, match="Choose from: htga, tga"):
        solve_knapsack(generated(5), "bgv")
    with pytest.raises(InputError, match="no crossover or mutation rate"):
        solve_knapsack(generated(5), "tga", options={"mutation": 0.5})
