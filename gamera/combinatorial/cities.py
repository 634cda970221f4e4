"""An instance of the symmetric travelling salesman problem."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from gamera.combinatorial.chains import Floats, Integers
from gamera.combinatorial.distances import EXPLICIT, GEO, METRICS, measure, prepare
from gamera.combinatorial.run import choose
from gamera.errors import InputError

# Beyond this, sums of whole distances are no longer exact.
_LARGEST = 1e15


class Cities:
    """Cities by their coordinates, or by a symmetric `matrix` of distances, with any coordinates only for drawing.

    `metric` is "euclidean" (unrounded), "great-circle" (kilometres, from latitude and longitude in degrees) or a TSPLIB
    name such as "EUC_2D". A tour must use all the `fixed_edges`. Cities count from 0 here, and from 1 in messages.
    """

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        metric: str = "euclidean",
        matrix: ArrayLike | None = None,
        fixed_edges: Iterable[tuple[int, int]] = (),
        name: str = "cities",
        labels: Iterable[str] = (),
    ) -> None:
        self.name = name
        self.labels = tuple(labels)
        self.coordinates = None if coordinates is None else _table_of("coordinates", coordinates)
        if matrix is not None:
            self.metric, self.rule, self.data = "EXPLICIT", EXPLICIT, _symmetric(_table_of("distances", matrix))
            if self.coordinates is not None and self.coordinates.shape not in ((len(self), 2), (len(self), 3)):
                raise InputError(f"the coordinates must be {len(self)} rows, one a city, of 2 or 3 numbers")
        elif self.coordinates is not None:
            _check_coordinates(self.coordinates, metric)
            self.metric, self.rule = metric, METRICS[metric].rule
            self.data = prepare(self.rule, self.coordinates)
        else:
            raise InputError("cities need coordinates or a matrix of distances")
        self.partners = _partners(len(self), fixed_edges)

    def __len__(self) -> int:
        return len(self.data)

    @property
    def on_globe(self) -> bool:
        return self.rule >= GEO

    def distances(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The distance from each start to its end; the two are broadcast against each other."""
        pairs = np.array(np.broadcast_arrays(starts, ends), dtype=np.int64)
        if pairs.size and not 0 <= pairs.min() <= pairs.max() < len(self):
            raise InputError(f"cities are numbered from 0 to {len(self) - 1}")
        lengths = np.empty(pairs.shape[1:])
        measure(self.rule, self.data, pairs[0].ravel(), pairs[1].ravel(), lengths.reshape(-1))
        return lengths

    def length(self, tour: ArrayLike) -> float:
        """The length of the round trip through every city in the given order."""
        order = self.checked(tour)
        return math.fsum(self.distances(order, np.roll(order, -1))) if len(order) > 1 else 0.0

    def checked(self, tour: ArrayLike) -> Integers:
        """A copy of the tour, which must visit each city once and use every fixed edge."""
        given = np.asarray(tour)
        if given.shape != (len(self),) or not np.array_equal(np.sort(given), np.arange(len(self))):
            raise InputError(f"the tour must visit each of the {len(self)} cities exactly once")
        order = given.astype(np.int64)
        for partner in self.partners[order].T:
            missing = (partner >= 0) & (partner != np.roll(order, 1)) & (partner != np.roll(order, -1))
            if missing.any():
                raise InputError(f"the tour lacks the fixed edge {order[missing][0] + 1}-{partner[missing][0] + 1}")
        return order


def _table_of(what: str, values: ArrayLike) -> Floats:
    try:
        table = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"the {what} must be a table of numbers, one row a city") from error
    if table.ndim != 2 or not table.size:
        raise InputError(f"the {what} must be a table of numbers, one row a city")
    if what == "distances":
        np.fill_diagonal(table, 0)  # files put anything there
    bad = np.flatnonzero(~(np.abs(table) <= _LARGEST).all(axis=1))
    if len(bad):
        raise InputError(f"the {what} of city {bad[0] + 1} must be finite numbers within ±{_LARGEST:g}")
    return table


def _symmetric(matrix: Floats) -> Floats:
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix of distances must be square, not {matrix.shape[0]} by {matrix.shape[1]}")
    unequal = np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-12, atol=0))
    if len(unequal):
        a, b = unequal[0]
        raise InputError(
            f"the distances are asymmetric: city {a + 1} to {b + 1} is {matrix[a, b]:.12g}, "
            f"but {matrix[b, a]:.12g} back",
            remedy="Only the symmetric problem is supported.",
        )
    return np.ascontiguousarray(np.minimum(matrix, matrix.T))


def _check_coordinates(coordinates: Floats, metric: str) -> None:
    choose("metric", metric, tuple(METRICS))
    dimensions = METRICS[metric].dimensions
    if coordinates.shape[1] not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(f"{metric} distances need {wanted} coordinates a city, not {coordinates.shape[1]}")
    beyond = np.flatnonzero(np.abs(coordinates[:, 0]) > 90)
    if metric == "great-circle" and len(beyond):
        raise InputError(
            f"city {beyond[0] + 1} has latitude {coordinates[beyond[0], 0]:g}, which is beyond a pole",
            remedy="Give latitude and longitude in degrees.",
        )


def _partners(count: int, edges: Iterable[tuple[int, int]]) -> Integers:
    """For each city, the two that fixed edges join it to, or -1."""
    partners = np.full((count, 2), -1, dtype=np.int64)
    far_end: dict[int, int] = {}
    unique = sorted({(min(edge), max(edge)) for edge in edges})
    for number, (a, b) in enumerate(unique, 1):
        if not 0 <= a < b < count:
            raise InputError(f"the fixed edge {a + 1}-{b + 1} does not join two of the {count} cities")
        for city, other in ((a, b), (b, a)):
            if partners[city, 1] >= 0:
                raise InputError(f"city {city + 1} has more than two fixed edges, so there is no tour")
            partners[city, int(partners[city, 0] >= 0)] = other
        end_a, end_b = far_end.get(a, a), far_end.get(b, b)
        if end_a == b and number < count:
            raise InputError(f"the fixed edge {a + 1}-{b + 1} closes a loop that leaves cities out")
        far_end[end_a], far_end[end_b] = end_b, end_a
    return partners
