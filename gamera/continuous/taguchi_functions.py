"""The 15 functions of Fuertes (2015), in any dimension, with their misprints corrected.

Each takes one point, or one column per point. The tenth is Rosenbrock's, in `functions`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from gamera.continuous.problems import Family, Problem
from gamera.continuous.result import Array

_SCHWEFEL_MINIMIZER = 420.968746359982
_STYBLINSKI_MINIMIZER = -2.903534027771177
_LARGEST_EXPONENT = 600.0


def schwefel(x: Array) -> Any:
    return (418.9829 - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0)


def rastrigin(x: Array) -> Any:
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=0)


def ackley(x: Array) -> Any:
    bowl = 20 - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=0)))
    return bowl + (np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=0)))


def griewank(x: Array) -> Any:
    return 1 + (x**2).sum(axis=0) / 4000 - np.cos(x / np.sqrt(_positions(x))).prod(axis=0)


def penalized_1(x: Array) -> Any:
    y = 1 + (x + 1) / 4
    waves = 10 * np.sin(np.pi * y) ** 2
    chain = ((y[:-1] - 1) ** 2 * (1 + waves[1:])).sum(axis=0)
    return np.pi / len(x) * (waves[0] + chain + (y[-1] - 1) ** 2) + _wall(x, 10)


def penalized_2(x: Array) -> Any:
    waves = np.sin(3 * np.pi * x) ** 2
    chain = ((x[:-1] - 1) ** 2 * (1 + waves[1:])).sum(axis=0)
    return (waves[0] + chain + (x[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * x[-1]) ** 2)) / 10 + _wall(x, 5)


def michalewicz(x: Array) -> Any:
    return _michalewicz_terms(x).sum(axis=0)


def brown(x: Array) -> Any:
    squares = x**2
    return (squares[:-1] ** (squares[1:] + 1) + squares[1:] ** (squares[:-1] + 1)).sum(axis=0)


def styblinski_tang(x: Array) -> Any:
    return (x**2 * (x**2 - 16) + 5 * x).mean(axis=0)


def sphere(x: Array) -> Any:
    return (x**2).sum(axis=0)


def schwefel_2_22(x: Array) -> Any:
    """The product overflows with hundreds of variables, so beyond e^600 it goes on growing as its logarithm."""
    with np.errstate(divide="ignore"):
        exponent = np.log(np.abs(x)).sum(axis=0)
    product = np.exp(np.minimum(exponent, _LARGEST_EXPONENT)) * (1 + np.maximum(exponent - _LARGEST_EXPONENT, 0))
    return np.abs(x).sum(axis=0) + product


def schwefel_1_2(x: Array) -> Any:
    return (np.cumsum(x, axis=0) ** 2).sum(axis=0)


def schwefel_2_21(x: Array) -> Any:
    return np.abs(x).max(axis=0)


def _positions(x: Array) -> Array:
    return np.arange(1.0, len(x) + 1).reshape((-1,) + (1,) * (x.ndim - 1))


def _wall(x: Array, start: float) -> Any:
    return 100 * ((np.maximum(np.abs(x) - start, 0) ** 2) ** 2).sum(axis=0)


def _michalewicz_terms(x: Array) -> Array:
    terms: Array = -np.sin(x) * (np.sin(_positions(x) * x**2 / np.pi) ** 2) ** 10
    return terms


def _michalewicz_problem(dimension: int) -> Problem:
    """Each term is lowest in one of the troughs next to pi/2, which a shrinking grid then pins down."""
    positions = np.arange(1.0, dimension + 1)[:, np.newaxis]
    troughs = np.clip(np.floor(positions / 4) + np.array([-1, 0, 1]), 0, positions - 1)
    grid, reach = np.pi * np.sqrt((troughs + 0.5) / positions), 0.2 / positions
    for _ in range(12):
        best = np.take_along_axis(grid, _michalewicz_terms(grid).argmin(axis=1, keepdims=True), axis=1)
        grid, reach = best + reach * np.linspace(-1, 1, 11), reach / 5
    return Problem("michalewicz", michalewicz, [(0, np.pi)] * dimension, float(michalewicz(best[:, 0])), best[:, 0])


def _noisy_quartic_problem(dimension: int) -> Problem:
    noise = np.random.default_rng(0)

    def noisy_quartic(x: Array) -> Any:
        return ((x**2) ** 2).sum(axis=0) + noise.random(x.shape[1:])

    return Problem("noisy-quartic", noisy_quartic, [(-1.28, 1.28)] * dimension, 0.0, np.zeros(dimension))


def _scalable(name: str, fun: Callable[[Array], Any], low: float, high: float, at: float = 0.0) -> tuple[str, Family]:
    def build(dimension: int) -> Problem:
        minimizer = np.full(dimension, at)
        return Problem(name, fun, [(low, high)] * dimension, round(float(fun(minimizer)), 12), minimizer)

    return name, Family(build, 30, True, 2 if fun is brown else 1)


PROBLEMS = dict(
    [
        _scalable("schwefel", schwefel, -500, 500, _SCHWEFEL_MINIMIZER),
        _scalable("rastrigin", rastrigin, -5.12, 5.12),
        _scalable("ackley", ackley, -32, 32),
        _scalable("griewank", griewank, -600, 600),
        _scalable("penalized-1", penalized_1, -50, 50, -1.0),
        _scalable("penalized-2", penalized_2, -50, 50, 1.0),
        ("michalewicz", Family(_michalewicz_problem, 30, True)),
        _scalable("brown", brown, -1, 4),
        _scalable("styblinski-tang", styblinski_tang, -5, 5, _STYBLINSKI_MINIMIZER),
        _scalable("sphere", sphere, -100, 100),
        ("noisy-quartic", Family(_noisy_quartic_problem, 30, True)),
        _scalable("schwefel-2.22", schwefel_2_22, -10, 10),
        _scalable("schwefel-1.2", schwefel_1_2, -100, 100),
        _scalable("schwefel-2.21", schwefel_2_21, -100, 100),
    ]
)
