import numpy as np
import pytest

from gamera.combinatorial.chains import BEST, BORN, FINISHED, evolve
from gamera.combinatorial.neighbourhoods import Settings, new_population

OPERATORS = ["directed_crossover", "uniform_crossover", "swap_mutation", "change_mutation", "directed_mutation"]


class Walk:
    """Each move simply adds its number to the cost."""

    width = 1

    def draw(self, rng, move):
        move[0] = rng.integers(-1000, 1000)

    def apply(self, move):
        return float(move[0])

    def undo(self):
        pass


def born(operator, seed, **settings):
    only = {name: float(name == operator) for name in OPERATORS}
    population = new_population(Settings(order=6, population=2, generations=1, **only, **settings), 1, 1)
    rng = np.random.default_rng(seed)
    assert evolve(Walk(), population, rng, 2) == population.tally[BORN] == 2
    return population, rng


def family(operator, seed, **settings):
    """Two parents, their best prefixes, and the child of one generation."""
    population, rng = born(operator, seed, **settings)
    parents, prefixes = population.chains[:2, :, 0].tolist(), population.prefix[:2].tolist()
    evolve(Walk(), population, rng, 2)
    assert population.tally[FINISHED]
    return parents, prefixes, population.chains[2, :, 0].tolist()


@pytest.mark.parametrize("operator", OPERATORS)
def test_fitness_is_the_best_prefix_and_the_best_individual_survives(operator):
    for seed in range(20):
        population, rng = born(operator, seed)
        before = population.fitness[:2].min()
        evolve(Walk(), population, rng, 2)
        costs = population.chains[:2, :, 0].cumsum(axis=1)
        assert population.fitness[:2].tolist() == costs.min(axis=1).tolist()
        assert population.prefix[:2].tolist() == (costs.argmin(axis=1) + 1).tolist()
        assert population.fitness[population.tally[BEST]] == costs.min() <= before


@pytest.mark.parametrize("seed", range(10))
class TestOperators:
    def test_swap_mutation_exchanges_two_moves(self, seed):
        parents, _, child = family("swap_mutation", seed)
        (parent,) = (parent for parent in parents if sorted(parent) == sorted(child))
        assert np.not_equal(parent, child).sum() == 2

    def test_change_mutation_can_redraw_every_move(self, seed):
        parents, _, child = family("change_mutation", seed, change_rate=1)
        assert np.not_equal(parents, child).all()

    def test_directed_mutation_redraws_only_what_follows_the_best_prefix(self, seed):
        parents, prefixes, child = family("directed_mutation", seed, change_rate=1)
        which = [parent[0] for parent in parents].index(child[0])
        assert np.equal(parents[which], child).tolist() == [index < prefixes[which] for index in range(6)]

    def test_uniform_crossover_keeps_moves_in_their_places(self, seed):
        parents, _, child = family("uniform_crossover", seed)
        assert np.equal(parents, child).any(axis=0).all()

    @pytest.mark.parametrize("splice", [False, True])
    def test_directed_crossover_joins_a_best_prefix_to_the_other_parent(self, seed, splice):
        parents, prefixes, child = family("directed_crossover", seed, splice=splice)
        assert child in [
            head[:kept] + (tail[: 6 - kept] if splice else tail[kept:])
            for head, kept in zip(parents, prefixes, strict=True)
            for tail in parents
        ]


@pytest.mark.parametrize("operator", ["directed_crossover", "uniform_crossover"])
def test_crossovers_do_mix_their_parents(operator):
    assert any(child not in parents for parents, _, child in (family(operator, seed) for seed in range(40)))
