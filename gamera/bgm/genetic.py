"""The BGM of Domínguez Jiménez's thesis (section 8.4.3): a generational genetic search for hard mutants."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence

from gamera.bgm.picks import Picks
from gamera.runner.candidates import Candidate
from gamera.runner.results import ALIVE, DEAD, MutantResult
from gamera.runner.settings import Settings

# Operator, instruction and attribute, once for each order. The operator gene is a position in `Genes.operators`.
Individual = tuple[int, ...]


def fitness(population: Sequence[MutantResult | None]) -> list[int]:
    """Equation 8.5 on the first-kill matrix. None is a repeat; it and a mutant without a verdict get 0."""
    size = len(population)
    killers = [mutant.killed_by[:1] if mutant and mutant.status in DEAD else [] for mutant in population]
    kills = Counter(test for row in killers for test in row)
    return [
        size - sum(kills[test] for test in row) if mutant and mutant.status in (*DEAD, *ALIVE, "equivalent") else 0
        for mutant, row in zip(population, killers, strict=True)
    ]


def cross(first: Individual, second: Individual, rng: random.Random) -> list[Individual]:
    point = rng.randrange(1, len(first))
    return [first[:point] + second[point:], second[:point] + first[point:]]


def mutate(individual: Individual, limits: Sequence[int], rng: random.Random) -> Individual:
    """Equation 8.7, wrapped so that the gene stays from 1 to its limit."""
    changeable = [at for at, limit in enumerate(limits) if limit > 1]
    if not changeable:
        return individual
    at = rng.choice(changeable)
    gene = (individual[at] - 1 + rng.randrange(1, limits[at])) % limits[at] + 1
    return (*individual[:at], gene, *individual[at + 1 :])


class GeneticSearch:
    def __init__(self, picks: Picks, settings: Settings, rng: random.Random) -> None:
        self._picks = picks
        self._settings = settings
        self._rng = rng
        self._genes = picks.analysis.genes
        self._limits = [len(self._genes.operators), self._genes.instruction_range, self._genes.attribute_range]
        self._limits *= settings.order
        self._population: list[Individual] = []
        self._fitness: list[int] = []

    def advance(self) -> None:
        self._population = self._next_population()
        results = self._picks.run([self._decode(individual) for individual in self._population])
        self._fitness = fitness(results)
        self._picks.end_generation(self._fitness)

    def _next_population(self) -> list[Individual]:
        size = self._picks.population
        # Crossover alone can only repeat itself, so a search that has stalled takes a whole new population.
        newcomers = size if self._picks.stalled or not self._population else round(size * self._settings.new / 100)
        population = [tuple(self._rng.randint(1, limit) for limit in self._limits) for _ in range(newcomers)]
        while len(population) < size:
            if self._rng.random() < self._settings.crossover:
                population += cross(self._parent(), self._parent(), self._rng)
            else:
                population.append(mutate(self._parent(), self._limits, self._rng))
        return population[:size]

    def _parent(self) -> Individual:
        if self._settings.selection == "uniform" or not any(self._fitness):
            return self._rng.choice(self._population)
        return self._rng.choices(self._population, self._fitness)[0]

    def _decode(self, individual: Individual) -> Candidate | None:
        triples = zip(individual[::3], individual[1::3], individual[2::3], strict=True)
        mutations = [self._genes.decode(self._genes.operators[at - 1], site, value) for at, site, value in triples]
        return self._picks.candidate(mutations)
