"""SASS, Solis and Wets's stochastic hill climber: UEGO's local search. It works in the unit box."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gamera.continuous.result import Array

_SUCCESSES_TO_EXPAND, _FAILURES_TO_CONTRACT, _FAILURES_TO_STOP = 5, 3, 32
_LEAST_SIGMA = 1e-5


class Climb(NamedTuple):
    x: Array
    value: float
    settled: bool
    """Whether it ended because steps of every size failed, and not for want of evaluations."""


def climb(
    cost: Callable[[Array], float],
    rng: Generator,
    x: Array,
    value: float,
    radius: float,
    evaluations: int,
    *,
    eager: bool = False,
) -> Climb:
    """Descend from `x`, whose value is known, by steps no longer than `radius`.

    An `eager` climb lengthens its steps after two successes instead of six, and so recovers from a run of bad luck.
    """
    bias, sigma = np.zeros(len(x)), 1.0
    successes = failures = 0
    while failures < _FAILURES_TO_STOP:
        if successes > (1 if eager else _SUCCESSES_TO_EXPAND):
            sigma = min(2 * sigma, 1.0)
        elif failures > _FAILURES_TO_CONTRACT:
            sigma = sigma / 2 if sigma >= _LEAST_SIGMA else 1.0
        step = rng.standard_normal(len(x)) * (sigma * radius) + bias
        length = math.sqrt(step @ step)
        if length > radius:
            step *= radius / length
        for forward in (True, False):
            if evaluations <= 0:
                return Climb(x, value, False)
            evaluations -= 1
            trial = np.minimum(np.maximum(x + step if forward else x - step, 0.0), 1.0)
            trial_value = cost(trial)
            if trial_value < value:
                x, value = trial, trial_value
                bias = 0.4 * step + 0.2 * bias if forward else bias - 0.4 * step
                successes, failures = successes + 1, 0
                break
        else:
            bias *= 0.5
            successes, failures = 0, failures + 1
    return Climb(x, value, True)
