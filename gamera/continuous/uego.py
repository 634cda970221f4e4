"""UEGO, after Plaza's study: species split, climb and fuse in windows that shrink level by level.

Centres and radii are in the unit box.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gamera.continuous.genetic import reflect
from gamera.continuous.objective import Objective
from gamera.continuous.options import choice, flag, real, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array
from gamera.continuous.sass import climb
from gamera.errors import InputError

_BIRTH_COST = 3
"""Evaluations a level spends on new species, for each place in the list: two points and their midpoint."""
_UNLIMITED = 10**15


class Plan(NamedTuple):
    evaluations: int
    species: int
    levels: int
    min_radius: float

    @property
    def birth_evaluations(self) -> int:
        return _BIRTH_COST * self.species * (self.levels - 1)

    def schedule(self, dimension: int) -> list[tuple[float, int]]:
        """From level 2 on: the radius, and the evaluations with which every species can travel equally far."""
        radii = np.geomspace(math.sqrt(dimension), self.min_radius, self.levels)[1:]
        shares = (1 / radii) / (1 / radii).sum()
        allowances = shares * max(self.evaluations - 1 - self.birth_evaluations, 0) / self.species
        return list(zip(radii.tolist(), allowances.astype(int).tolist(), strict=True))


PRESETS = {"A1": Plan(10_000, 20, 10, 0.03), "C5": Plan(10_000_000, 300, 50, 0.003)}


@dataclass(frozen=True)
class Options:
    preset: str = choice("A1", "C5")
    species: int | None = whole(None)
    levels: int | None = whole(None, 2)
    min_radius: float | None = real(None, 0.0, 1.0, above=True)
    thorough: bool = flag(True)
    """Retire settled species, finish every climb, and start again from a new root until the budget is spent."""


@dataclass
class Species:
    centre: Array
    value: float
    radius: float
    settled: bool = False


def fuse(species: list[Species], radius: float) -> list[Species]:
    """Merge species whose centres are nearer than `radius`, keeping the better centre and the wider window."""
    kept: list[Species] = []
    centres = np.empty((len(species), len(species[0].centre)))
    for candidate in sorted(species, key=lambda one: one.value):
        near = np.flatnonzero(((centres[: len(kept)] - candidate.centre) ** 2).sum(axis=1) < radius**2)
        if len(near):
            kept[near[0]].radius = max(kept[near[0]].radius, candidate.radius)
        else:
            centres[len(kept)] = candidate.centre
            kept.append(candidate)
    return kept


def shorten(species: list[Species], most: int) -> list[Species]:
    """Drop the narrowest species, the worst of them first, so that one always spans the whole box."""
    return sorted(species, key=lambda one: (-one.radius, one.value))[:most]


class _Search:
    def __init__(self, objective: Objective, rng: Generator, plan: Plan, thorough: bool) -> None:
        self._objective, self._rng, self._plan, self._thorough = objective, rng, plan, thorough

    def run(self, start: Array) -> None:
        """One pass through the levels, from a single species that spans the box."""
        objective, plan = self._objective, self._plan
        root = (start - objective.lower) / objective.width
        diameter = math.sqrt(objective.dimension)
        species = [Species(root, self._cost(root), diameter)]
        for radius, allowance in plan.schedule(objective.dimension):
            budget = _BIRTH_COST * plan.species // len(species)
            born = [child for parent in species for child in self._split(parent, radius, budget)]
            species = shorten(fuse(species + born, radius), plan.species)
            for one in species:
                self._climb(one, one.radius, allowance)
            species = fuse(species, radius)
            if self._thorough:
                # Their optima are on record, and their places are better spent on new species.
                species = [one for one in species if not one.settled or one.radius == diameter]
            objective.end_iteration()
        for one in species if self._thorough else ():  # best first
            if not one.settled:
                self._climb(one, plan.min_radius, objective.remaining // 2)

    def _cost(self, point: Array) -> float:
        return self._objective(self._objective.lower + point * self._objective.width)

    def _split(self, parent: Species, radius: float, budget: int) -> list[Species]:
        """New species at the random points of a window that have a ridge between them."""
        objective, rng = self._objective, self._rng
        count = (math.isqrt(1 + 8 * budget) - 1) // 2
        directions = rng.standard_normal((count, objective.dimension))
        lengths = parent.radius * rng.random(count) ** (1 / objective.dimension) / np.linalg.norm(directions, axis=1)
        points = reflect(parent.centre + directions * lengths[:, np.newaxis], 0.0, 1.0)
        first, second = np.triu_indices(count, 1)
        points = np.concatenate([points, (points[first] + points[second]) / 2])
        values = objective.many(objective.lower + points * objective.width)
        ridges = values[count:] > np.maximum(values[first], values[second])
        born = [Species(points[row], float(values[row]), radius) for row in np.union1d(first[ridges], second[ridges])]
        if values.min() < parent.value:
            parent.centre, parent.value, parent.settled = points[values.argmin()], float(values.min()), False
        return born

    def _climb(self, one: Species, radius: float, evaluations: int) -> None:
        objective, before = self._objective, one.value
        one.centre, one.value, settled = climb(
            self._cost, self._rng, one.centre, one.value, radius, evaluations, eager=self._thorough
        )
        one.settled = settled or (one.settled and one.value == before)
        if one.settled:
            self.keep(objective.lower + one.centre * objective.width, one.value)

    def keep(self, x: Array, value: float) -> None:
        self._objective.add_optimum(x, value, radius=self._plan.min_radius / math.sqrt(self._objective.dimension))


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    searcher = _Search(objective, rng, _plan(options, objective.remaining), options.thorough)
    try:
        searcher.run(objective.sample(rng, 1)[0] if x0 is None else x0)
        while options.thorough:
            searcher.run(objective.sample(rng, 1)[0])
    finally:
        if not objective.best_violation:
            searcher.keep(objective.best_x, objective.best_value)


def _plan(options: Options, budget: int) -> Plan:
    preset = PRESETS[options.preset]
    plan = Plan(
        budget if budget < _UNLIMITED else preset.evaluations,
        options.species or preset.species,
        options.levels or preset.levels,
        options.min_radius or preset.min_radius,
    )
    if options.species is None:
        affordable = plan.evaluations // (6 * _BIRTH_COST * (plan.levels - 1))
        return plan._replace(species=max(1, min(plan.species, affordable)))
    if plan.birth_evaluations >= plan.evaluations:
        raise InputError(
            f"{plan.species} species on {plan.levels} levels need more than {plan.birth_evaluations} evaluations",
            remedy="Allow more evaluations, or ask for fewer species or levels.",
        )
    return plan


UEGO = Method(
    search,
    {"tuned": Options(), "thesis": Options(thorough=False)},
    lambda dimension, options: PRESETS[options.preset].evaluations,
)
