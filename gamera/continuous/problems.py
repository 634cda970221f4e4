"""Named test problems, for the command line, the tests and the benchmarks."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gamera.continuous.options import check_choice, check_whole
from gamera.continuous.result import Array
from gamera.errors import InputError

# Modules inside gamera.continuous that export PROBLEMS, a dictionary from a name to a `Family`.
_CATALOGUES = ("functions", "taguchi_functions", "uego_functions")


@dataclass(frozen=True, eq=False)
class Problem:
    """A function with its box and its known minimum."""

    name: str
    fun: Callable[[Array], Any]
    """Takes one point, or one column per point."""
    bounds: list[tuple[float, float]]
    minimum: float | None = None
    minimizer: Array | None = None
    """One of the global minimisers."""
    jac: Callable[[Array], Array] | None = None
    constraints: tuple[Any, ...] = ()

    @property
    def target(self) -> float | None:
        """The value that counts as success: within 1e-4 of the minimum, relatively, plus 1e-6."""
        return None if self.minimum is None else self.minimum + 1e-4 * abs(self.minimum) + 1e-6

    def shifted(self, seed: int = 0) -> Problem:
        """The same box and minimum, with the landscape moved by up to 20% of the box's width in each variable.

        A method that favours the origin, the centre or the diagonal loses that help. The minimiser stays inside. Beyond
        its own box a function may go lower, so the strip that comes into view mirrors the one next to it.
        """
        if self.constraints:
            raise InputError(f"{self.name} has constraints, so it cannot be shifted")
        lower, upper = np.array(self.bounds).T
        offset = np.random.default_rng(seed).uniform(-0.2, 0.2, len(lower)) * (upper - lower)
        if self.minimizer is not None:
            offset = np.where((self.minimizer + offset < lower) | (self.minimizer + offset > upper), -offset, offset)

        def source(x: Array) -> tuple[Array, Array]:
            moved = np.asarray(x).T - offset
            inside = np.fmin(np.fmax(moved, lower), upper)
            return (2 * inside - moved).T, inside == moved

        def jac(x: Array) -> Array:
            assert self.jac is not None
            point, unmirrored = source(x)
            return np.where(unmirrored, 1.0, -1.0) * self.jac(point)

        return replace(
            self,
            fun=lambda x: self.fun(source(x)[0]),
            jac=None if self.jac is None else jac,
            minimizer=None if self.minimizer is None else self.minimizer + offset,
        )


@dataclass(frozen=True)
class Family:
    """A problem for each dimension, or for one only."""

    build: Callable[[int], Problem]
    dimension: int
    """The default."""
    scalable: bool = False
    least_dimension: int = 1


def families() -> dict[str, Family]:
    """Every named problem."""
    modules = [importlib.import_module(f"gamera.continuous.{name}") for name in _CATALOGUES]
    return {name: family for module in modules for name, family in module.PROBLEMS.items()}


def get_problem(name: str, dimension: int | None = None) -> Problem:
    """The test problem called `name`, such as "branin" or "rosenbrock"."""
    known = families()
    name = check_choice("function", name.replace("_", "-"), known)
    family = known[name]
    if dimension is None:
        return family.build(family.dimension)
    if not family.scalable and dimension != family.dimension:
        raise InputError(f"{name} has {family.dimension} variables, not {dimension}")
    return family.build(check_whole(f"the dimension of {name}", dimension, family.least_dimension))
