import math

import pytest

from gamera.combinatorial import bgv
from gamera.errors import InputError

NUMBERS = [31, 17, 8, 44, 23, 5, 12, 38, 27, 19]


class Partition:
    """Split numbers into two heaps of equal sum. A move carries one number across."""

    width = 1

    def __init__(self):
        self.sides = [1] * len(NUMBERS)
        self.chains = 0
        self.commit()

    def draw(self, rng, move):
        move[0] = rng.integers(len(NUMBERS))

    def apply(self, move):
        before = imbalance(self.sides)
        self.sides[move[0]] *= -1
        return imbalance(self.sides) - before

    def undo(self):
        self.sides = list(self.centre)

    def commit(self):
        self.centre = list(self.sides)

    def solution(self):
        return list(self.sides)


def imbalance(sides):
    return abs(sum(side * number for side, number in zip(sides, NUMBERS, strict=True)))


def search(moves=None, **arguments):
    return bgv(moves or Partition(), sum(NUMBERS), seed=1, **arguments)


@pytest.mark.parametrize("variant", ["tuned", "thesis"])
def test_a_problem_that_is_not_a_tour_is_solved(variant):
    result = search(variant=variant, target=0)
    assert (result.value, imbalance(result.solution), result.stopped) == (0, 0, "target")
    assert [step.value for step in result.history] == sorted({step.value for step in result.history}, reverse=True)


@pytest.mark.parametrize("budget", [1, 7, 333])
def test_the_budget_is_hard_and_the_best_chain_within_it_counts(budget):
    result = search(variant="thesis", max_evaluations=budget)
    assert (result.evaluations, result.stopped) == (budget, "evaluations")
    assert imbalance(result.solution) == result.value < sum(NUMBERS)


def test_the_order_grows_by_its_first_value_after_each_failure():
    class Flat(Partition):
        lengths, length = [], 0

        def apply(self, move):
            self.length += 1
            return 1

        def undo(self):
            self.lengths.append(self.length)
            self.length = 0

    result = search(Flat(), variant="thesis", options={"order": 3, "growths": 2, "population": 2, "generations": 0})
    assert Flat.lengths == [3] * 2 + [6] * 4 + [9] * 6
    assert (result.evaluations, result.stopped) == (12, "converged")


@pytest.mark.parametrize("change", [math.nan, math.inf])
def test_forbidden_moves_are_never_kept(change):
    class Pinned(Partition):
        def apply(self, move):
            made = super().apply(move)
            return change if move[0] < 3 else made

    result = search(Pinned(), options={"rounds": 1, "kicks": 3})
    assert result.solution[:3] == [1, 1, 1]
    assert result.value == imbalance(result.solution) < 10


def test_an_interrupt_in_the_middle_of_a_chain_returns_the_best_so_far():
    class Interrupted(Partition):
        def apply(self, move):
            self.chains += 1
            if self.chains == 200:
                raise KeyboardInterrupt
            return super().apply(move)

    result = search(Interrupted())
    assert result.stopped == "interrupted"
    assert imbalance(result.solution) == result.value < sum(NUMBERS)


def test_a_callback_and_a_time_limit_stop_the_search():
    assert search(callback=lambda progress: progress.evaluations > 50).stopped == "callback"
    assert search(seconds=1e-9).stopped == "seconds"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variant": "best"}, "Choose from: tuned, thesis"),
        ({"options": {"size": 3}}, "no option 'size'"),
        ({"options": {"population": 1}}, "population must be a whole number from 2"),
        ({"options": {"order": 2.5}}, "order must be a whole number"),
        ({"options": {"change_rate": "high"}}, "change_rate must be a number from 0 to 1"),
        ({"options": {"population": 10**9}}, "would not fit in memory"),
        ({"seconds": math.nan}, "time limit"),
        ({"max_evaluations": 0}, "evaluation limit"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        search(**arguments)
