import numpy as np
import pytest

from gamera.continuous.orthogonal import experiment, level_effects, orthogonal_array, taguchi_child
from gamera.errors import InputError


def squares(rows):
    return (rows**2).sum(axis=1).astype(float)


def test_seven_factors_give_the_standard_l8():
    rows = ["".join(map(str, row)) for row in orthogonal_array(7).astype(int)]
    assert rows == ["0000000", "0001111", "0110011", "0111100", "1010101", "1011010", "1100110", "1101001"]


@pytest.mark.parametrize(("factors", "rows"), [(1, 2), (2, 4), (3, 4), (8, 16), (30, 32), (100, 128), (1000, 1024)])
def test_columns_are_balanced_and_orthogonal(factors, rows):
    signs = np.where(orthogonal_array(factors), 1.0, -1.0)
    assert signs.shape == (rows, factors)
    assert not signs.sum(axis=0).any()
    assert np.array_equal(signs.T @ signs, rows * np.eye(factors))


def test_an_array_needs_a_factor():
    with pytest.raises(InputError, match="at least one factor"):
        orthogonal_array(0)


def test_the_worked_example_of_tsai_liu_and_chou():
    scored = []

    def cost(rows):
        scored.extend(squares(rows))
        return squares(rows)

    child, value = taguchi_child(np.array([1, 1, 1, 1, 0, 0, 0]), np.array([0, 0, 0, 0, 1, 1, 1]), cost)
    assert scored == [4, 6, 4, 2, 4, 2, 4, 2, 0]
    assert (child.tolist(), value) == ([0] * 7, 0)


def test_a_separable_cost_gets_the_better_gene_everywhere_even_when_negative():
    first, second = np.random.default_rng(0).normal(size=(2, 40))
    child, _ = taguchi_child(first, second, lambda rows: squares(rows) - 1000)
    assert np.array_equal(child, np.where(abs(second) < abs(first), second, first))


def test_shared_genes_cost_no_rows():
    first, second, sizes = np.ones(100), np.ones(100), []
    second[[3, 50, 99]] = 0

    def cost(rows):
        sizes.append(len(rows))
        return squares(rows)

    assert taguchi_child(first, second, cost)[1] == 97
    assert sizes == [4, 1]


def test_genes_of_one_factor_move_together():
    child, *_ = experiment(np.array([0, 5, 0, 1]), np.array([1, 0, 5, 0]), squares, factor_of=np.array([0, 0, 1, 1]))
    assert child.tolist() == [1, 0, 0, 1]


def test_the_child_is_never_worse_than_the_first_parent():
    def rugged(rows):
        return np.sin(50 * rows.prod(axis=1))

    for first, second in np.random.default_rng(1).uniform(0.5, 1.5, size=(20, 2, 9)):
        child, value = taguchi_child(first, second, rugged)
        assert value == rugged(child[None])[0] <= rugged(first[None])[0]


def test_infinite_costs_still_order_the_levels():
    assert level_effects(orthogonal_array(2), np.array([np.inf, np.inf, 1.0, 2.0])).tolist() == [-1, 1]
