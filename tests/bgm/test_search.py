import math
import random

import pytest

import gamera
from gamera.bgm.genetic import cross, fitness, mutate
from gamera.runner.results import MutantResult
from tests.bundled import LOAN, SEARCH, by_id

STRATEGIES = ["bgm", "random", "guided"]


def result(status, *killers):
    return MutantResult("", "", 1, 1, 1, "", "", status, list(killers))


def test_fitness_falls_with_each_mutant_that_the_same_test_kills():
    population = [result("killed", "a"), result("killed", "a", "b"), result("timeout", "b"), result("survived")]
    assert fitness([*population, None, result("invalid")]) == [4, 4, 5, 6, 0, 0]


def test_mutation_changes_one_gene_and_stays_within_its_range():
    rng = random.Random(0)
    children = {mutate((3, 1, 2), (3, 1, 4), rng) for _ in range(200)}
    assert children == {(1, 1, 2), (2, 1, 2), (3, 1, 1), (3, 1, 3), (3, 1, 4)}


def test_crossover_exchanges_the_genes_after_either_point():
    rng = random.Random(0)
    assert {tuple(cross((1, 2, 3), (4, 5, 6), rng)) for _ in range(50)} == {
        ((1, 5, 6), (4, 2, 3)),
        ((1, 2, 6), (4, 5, 3)),
    }


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("percent", [1, 60, 100])
def test_a_search_runs_exactly_its_share_with_the_plain_verdicts(strategy, percent):
    plain, results = by_id(gamera.run(*LOAN)), gamera.evolve(*LOAN, strategy=strategy, percent=percent)
    ran = [mutant for mutant in results.mutants if mutant.status != "not-run"]
    assert len(ran) == len(results.search.picked) == results.search.history[-1].mutants == math.ceil(22 * percent / 100)
    assert all(mutant == plain[mutant.id] for mutant in ran)
    assert set(results.search.potentially_equivalent) == {mutant.id for mutant in results.survivors}


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_seed_decides_the_picks(strategy):
    first, again, other = (gamera.evolve(*SEARCH, strategy=strategy, percent=8, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.search.picked != other.search.picked


def test_the_search_stops_at_either_limit():
    assert len(gamera.evolve(*LOAN, percent=100, population=5, generations=2).search.history) == 2


def test_crossover_alone_still_reaches_the_quota():
    assert len(gamera.evolve(*LOAN, percent=100, crossover=1, new=0, selection="uniform").search.picked) == 22


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_higher_order_mutant_has_the_row_of_its_file(tmp_path, strategy):
    results = gamera.evolve(*LOAN, strategy=strategy, order=2, matrix="full")
    assert [mutant.id.count("+") for mutant in results.mutants] == [1] * 11
    files = gamera.mutate(LOAN[0], [mutant.id for mutant in results.mutants], out=tmp_path)
    for mutant, row in zip(results.mutants, gamera.compare(*LOAN, files).rows, strict=True):
        assert row.cells == [2 if mutant.status == "invalid" else test in mutant.killed_by for test in results.tests]


def test_a_search_ends_when_no_changes_can_be_combined():
    results = gamera.evolve(*LOAN, operators="ECN", order=2)
    assert (results.search.picked, results.score) == ([], None)
    assert "found only 0 mutants" in results.warnings[0]


def test_guided_finds_most_survivors_in_half_of_the_mutants():
    assert len(gamera.evolve(*SEARCH, strategy="guided").survivors) >= 0.85 * len(gamera.run(*SEARCH).survivors)
