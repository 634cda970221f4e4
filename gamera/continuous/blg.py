"""BLG, the genetic line search: a descent whose steps are chosen by a genetic algorithm on the whole line."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.descent import Point, descend, gained, respecting_constraints, starting_point
from gamera.continuous.directions import DIRECTIONS, make_directions
from gamera.continuous.line_genetic import LineBreeding, genetic_search
from gamera.continuous.lines import Line, armijo, golden_section, proposed_step, refine_valleys
from gamera.continuous.objective import Objective, Stop
from gamera.continuous.options import choice, real, whole
from gamera.continuous.registry import Method, budget_by_restarts
from gamera.continuous.result import Array

_RANDOM_LINES = 2
_REFINING_ROUNDS = 6
_WORTH_DESCENDING = 1e-9
_ESCAPE = 1e-2
_LEAST_ESCAPE = 1e-12


@dataclass(frozen=True)
class BlgOptions(LineBreeding):
    """The options of BLG. The defaults are the tuned ones."""

    direction: str = choice("bfgs", *DIRECTIONS)
    line_search: str = choice("genetic", "armijo", "golden")
    max_step: float | None = real(None, above=True)
    """The longest step, in lengths of the direction. None searches as far as the bounds."""
    genetic_every: int = whole(10)
    """One gradient line in this many is searched genetically. The others take the step that the direction proposes."""
    refine: int = whole(3, 0)
    """How many of a line's valleys are narrowed after its genetic search."""
    escapes: int = whole(2, 0)
    """Fruitless sweeps of the axes and of random lines after which a local minimum is given up."""
    restarts: int | None = whole(None, 0)
    """None restarts until the budget is spent."""
    iterations: int | None = whole(None)
    """The most lines to search."""
    tolerance: float = real(1e-12)
    """The relative gain below which a line has failed."""


class _Search:
    def __init__(self, objective: Objective, rng: Generator, options: BlgOptions) -> None:
        self.objective, self.rng, self.options = objective, rng, options
        self.descend = respecting_constraints(objective, rng, self._descend)
        self.gradient_lines = 0

    def run(self, x0: Array | None) -> None:
        best = self._settle(starting_point(self.objective, self.rng, x0))
        for restart in itertools.islice(itertools.count(), self.options.restarts):
            start = self._near(best[0]) if restart % 2 else starting_point(self.objective, self.rng, None)
            best = min(best, self._settle(start), key=lambda point: point[1])

    def _settle(self, start: Point) -> Point:
        """Descend, and go on descending from wherever a sweep finds lower ground."""
        point = self.descend(*start)
        failures = 0
        while failures < self.options.escapes:
            x, value = point
            for direction in self._sweep():
                line = Line(self.objective, *point, direction)
                self._search(line)
                point = line.best_point(), line.best_value
            # Next to a minimum of 0, a move too small to matter can still gain most of the value.
            if (abs(point[0] - x) <= _LEAST_ESCAPE * self.objective.magnitude(x)).all():
                failures += 1
                continue
            if gained(value, point[1], _WORTH_DESCENDING):
                point = self.descend(*point)
            # Crawling along a valley is no escape: it would keep a restart waiting for ever.
            far = (abs(point[0] - x) > _ESCAPE * self.objective.width).any()
            failures = 0 if gained(value, point[1], _WORTH_DESCENDING if far else _ESCAPE) else failures + 1
        return point

    def _sweep(self) -> Iterator[Array]:
        width = self.objective.width
        for axis in self.rng.permutation(len(width)):
            yield np.where(np.arange(len(width)) == axis, width, 0.0)
        if len(width) > 1:
            yield from self.rng.standard_normal((_RANDOM_LINES, len(width))) * width

    def _near(self, x: Array) -> Point:
        """A start close to `x`: valleys that no straight line joins are often neighbours."""
        reach = 10 ** self.rng.uniform(-2.5, -0.5) * self.objective.width
        moved = self.objective.clip(x + reach * self.rng.standard_normal(len(x)))
        return moved, self.objective(moved)

    def _descend(self, x: Array, value: float) -> Point:
        options = self.options
        self.gradient_lines = 0
        # A descent that crawls is cut short when a sweep is there to take over.
        lines = 200 + 20 * len(x) if options.escapes else sys.maxsize
        directions = make_directions(options.direction, self.objective, scaled=options.adaptive)
        return descend(self.objective, (x, value), directions, self._search, tolerance=options.tolerance, lines=lines)

    def _search(self, line: Line) -> None:
        options = self.options
        if options.line_search != "genetic":
            (armijo if options.line_search == "armijo" else golden_section)(line, *line.chord(options.max_step))
        elif line.slope is None:
            self._evolve(line, options.max_step)
        else:
            self._search_downhill(line)
        self.objective.end_iteration()
        if self.objective.nit == options.iterations:
            raise Stop("converged")

    def _search_downhill(self, line: Line) -> None:
        options = self.options
        genetic = self.gradient_lines % options.genetic_every == 0
        self.gradient_lines += 1
        if options.adaptive or not genetic:
            proposed_step(line, options.max_step)
        if not genetic:
            return
        self._evolve(line, options.max_step)
        if options.max_step is not None and not gained(line.start_value, line.best_value, options.tolerance):
            # At a local minimum the direction is tiny, and so is the segment: look as far as a unit direction would.
            length = float(np.hypot.reduce(line.direction, initial=0.0))
            if length < 1:
                self._evolve(line, options.max_step / length)

    def _evolve(self, line: Line, max_step: float | None) -> None:
        genetic_search(line, *line.chord(max_step), self.rng, self.options)
        refine_valleys(line, self.options.refine, _REFINING_ROUNDS)


def _search(objective: Objective, rng: Generator, options: BlgOptions, x0: Array | None) -> None:
    _Search(objective, rng, options).run(x0)


_THESIS = BlgOptions(
    population=100,
    generations=500,
    crossover=0.6,
    niche=5,
    adaptive=False,
    max_step=5.0,
    genetic_every=1,
    refine=0,
    escapes=0,
    restarts=0,
    tolerance=1e-8,
)
BLG = Method(_search, {"tuned": BlgOptions(), "thesis": _THESIS}, budget_by_restarts)
