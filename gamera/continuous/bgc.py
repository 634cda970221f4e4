"""BGC, the box search: a genetic algorithm in a small box that moves, grows, and remembers where it has been."""

from __future__ import annotations

import itertools
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.descent import Point, descend, gained, respecting_constraints, starting_point
from gamera.continuous.directions import make_directions
from gamera.continuous.generations import Box, Breeding, best_of, evolve
from gamera.continuous.genetic import fittest
from gamera.continuous.lines import Line, proposed_step
from gamera.continuous.objective import Objective, violation_of
from gamera.continuous.options import flag, real, whole
from gamera.continuous.registry import Method, budget_by_restarts
from gamera.continuous.result import Array

_LARGEST_GROWTH = 8
_NEW_BASIN = 1e-7
_NEXT_TO = 0.1
_FINEST_SIDE = 1e-10
_ROUGH_SIDE = 1e-4


@dataclass(frozen=True)
class BgcOptions(Breeding):
    """The options of BGC. The defaults are the tuned ones."""

    side: float = real(1 / 128, 0.0, 2.0, above=True)
    """The side of a box before it grows, in widths of the bounds."""
    volume: float | None = real(None, above=True)
    """The volume of a cubic box, in the variables' own units. It replaces `side`, and growing then doubles it."""
    growths: int = whole(8, 0, 60)
    """How often a box that finds nothing better is doubled."""
    memory: int = whole(8, 0)
    """How many of the latest optima repel the population."""
    polish: bool = flag(True)
    """Finish each walk with quasi-Newton steps, rather than with ever smaller boxes. It needs `adaptive`."""
    restarts: int | None = whole(None, 0)
    """None restarts until the budget is spent."""
    tolerance: float = real(1e-12)
    """The relative gain below which a box has failed."""


