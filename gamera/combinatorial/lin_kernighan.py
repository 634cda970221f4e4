"""The repair that follows a kick: Lin-Kernighan moves, built from 3-opt steps along the neighbour lists.

Cities are named as in the literature: a move takes out t1-t2, t3-t4, t5-t6 and puts in t2-t3, t4-t5, t6-t1.
"""

from __future__ import annotations

import math

from gamera.combinatorial.compiler import inlined, kernel, merged
from gamera.combinatorial.tours import (
    DEPTH,
    LOGGED,
    WAITING,
    Tour,
    beside,
    between,
    cost,
    exchange,
    has_room,
    rewind,
    saving,
    swap_stretches,
)

# How a step is made: one exchange, two in a row, two stretches changing places, or both reversed where they are.
_NONE, _TWO_OPT, _CHAINED, _SWAPPED, _REVERSED = range(5)


@inlined
def wake(tour: Tour, city: int) -> None:
    if not tour.is_waiting[city]:
        tour.is_waiting[city] = 1
        tour.waiting[tour.counts[WAITING]] = city
        tour.counts[WAITING] += 1


@kernel
def repair(tour: Tour) -> float:
    """Improve the tour from the waiting cities, and from those that this disturbs; returns the gain."""
    total = 0.0
    while tour.counts[WAITING]:
        tour.counts[WAITING] -= 1
        city = tour.waiting[tour.counts[WAITING]]
        tour.is_waiting[city] = 0
        for side in range(2):
            if has_room(tour, 3 * DEPTH):
                total += _improve(tour, city, beside(tour, city, side == 0))
    return total


@merged
def _improve(tour: Tour, t1: int, t2: int) -> float:
    """Take out t1-t2 and make steps until closing the tour gains; if it never does, undo them and return 0."""
    mark = tour.counts[LOGGED]
    gain = saving(tour, t1, t2)
    for depth in range(DEPTH):
        kind, t3, t4, t5, t6, gain = _best_step(tour, t1, t2, gain, 2 * depth)
        closed = gain - cost(tour, t6, t1)
        if kind == _NONE or (depth == DEPTH - 1 and closed <= tour.tolerance):
            break
        if kind == _SWAPPED:
            swap_stretches(tour, t1, t2, t5, t6, t3)
        elif kind == _REVERSED:
            exchange(tour, t1, t2, t6)
            exchange(tour, t2, t5, t3)
        else:
            exchange(tour, t1, t2, t4)
            if kind == _CHAINED:
                exchange(tour, t1, t4, t6)
        added = tour.added
        added[2 * depth, 0], added[2 * depth, 1], added[2 * depth + 1, 0], added[2 * depth + 1, 1] = t2, t3, t4, t5
        if closed > tour.tolerance:
            for edge in range(2 * depth + 2):
                wake(tour, added[edge, 0])
                wake(tour, added[edge, 1])
            wake(tour, t6)
            wake(tour, t1)
            return closed
        t2 = t6
    rewind(tour, mark)
    return 0.0


@inlined
def _best_step(tour: Tour, t1: int, t2: int, gain: float, added: int) -> tuple[int, int, int, int, int, float]:
    """The first step that shortens the tour, or else the one with the most gain before the closing edge."""
    forward = beside(tour, t1, True) == t2
    best = (_NONE, t2, t2, t2, t2, -math.inf)
    for first in range(tour.near.shape[1]):
        t3, gain1 = tour.near[t2, first], gain - tour.near_lengths[t2, first]
        if gain1 <= tour.tolerance:
            break
        if t3 == t1 or t3 == beside(tour, t2, forward):
            continue
        for side in range(2):
            closable = side == 0  # otherwise t2…t3 has become a loop, which t5-t6 must open
            t4 = beside(tour, t3, forward != closable)
            gain2 = gain1 + saving(tour, t3, t4)
            if closable and gain2 - cost(tour, t4, t1) > tour.tolerance:
                return _TWO_OPT, t3, t4, t4, t4, gain2
            for second in range(tour.near.shape[1]):
                t5, gain3 = tour.near[t4, second], gain2 - tour.near_lengths[t4, second]
                if gain3 <= tour.tolerance:
                    break
                if t5 == t1 or t5 == beside(tour, t4, True) or t5 == beside(tour, t4, False):
                    continue
                inside = between(tour, t2, t5, t3, forward)
                if not closable and not inside:
                    continue
                for way in range(1 if closable or t5 == t2 else 2):
                    kind = _CHAINED if closable else _SWAPPED + way
                    t6 = beside(tour, t5, forward == (inside if closable else way == 0))
                    gain4 = gain3 + saving(tour, t5, t6)
                    if gain4 - cost(tour, t6, t1) > tour.tolerance:
                        return kind, t3, t4, t5, t6, gain4
                    if gain4 > best[5] and not _was_added(tour, t5, t6, added) and not _was_added(tour, t3, t4, added):
                        best = (kind, t3, t4, t5, t6, gain4)
    return best


@inlined
def _was_added(tour: Tour, a: int, b: int, added: int) -> bool:
    for edge in range(added):
        one, other = tour.added[edge, 0], tour.added[edge, 1]
        if (one == a and other == b) or (one == b and other == a):
            return True
    return False
