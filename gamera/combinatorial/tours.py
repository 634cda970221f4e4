"""A tour in an array, changed only by exchanging two edges, with a log by which to undo the exchanges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gamera.combinatorial.chains import Floats, Integers
from gamera.combinatorial.cities import Cities
from gamera.combinatorial.compiler import inlined, kernel
from gamera.combinatorial.distances import EXPLICIT, distance

# The places in Tour.counts.
LOGGED, WAITING = range(2)
DEPTH = 6
_LOG_SIZE = 1 << 18
# Trigonometry is slow enough for a matrix to pay, while the matrix is small (32 MB).
_MOST_TABULATED = 2000


class Tour(NamedTuple):
    rule: int
    data: Floats
    partners: Integers
    near: Integers
    near_lengths: Floats
    order: Integers
    position: Integers
    log: Integers  # the reversed stretches, as first position and length
    counts: Integers
    waiting: Integers  # a stack of the cities from which to try improvements
    is_waiting: Integers
    added: Integers  # the edges that the move being built has put in, and so must not take out
    tolerance: float
    deep: bool


def new_tour(cities: Cities, order: Integers, near: Integers, near_lengths: Floats, *, deep: bool) -> Tour:
    count = len(cities)
    rule, data = cities.rule, cities.data
    if cities.on_globe and count <= _MOST_TABULATED:
        rule, data = EXPLICIT, np.array([cities.distances(city, np.arange(count)) for city in range(count)])
    longest = np.abs(cities.distances(order, np.roll(order, 1))).max()
    return Tour(
        rule=rule,
        data=data,
        partners=cities.partners,
        near=near,
        near_lengths=near_lengths,
        order=order.copy(),
        position=np.argsort(order).astype(np.int64),
        log=np.zeros((_LOG_SIZE, 2), dtype=np.int64),
        counts=np.zeros(2, dtype=np.int64),
        waiting=np.zeros(count, dtype=np.int64),
        is_waiting=np.zeros(count, dtype=np.int64),
        added=np.zeros((2 * DEPTH, 2), dtype=np.int64),
        tolerance=float(1e-13 * longest),
        deep=deep,
    )


@inlined
def cost(tour: Tour, a: int, b: int) -> float:
    return distance(tour.rule, tour.data, a, b)


@inlined
def saving(tour: Tour, a: int, b: int) -> float:
    """What taking an edge out saves. For a fixed edge that is -inf, so that no move that needs it is worth making."""
    return -math.inf if tour.partners[a, 0] == b or tour.partners[a, 1] == b else cost(tour, a, b)


@inlined
def beside(tour: Tour, city: int, forward: bool) -> int:
    index = tour.position[city] + (1 if forward else -1)
    return int(tour.order[0 if index == len(tour.order) else index])


@inlined
def between(tour: Tour, first: int, city: int, last: int, forward: bool) -> bool:
    """Whether the way from `first` to `last`, both included, passes the city."""
    start, here, end = tour.position[first], tour.position[city], tour.position[last]
    if not forward:
        start, end = end, start
    return bool(start <= here <= end if start <= end else here >= start or here <= end)


@inlined
def has_room(tour: Tour, exchanges: int) -> bool:
    return bool(tour.counts[LOGGED] + exchanges <= len(tour.log))


@kernel
def exchange(tour: Tour, a: int, b: int, c: int) -> None:
    """With b after a and d after c, in either direction, replace the edges a-b and c-d by a-c and b-d."""
    count = len(tour.order)
    start, end = tour.position[b], tour.position[c]
    if beside(tour, a, True) != b:
        start, end = end, start
    length = (end - start) % count + 1
    if 2 * length > count:  # reversing the rest gives the same tour
        start, length = (end + 1) % count, count - length
    entry = tour.counts[LOGGED]
    tour.log[entry, 0], tour.log[entry, 1] = start, length
    tour.counts[LOGGED] += 1
    _reverse(tour.order, tour.position, start, length)


@kernel
def swap_stretches(tour: Tour, a: int, b: int, c: int, d: int, e: int) -> None:
    """Turn a b…c d…e f into a d…e b…c f: an Or-opt move."""
    exchange(tour, a, b, e)
    exchange(tour, a, e, d)
    exchange(tour, e, c, b)


@kernel
def rewind(tour: Tour, entries: int) -> None:
    """Undo exchanges until the log has only so many entries."""
    for entry in range(tour.counts[LOGGED] - 1, entries - 1, -1):
        _reverse(tour.order, tour.position, tour.log[entry, 0], tour.log[entry, 1])
    tour.counts[LOGGED] = entries


@kernel
def _reverse(order: Integers, position: Integers, left: int, length: int) -> None:
    count = len(order)
    right = (left + length - 1) % count
    for _ in range(length // 2):
        a, b = order[left], order[right]
        order[left], order[right], position[b], position[a] = b, a, left, right
        left = left + 1 if left + 1 < count else 0
        right = right - 1 if right else count - 1
