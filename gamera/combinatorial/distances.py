"""Distances between cities, by TSPLIB's rules and rounding, or unrounded."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gamera.combinatorial.chains import Floats, Integers
from gamera.combinatorial.compiler import compiled, inlined, kernel

EXPLICIT, ROUNDED, EUCLIDEAN, CEILING, ATT, MANHATTAN, MAXIMUM, XRAY1, XRAY2, GEO, GREAT_CIRCLE = range(11)


class Metric(NamedTuple):
    rule: int
    dimensions: tuple[int, ...]


METRICS = {
    "EUC_2D": Metric(ROUNDED, (2,)),
    "EUC_3D": Metric(ROUNDED, (3,)),
    "MAN_2D": Metric(MANHATTAN, (2,)),
    "MAN_3D": Metric(MANHATTAN, (3,)),
    "MAX_2D": Metric(MAXIMUM, (2,)),
    "MAX_3D": Metric(MAXIMUM, (3,)),
    "CEIL_2D": Metric(CEILING, (2,)),
    "ATT": Metric(ATT, (2,)),
    "GEO": Metric(GEO, (2,)),
    "XRAY1": Metric(XRAY1, (3,)),
    "XRAY2": Metric(XRAY2, (3,)),
    "euclidean": Metric(EUCLIDEAN, (2, 3)),
    "great-circle": Metric(GREAT_CIRCLE, (2,)),
}

_TSPLIB_PI = 3.141592
_TSPLIB_EARTH_KM = 6378.388
_MEAN_EARTH_KM = 6371.0088


def prepare(rule: int, coordinates: Floats) -> Floats:
    """The three columns that `distance` reads, with angles in radians."""
    if rule == GEO:
        degrees = np.trunc(coordinates)  # DDD.MM: the fraction is minutes
        coordinates = _TSPLIB_PI * (degrees + 5 * (coordinates - degrees) / 3) / 180
    elif rule == GREAT_CIRCLE:
        coordinates = np.radians(coordinates)
    points: NDArray[np.float64] = np.zeros((len(coordinates), 3))
    points[:, : coordinates.shape[1]] = coordinates
    return points


@inlined
def distance(rule: int, data: Floats, a: int, b: int) -> float:
    """`data` is the matrix for the EXPLICIT rule, and prepared points for the others."""
    if rule == EXPLICIT:
        return float(data[a, b])
    x, y, z = data[a, 0] - data[b, 0], data[a, 1] - data[b, 1], data[a, 2] - data[b, 2]
    if rule > CEILING:
        return _rarer_distance(rule, abs(x), abs(y), abs(z), data[a, 0], data[b, 0])
    length = math.sqrt(x * x + y * y + z * z)
    if rule == ROUNDED:
        return _nearest(length)
    return float(np.ceil(length)) if rule == CEILING else length


@inlined
def _nearest(value: float) -> float:
    return float(np.floor(value + 0.5))


@kernel
def _rarer_distance(rule: int, x: float, y: float, z: float, latitude: float, other_latitude: float) -> float:
    if rule == ATT:
        return float(np.ceil(math.sqrt((x * x + y * y) / 10)))
    if rule == MANHATTAN:
        return _nearest(x + y + z)
    if rule == MAXIMUM:
        return _nearest(max(x, y, z))
    if rule == XRAY1:
        return _nearest(100 * max(min(x, abs(x - 360)), y, z))
    if rule == XRAY2:
        return _nearest(100 * max(min(x, abs(x - 360)) / 1.25, y / 1.5, z / 1.15))
    if rule == GEO:
        cosine = 0.5 * ((1 + math.cos(y)) * math.cos(x) - (1 - math.cos(y)) * math.cos(latitude + other_latitude))
        return float(np.floor(_TSPLIB_EARTH_KM * math.acos(max(-1.0, min(1.0, cosine))) + 1))
    haversine = math.sin(x / 2) ** 2 + math.cos(latitude) * math.cos(other_latitude) * math.sin(y / 2) ** 2
    return 2 * _MEAN_EARTH_KM * math.asin(math.sqrt(max(0.0, min(1.0, haversine))))


@compiled
def measure(rule: int, data: Floats, starts: Integers, ends: Integers, lengths: Floats) -> None:
    for edge in range(len(lengths)):
        lengths[edge] = distance(rule, data, starts[edge], ends[edge])
