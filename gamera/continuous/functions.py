"""The test functions of appendix A of Domínguez Jiménez's thesis (2008), with their misprints corrected.

Each takes one point, or one column per point.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from gamera.continuous.problems import Family, Problem
from gamera.continuous.result import Array

_ONE_TO_FIVE = np.arange(1.0, 6.0)


def branin(x: Array) -> Any:
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * np.pi**2) + 5 * x[0] / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def chichinadze(x: Array) -> Any:
    waves = 10 * np.cos(np.pi / 2 * x[0]) + 8 * np.sin(5 * np.pi * x[0])
    return x[0] ** 2 - 12 * x[0] + 11 + waves - np.exp(-((x[1] - 0.5) ** 2) / 2) / np.sqrt(5)


def griewank_2(x: Array) -> Any:
    return (x[0] ** 2 + x[1] ** 2) / 200 - np.cos(x[0]) * np.cos(x[1] / np.sqrt(2)) + 1


def six_hump_camel(x: Array) -> Any:
    return 4 * x[0] ** 2 - 2.1 * x[0] ** 4 + x[0] ** 6 / 3 + x[0] * x[1] - 4 * x[1] ** 2 + 4 * x[1] ** 4


def rastrigin_2(x: Array) -> Any:
    return x[0] ** 2 + x[1] ** 2 - np.cos(18 * x[0]) - np.cos(18 * x[1])


def levy_5(x: Array) -> Any:
    i = _ONE_TO_FIVE
    first = np.cos(np.multiply.outer(x[0], i - 1) + i) @ i
    second = np.cos(np.multiply.outer(x[1], i + 1) + i) @ i
    return first * second + (x[0] + 1.42513) ** 2 + (x[1] + 0.80032) ** 2


def beale(x: Array) -> Any:
    a, b = x[0], x[1]
    return (1.5 - a * (1 - b)) ** 2 + (2.25 - a * (1 - b**2)) ** 2 + (2.625 - a * (1 - b**3)) ** 2


def rosenbrock(x: Array) -> Any:
    return (100 * (x[:-1] ** 2 - x[1:]) ** 2 + (x[:-1] - 1) ** 2).sum(axis=0)


def rosenbrock_gradient(x: Array) -> Array:
    gap = x[:-1] ** 2 - x[1:]
    slopes = np.zeros(len(x))
    slopes[:-1] = 400 * x[:-1] * gap + 2 * (x[:-1] - 1)
    slopes[1:] -= 200 * gap
    return slopes


def zakharov(x: Array) -> Any:
    weighted = 0.5 * np.arange(1, len(x) + 1) @ x
    return (x**2).sum(axis=0) + weighted**2 + weighted**4


def zakharov_gradient(x: Array) -> Array:
    weights = 0.5 * np.arange(1, len(x) + 1)
    weighted = float(weights @ x)
    return 2 * x + (2 * weighted + 4 * weighted**3) * weights


def trigonometric(x: Array) -> Any:
    cosines = np.cos(x)
    terms = len(x) - cosines.sum(axis=0) + ((1 - cosines).T * np.arange(1, len(x) + 1)).T - np.sin(x)
    return (terms**2).sum(axis=0)


def _planar(
    name: str, fun: Callable[[Array], Any], bounds: list[tuple[float, float]], minimum: float, at: tuple[float, float]
) -> tuple[str, Family]:
    return name, Family(lambda _: Problem(name, fun, list(bounds), minimum, np.array(at)), 2)


def _scalable(
    name: str,
    fun: Callable[[Array], Any],
    limits: tuple[float, float],
    at: float,
    jac: Callable[[Array], Array] | None = None,
) -> tuple[str, Family]:
    return name, Family(lambda n: Problem(name, fun, [limits] * n, 0.0, np.full(n, at), jac), 10, True, 2)


PROBLEMS = dict(
    [
        _planar("branin", branin, [(-5, 10), (0, 15)], 0.3978873577, (np.pi, 2.275)),
        _planar("chichinadze", chichinadze, [(-30, 30), (-10, 10)], -43.31586207, (5.90133, 0.5)),
        _planar("griewank-2", griewank_2, [(-100, 100)] * 2, 0.0, (0.0, 0.0)),
        _planar("six-hump-camel", six_hump_camel, [(-5, 5)] * 2, -1.0316284535, (0.089842, -0.712656)),
        _planar("rastrigin-2", rastrigin_2, [(-50, 50)] * 2, -2.0, (0.0, 0.0)),
        _planar("levy-5", levy_5, [(-20, 20)] * 2, -176.1375780, (-1.306853, -1.424845)),
        _planar("beale", beale, [(-100, 100)] * 2, 0.0, (3.0, 0.5)),
        _scalable("rosenbrock", rosenbrock, (-5, 10), 1.0, rosenbrock_gradient),
        _scalable("zakharov", zakharov, (-5, 10), 0.0, zakharov_gradient),
        _scalable("trigonometric", trigonometric, (-50, 50), 0.0),
    ]
)
