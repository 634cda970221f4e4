"""The Gibbs-Cauchy sampler (Velasco, 2013): a Metropolis walk in one variable at a time, with heavy-tailed jumps."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from gamera.continuous.driver import make_rng, read_bounds, read_start
from gamera.continuous.objective import Limits, Objective
from gamera.continuous.options import check_real, check_whole
from gamera.continuous.result import Array
from gamera.errors import InputError

# Cauchy jumps mix fastest when about 1/e of them are accepted.
_LOW_ACCEPTANCE, _HIGH_ACCEPTANCE = 0.3, 0.4
_SWEEPS_PER_ADAPTATION = 25
_BOX_SHARE = 0.1


class Walk(NamedTuple):
    """The state after each sweep, and each variable's share of accepted jumps."""

    points: Array
    energies: Array
    acceptance: Array


@dataclass(frozen=True, eq=False)
class Samples:
    """Successive, and so correlated, states of one chain."""

    x: Array
    """One row per draw."""
    energy: Array
    acceptance: Array
    """Each variable's share of accepted jumps, after burn-in."""
    scale: Array
    """Each variable's jump scale, as burn-in left it."""
    nfev: int
    seed: int | None


def sample(
    energy: Callable[[Array], Any],
    bounds: Any,
    draws: int = 1000,
    *,
    burn_in: int = 1000,
    seed: int | Generator | None = None,
    x0: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    temperature: float = 1.0,
) -> Samples:
    """Draw from the density proportional to exp(-energy(x) / temperature) on a box.

    Args:
        energy: minus the logarithm of the density, up to a constant. Infinity and NaN mean a density of 0.
        bounds: one finite (low, high) pair per variable. Equal limits fix a variable.
        draws: the sweeps that are kept. A sweep proposes one jump in each variable.
        burn_in: the sweeps before those. Scales adapt only here, since adapting later would bias the draws.
        seed: makes the chain repeatable.
        x0: where the chain starts; at random by default.
        scale: the first scale of the jumps, for all variables or for each; a tenth of the box by default.
        temperature: above 1 it flattens the density.
    """
    if not callable(energy):
        raise InputError(f"energy must be a function, not {energy!r}")
    draws, burn_in = check_whole("draws", draws), check_whole("burn_in", burn_in, 0)
    temperature = check_real("temperature", temperature, above=True)
    lower, upper = read_bounds(bounds)
    objective = Objective(energy, lower, upper, Limits(sys.maxsize))
    if not objective.dimension:
        raise InputError("the bounds fix every variable, so there is nothing to sample")
    rng, used_seed = make_rng(seed)
    scales = first_scales(objective, None if scale is None else read_scale("scale", scale))
    x = objective.sample(rng, 1)[0] if x0 is None else read_start(x0, lower, upper)[objective.free]
    level = objective(x)
    for done in range(0, burn_in, _SWEEPS_PER_ADAPTATION):
        chain = walk(objective, rng, x, level, scales, temperature, min(_SWEEPS_PER_ADAPTATION, burn_in - done))
        x, level = chain.points[-1], float(chain.energies[-1])
        scales = steer_scales(scales, chain.acceptance, objective.width)
    if level == math.inf:
        raise InputError("the chain found no point of finite energy", remedy="Start it at one with x0.")
    chain = walk(objective, rng, x, level, scales, temperature, draws)
    acceptance, scale_used = np.zeros((2, len(lower)))
    acceptance[objective.free], scale_used[objective.free] = chain.acceptance, scales
    return Samples(objective.expand(chain.points), chain.energies, acceptance, scale_used, objective.nfev, used_seed)


def read_scale(name: str, scale: Any) -> tuple[float, ...]:
    """One positive number, or a list of them."""
    listed = scale if isinstance(scale, list | tuple) or np.ndim(scale) else [scale]
    return tuple(check_real(name, number, above=True) for number in listed)


def first_scales(objective: Objective, scale: tuple[float, ...] | None) -> Array:
    """The jump scale that each free variable starts with."""
    if scale is None:
        return _BOX_SHARE * objective.width
    if len(scale) not in (1, len(objective.free)):
        raise InputError(f"scale has {len(scale)} numbers for {len(objective.free)} variables")
    scales: Array = np.broadcast_to(scale, objective.free.shape)[objective.free]
    return scales


def walk(
    objective: Objective, rng: Generator, x: Array, energy: float, scales: Array, temperature: float, sweeps: int
) -> Walk:
    """Run the chain from `x`, whose energy is known. A jump out of the box is refused without an evaluation."""
    x = x.copy()
    shape = (sweeps, len(x))
    jumps = rng.standard_cauchy(shape) * scales
    # Metropolis's test, in logarithms: a rise is accepted if it is below an exponential draw.
    allowances = rng.standard_exponential(shape) * temperature
    points, energies, accepted = np.empty(shape), np.empty(sweeps), np.zeros(len(x))
    limits = list(zip(objective.lower.tolist(), objective.upper.tolist(), strict=True))
    for sweep in range(sweeps):
        for index, (jump, allowance) in enumerate(zip(jumps[sweep].tolist(), allowances[sweep].tolist(), strict=True)):
            old, (low, high) = x[index], limits[index]
            if not low <= old + jump <= high:
                continue
            x[index] = old + jump
            proposed = objective(x)
            if proposed <= energy + allowance:
                energy = proposed
                accepted[index] += 1
            else:
                x[index] = old
        points[sweep], energies[sweep] = x, energy
    return Walk(points, energies, accepted / sweeps)


def mutate_scales(rng: Generator, scales: Array, acceptance: Array, width: Array) -> Array:
    """The paper's rule: a random log-normal factor moves each scale whose acceptance is outside the band."""
    count = len(scales)
    size = np.abs(rng.normal() / math.sqrt(2 * count) + rng.normal(size=count) / math.sqrt(2 * math.sqrt(count)))
    return np.minimum(scales * np.exp(size * _side_of_band(acceptance)), width)


def steer_scales(scales: Array, acceptance: Array, width: Array) -> Array:
    """Move each scale by as much as its acceptance is off, which settles in a few rounds from any start."""
    rate = np.clip(acceptance, 0.05, 0.85)
    odds = rate / (1 - rate) * (math.e - 1)
    return np.minimum(np.where(_side_of_band(acceptance), scales * odds**0.7, scales), width)


def _side_of_band(acceptance: Array) -> Array:
    return np.sign(acceptance - np.clip(acceptance, _LOW_ACCEPTANCE, _HIGH_ACCEPTANCE))
