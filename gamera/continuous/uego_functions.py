"""Problems 1 to 18 of Plaza's study of UEGO, as minimisations. Each takes one point, or one column per point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gamera.continuous.functions import branin, rastrigin_2, six_hump_camel
from gamera.continuous.problems import Family, Problem
from gamera.continuous.result import Array
from gamera.continuous.taguchi_functions import schwefel_1_2

_ONE_TO_FIVE = np.arange(1.0, 6.0)
_SHEKEL_CENTRES = np.array([[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7]], dtype=float)
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4])


def fading_peaks(x: Array) -> Any:
    return -(2 ** (-2 * ((x[0] - 0.1) / 0.9) ** 2)) * np.sin(5 * np.pi * x[0]) ** 6


def growing_waves(x: Array) -> Any:
    return x[0] * np.sin(10 * np.pi * x[0]) + 2


def two_wells(x: Array) -> Any:
    return np.where(x[0] <= 20, -np.exp(-((x[0] / 20) ** 2)), (x[0] - 20) * (x[0] - 22) - np.exp(-1))


def shubert_in_bowl(x: Array, steepness: float) -> Any:
    waves = np.cos(np.multiply.outer(x, _ONE_TO_FIVE + 1) + _ONE_TO_FIVE) @ _ONE_TO_FIVE
    return waves[0] * waves[1] + steepness * ((x[0] + 1.42513) ** 2 + (x[1] + 0.80032) ** 2)


def schwefel_sum(x: Array) -> Any:
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0)


def staircase(x: Array) -> Any:
    return -(6 + np.floor(x + 0.5)).sum(axis=0)


def shekel_5(x: Array) -> Any:
    distances = ((x.T[..., np.newaxis, :] - _SHEKEL_CENTRES) ** 2).sum(axis=-1)
    return -(1 / (distances + _SHEKEL_WIDTHS)).sum(axis=-1)


def three_hump_camel(x: Array) -> Any:
    return 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 - x[0] * x[1] + x[1] ** 2


def treccani(x: Array) -> Any:
    return (x[0] * (x[0] + 2)) ** 2 + x[1] ** 2


def goldstein_price(x: Array) -> Any:
    a, b = x[0], x[1]
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    return first * (30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2))


def sine_system(x: Array) -> Any:
    first = 1 - 2 * x[1] + 0.05 * np.sin(4 * np.pi * x[1]) - x[0]
    return first**2 + (x[1] - 0.5 * np.sin(2 * np.pi * x[0])) ** 2


def rootless_ackley(x: Array) -> Any:
    return 22.71282 - 20 * np.exp(-0.1 * (x**2).sum(axis=0)) - np.exp(np.cos(2 * np.pi * x).sum(axis=0) / 2)


def ellipsoid(x: Array) -> Any:
    return np.arange(1, len(x) + 1) @ x**2


def _family(number: int, fun: Callable[[Array], Any], limits: Any, minimizer: Sequence[float]) -> Family:
    bounds = [(low, high) for low, high in np.broadcast_to(limits, (len(minimizer), 2)).tolist()]
    at = np.array(minimizer, dtype=float)
    return Family(lambda _: Problem(f"uego-{number}", fun, list(bounds), round(float(fun(at)), 12), at.copy()), len(at))


_DEFINITIONS: list[tuple[Callable[[Array], Any], Any, Sequence[float]]] = [
    (fading_peaks, (0, 1), [0.1]),
    (growing_waves, (-1, 2), [1.9505194]),
    (two_wells, (-10, 25), [21]),
    (rastrigin_2, (-1, 1), [0, 0]),
    (partial(shubert_in_bowl, steepness=1.0), (-10, 10), [-1.4251284, -0.8003211]),
    (partial(shubert_in_bowl, steepness=0.5), (-10, 10), [-1.4251284, -0.8003211]),
    (schwefel_sum, (-500, 500), [420.968746] * 3),
    (staircase, (1, 10.1), [9.8] * 3),
    (shekel_5, (0, 10), [4.0000372, 4.0001333, 4.0000372, 4.0001333]),
    (three_hump_camel, (-3, 3), [0, 0]),
    (six_hump_camel, (-3, 3), [0.0898420, -0.7126564]),
    (treccani, (-3, 3), [0, 0]),
    (goldstein_price, (-3, 3), [0, -1]),
    (branin, [(-5, 10), (0, 15)], [np.pi, 2.275]),
    (sine_system, (-10, 10), [1, 0]),
    (rootless_ackley, (-5, 5), [0, 0]),
    (ellipsoid, (-5.12, 5.12), [0, 0, 0]),
    (schwefel_1_2, (-5.12, 5.12), [0, 0, 0]),
]
PROBLEMS = {f"uego-{number}": _family(number, *definition) for number, definition in enumerate(_DEFINITIONS, 1)}