class _Search:
    """The published search: move while the box improves on its centre, and otherwise grow it."""

    def __init__(self, objective: Objective, rng: Generator, options: BgcOptions) -> None:
        self.objective, self.rng, self.options = objective, rng, options
        self.memory: deque[Point] = deque(maxlen=options.memory)

    def run(self, x0: Array | None) -> None:
        self.explore(starting_point(self.objective, self.rng, x0))
        for _ in itertools.islice(itertools.count(), self.options.restarts):
            self.explore(starting_point(self.objective, self.rng, None))

    def explore(self, centre: Point) -> None:
        options, growth = self.options, 0
        while growth <= options.growths:
            sides = self.sides(growth)
            box = Box.around(centre[0], sides, self.objective, pivoted=True)
            size = options.population * min(2**growth, _LARGEST_GROWTH)
            found = self.search_box(box, centre, size, sides)[0]
            growth = 0 if gained(centre[1], found[1], options.tolerance) else growth + 1
            centre = found
            self.memory.append(centre)
            if growth == 1:
                self.report(centre)

    def sides(self, growth: int) -> Array:
        options, width = self.options, self.objective.width
        if options.volume is None:
            return width * min(options.side * 2.0**growth, 2.0)
        return np.full(len(width), (options.volume * 2.0**growth) ** (1 / len(width)))

    def search_box(self, box: Box, centre: Point, size: int, repelling: Array | None) -> tuple[Point, Array, Array]:
        """The best point of a box, and its last generation. The memory acts within `repelling`, if that is given."""
        handicap = None
        if repelling is not None and self.memory:
            sides, remembered = repelling, np.array([x for x, _ in self.memory])

            def handicap(points: Array, values: Array) -> Array:
                return self.repel(values, np.linalg.norm((points[:, np.newaxis] - remembered) / sides, axis=2))

        genes = self.rng.random((size, self.objective.dimension))
        if self.options.adaptive and repelling is not None:
            # With many variables a uniform point is never near an optimum's value: let half differ in one gene only.
            half = genes[: size // 2]
            same = np.arange(half.shape[1]) != self.rng.integers(half.shape[1], size=(len(half), 1))
            np.copyto(half, box.encode(centre[0]), where=same)
        generations = evolve(self.objective, self.rng, self.options, box, genes, founder=centre, handicap=handicap)
        points, values = deque(generations, maxlen=1)[0]
        self.objective.end_iteration()
        return best_of(points, values), points, values

    def repel(self, values: Array, distances: Array) -> Array:
        """Reward distance from the remembered points, by as much as the value has lately been falling."""
        remoteness: Array = np.minimum(distances, 1.0).mean(axis=1)
        return values - abs(self.memory[0][1] - self.memory[-1][1]) * remoteness

    def report(self, point: Point) -> None:
        x, value = point
        if self.objective.constrained:
            value, residuals = self.objective.measure(x)
            if violation_of(residuals) > 0:
                return
        self.objective.add_optimum(x, value)


class _AdaptiveSearch(_Search):
    """The tuned search: boxes also shrink onto an optimum, and the best point away from the known ones is followed."""

    def __init__(self, objective: Objective, rng: Generator, options: BgcOptions) -> None:
        super().__init__(objective, rng, options)
        self.settle = respecting_constraints(objective, rng, self._polish if options.polish else self._shrink)

    def explore(self, centre: Point) -> None:
        options = self.options
        centre = self._walk(centre, 2 * self.objective.width)
        growth = 0
        while growth <= options.growths:
            sides = self.sides(growth)
            box = Box.around(centre[0], sides, self.objective)
            found, points, values = self.search_box(box, centre, options.population, sides)
            if gained(centre[1], found[1], _NEW_BASIN):
                found = self._walk(found, sides / 4)
            else:
                found = self._follow_strangers(found, points, values, sides)
            moved = (abs(found[0] - centre[0]) > _NEW_BASIN * self.objective.width).any()
            growth = 0 if moved and gained(centre[1], found[1], _NEW_BASIN) else growth + 1
            centre = found if found[1] < centre[1] else centre

    def repel(self, values: Array, distances: Array) -> Array:
        """Rank the values, and push down those next to a remembered optimum."""
        nearness: Array = np.maximum(1 - 4 * distances.min(axis=1), 0.0)
        return values.argsort().argsort() + 2 * len(values) * nearness

    def _follow_strangers(self, best: Point, points: Array, values: Array, sides: Array) -> Point:
        """Take the best individuals that are not next to a known optimum to theirs, for about the cost of a box."""
        allowance = self.objective.nfev + self.options.population * self.options.generations
        known = [best[0], *(x for x, _ in self.memory)]
        for index in fittest(values, int(np.isfinite(values).sum())):
            if np.linalg.norm((points[index] - known) / sides, axis=1).min() < _NEXT_TO:
                continue
            found = self._bottom((points[index], float(values[index])))
            if gained(best[1], found[1], _NEW_BASIN):
                return found
            if self.objective.nfev >= allowance:
                break
            known += [points[index], found[0]]
        return best

    def _walk(self, centre: Point, sides: Array) -> Point:
        """Follow boxes as they move and shrink, then go to the bottom of the valley reached."""
        for _ in range(4 + self.objective.dimension // 2):
            if (sides < self.sides(0)).all():
                break
            centre, sides = self._step(centre, sides)
        return self._bottom(centre)

    def _bottom(self, centre: Point) -> Point:
        centre = self.settle(*centre)
        if not any((abs(x - centre[0]) < 1e-4 * self.objective.width).all() for x, _ in self.memory):
            self.memory.append(centre)
        self.report(centre)
        return centre

    def _step(self, centre: Point, sides: Array) -> tuple[Point, Array]:
        """Search one box, and size the next by how far the centre moved."""
        found = self.search_box(Box.around(centre[0], sides, self.objective), centre, self.options.population, None)[0]
        reach = (
            float((abs(found[0] - centre[0]) / sides).max())
            if gained(centre[1], found[1], self.options.tolerance)
            else 0
        )
        return found, np.minimum(sides * min(max(4 * reach, 0.25), 1.5), 2 * self.objective.width)

    def _shrink(self, x: Array, value: float) -> Point:
        centre, sides = (x, value), self.sides(0)
        for _ in range(100 * len(x)):
            centre, sides = self._step(centre, sides)
            # Only the best valley is worth every digit.
            leading = self.objective.constrained or centre[1] <= self.objective.best_value
            if (sides < (_FINEST_SIDE if leading else _ROUGH_SIDE) * self.objective.width).all():
                break
        return centre

    def _polish(self, x: Array, value: float) -> Point:
        def search(line: Line) -> None:
            proposed_step(line)
            self.objective.end_iteration()

        directions = make_directions("bfgs", self.objective, scaled=True)
        lines = 200 + 20 * len(x)
        return descend(self.objective, (x, value), directions, search, tolerance=self.options.tolerance, lines=lines)


def _search(objective: Objective, rng: Generator, options: BgcOptions, x0: Array | None) -> None:
    (_AdaptiveSearch if options.adaptive else _Search)(objective, rng, options).run(x0)


_THESIS = BgcOptions(
    population=30,
    generations=150,
    stall=10,
    crossover=0.65,
    survivors=0.2,
    adaptive=False,
    volume=2.0,
    growths=6,
    polish=False,
    restarts=0,
    tolerance=1e-8,
)
BGC = Method(_search, {"tuned": BgcOptions(), "thesis": _THESIS}, budget_by_restarts)
