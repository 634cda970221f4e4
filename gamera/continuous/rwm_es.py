"""RWM-ES (Velasco, 2013): sample the landscape as a density, take the sample's mode, and descend from there."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from gamera.continuous.objective import Objective
from gamera.continuous.options import checked, choice, flag, probability, real, whole
from gamera.continuous.registry import Method
from gamera.continuous.result import Array
from gamera.continuous.sampler import first_scales, mutate_scales, read_scale, steer_scales, walk
from gamera.continuous.simplex import Simplex

_PROBES = 24
_KERNEL_SAMPLE = 500


@dataclass(frozen=True)
class Options:
    sweeps: int = whole(50, 2)
    scale: tuple[float, ...] | None = checked(None, read_scale)
    """The first scale of the jumps, in the variables' units. None is a tenth of the box."""
    temperature: float | None = real(None, above=True)
    """None measures it before each walk, so that the objective's units do not matter."""
    restart_acceptance: float = probability(0.7)
    patience: int | None = whole(None)
    """Restart after this many iterations without a gain, when polishing. None is 12, or 2 with constraints."""
    simplex_iterations: int | None = whole(None)
    """Of one Nelder-Mead run. None is 400 for each variable."""
    penalty: str = choice("graded", "flat")
    flat_value: float = real(1e5, -math.inf)
    polish: bool = flag(True)
    """Rerun the local search while it gains, and start every walk from the best minimum met."""


def search(objective: Objective, rng: Generator, options: Options, x0: Array | None) -> None:
    simplex = Simplex(objective, rng, options.simplex_iterations or 400 * objective.dimension)
    if options.penalty == "flat":
        objective.penalty = lambda value, residuals: options.flat_value if (residuals > 0).any() else value
    iterate = _iterate_polishing if options.polish else _iterate
    start = objective.sample(rng, 1)[0] if x0 is None else x0
    while True:
        iterate(start, objective, rng, options, simplex)
        start = objective.sample(rng, 1)[0]


def kernel_mode(points: Array) -> Array:
    """In each column, the entry at which a Gaussian kernel density estimate is highest."""
    points = points[:: -(-len(points) // _KERNEL_SAMPLE)]
    low, high = np.quantile(points, [0.25, 0.75], axis=0)
    deviation = points.std(axis=0)
    spread = np.where(high > low, np.minimum(deviation, (high - low) / 1.34), deviation)
    bandwidths = 0.9 * spread * len(points) ** -0.2  # Silverman's rule
    mode: Array = points[0].copy()
    for index in np.flatnonzero(bandwidths > 0):
        column = points[:, index]
        distances = np.subtract.outer(column, column) / bandwidths[index]
        mode[index] = column[np.exp(-0.5 * distances**2).sum(axis=0).argmax()]
    return mode


def _iterate(x: Array, objective: Objective, rng: Generator, options: Options, simplex: Simplex) -> None:
    """The paper's loop, until a restart is due."""
    scales, merit = first_scales(objective, options.scale), objective(x)
    while True:
        temperature = options.temperature or _measure_temperature(objective, rng, x)
        chain = walk(objective, rng, x, merit, scales, temperature, options.sweeps)
        x, merit = simplex.descend(kernel_mode(chain.points))
        scales = mutate_scales(rng, scales, chain.acceptance, objective.width)
        objective.end_iteration()
        if chain.acceptance.mean() > options.restart_acceptance:
            return


def _iterate_polishing(x: Array, objective: Objective, rng: Generator, options: Options, simplex: Simplex) -> None:
    """The tuned loop: every walk leaves from the best minimum met since the restart."""
    far_scales = scales = first_scales(objective, options.scale)
    merit, failures = objective(x), 0
    multipliers = objective.constrained and options.penalty == "graded"
    # A walk can hardly move along a tight constraint, so there a restart is the way to another basin.
    patience = options.patience or (2 if objective.constrained else 12)
    for iteration in itertools.count():
        # Scales that suit the present basin seldom leave it, so every other walk goes back to the first ones.
        far = iteration % 2 == 0
        temperature = options.temperature or _measure_temperature(objective, rng, x)
        chain = walk(objective, rng, x, merit, far_scales if far else scales, temperature, options.sweeps)
        # Each variable has its own mode, and together they may name a point between two basins.
        start = kernel_mode(chain.points)
        if objective(start) > np.median(chain.energies):
            start = chain.points[chain.energies.argmin()]
        point, reached = simplex.polish_constrained(start) if multipliers else simplex.polish(start, merit)
        failures = 0 if reached + 1e-8 * abs(reached) < merit else failures + 1
        if reached <= merit:
            x, merit = point, reached
        if not far:
            scales = steer_scales(scales, chain.acceptance, objective.width)
        objective.end_iteration()
        if failures >= patience or (far and failures and chain.acceptance.mean() > options.restart_acceptance):
            return


def _measure_temperature(objective: Objective, rng: Generator, x: Array) -> float:
    """A random share of the usual change in value when one variable jumps by about a tenth of the box."""
    probes = np.tile(x, (_PROBES + 1, 1))
    moved = rng.integers(objective.dimension, size=_PROBES)
    probes[np.arange(_PROBES), moved] += 0.1 * rng.standard_normal(_PROBES) * objective.width[moved]
    values = np.array([objective.measure(probe)[0] for probe in probes])
    with np.errstate(invalid="ignore", over="ignore"):
        changes = np.abs(values - values[-1])
    changes = changes[np.isfinite(changes) & (changes > 0)]
    return float(np.median(changes) * 10 ** rng.uniform(-2.0, -0.7)) if len(changes) else 1.0


RWM_ES = Method(
    search,
    {
        "tuned": Options(),
        "thesis": Options(
            sweeps=100, scale=(1.0,), temperature=1.0, simplex_iterations=2000, penalty="flat", polish=False
        ),
    },
)
