"""A line through the box, and the classical ways of searching it."""

from __future__ import annotations

import math
from bisect import bisect_left

import numpy as np

from gamera.continuous.objective import Objective
from gamera.continuous.result import Array

_GOLDEN = (3 - math.sqrt(5)) / 2
_SUFFICIENT_DECREASE = 1e-4


class Line:
    """The points `origin + step * direction`. It remembers every step tried, so a search need return nothing."""

    def __init__(
        self, objective: Objective, origin: Array, value: float, direction: Array, slope: float | None = None
    ) -> None:
        self.objective, self.origin, self.direction = objective, origin, direction
        self.start_value = self.best_value = value
        self.slope = slope
        """The derivative at step 0, where it is known."""
        self.best_step = 0.0
        self.tried = {0.0: value}

    def __call__(self, step: float) -> float:
        value = self.tried.get(step)
        if value is None:
            value = self.objective(self.origin + step * self.direction)
            self._note(step, value)
        return value

    def many(self, steps: Array) -> Array:
        """The values at several steps, in one batch."""
        values = self.objective.many(self.origin + steps[:, np.newaxis] * self.direction)
        for step, value in zip(steps.tolist(), values.tolist(), strict=True):
            self._note(step, value)
        return values

    def best_point(self) -> Array:
        """The lowest point tried."""
        return self.objective.clip(self.origin + self.best_step * self.direction)

    def chord(self, max_step: float | None = None) -> tuple[float, float]:
        """The least and the greatest step that stay inside the box, and within `max_step`."""
        moving = self.direction != 0
        with np.errstate(over="ignore"):
            to_lower = (self.objective.lower - self.origin)[moving] / self.direction[moving]
            to_upper = (self.objective.upper - self.origin)[moving] / self.direction[moving]
        cap = 1e300 if max_step is None else max_step
        return max(float(np.minimum(to_lower, to_upper).max()), -cap), min(
            float(np.maximum(to_lower, to_upper).min()), cap
        )

    def _note(self, step: float, value: float) -> None:
        self.tried[step] = value
        if value < self.best_value:
            self.best_step, self.best_value = step, value


def armijo(line: Line, low: float, high: float) -> None:
    """Halve the longest step until it gains enough. Without a slope, try both ways and take any gain."""
    ends = [high] if line.slope is not None else [high, low]
    for halvings in range(50):
        for end in ends:
            step = end / 2**halvings
            if line(step) < line.start_value + _SUFFICIENT_DECREASE * step * (line.slope or 0.0):
                return


def golden_section(line: Line, low: float, high: float) -> None:
    """Narrow the downhill side of the line, or all of it when the slope is unknown, as if it had one valley."""
    if line.slope is not None:
        low = 0.0
    left, right = low + _GOLDEN * (high - low), high - _GOLDEN * (high - low)
    for _ in range(40):
        if line(left) <= line(right):
            high, right = right, left
            left = low + _GOLDEN * (high - low)
        else:
            low, left = left, right
            right = high - _GOLDEN * (high - low)


def proposed_step(line: Line, max_step: float | None = None) -> None:
    """Try step 1, which a scaled direction proposes, and correct it by parabolas. The path bends along the bounds."""
    assert line.slope is not None
    longest = max_step or math.inf
    step = min(1.0, longest)
    for _ in range(10):
        bend = line(step) - line.start_value - line.slope * step
        ratio = -line.slope * step / (2 * bend) if bend > 0 else math.inf
        if line.best_step:
            break
        step *= min(max(ratio, 0.05), 0.5)
    else:
        return
    if 0.8 < ratio < 1.25:
        return
    if ratio < 1:
        line(step * ratio)
        return
    for _ in range(30):
        step = min(step * min(max(ratio, 1.5), 4.0), longest)
        line(step)
        if line.best_step != step or step == longest:
            break
        ratio = 2.5
    steps = sorted(line.tried)
    place = bisect_left(steps, line.best_step)
    if 0 < place < len(steps) - 1:
        _narrow(line, *steps[place - 1 : place + 2], rounds=1)


def refine_valleys(line: Line, count: int, rounds: int) -> None:
    """Go down the `count` lowest valleys that the steps tried so far reveal.

    The start is often a local minimum already, and so lower than any point on the wall of a deeper valley.
    """
    steps = sorted(line.tried)
    values = [line.tried[step] for step in steps]
    valleys = sorted(
        (values[place], place)
        for place in range(1, len(steps) - 1)
        if values[place - 1] > values[place] <= values[place + 1]
    )
    for _, place in valleys[:count]:
        _narrow(line, *steps[place - 1 : place + 2], rounds=rounds)


def _narrow(line: Line, left: float, middle: float, right: float, *, rounds: int) -> None:
    """Shrink a bracket whose middle is lowest: by parabolas, or by golden sections where those gain too little."""
    for done in range(rounds):
        centre = line(middle)
        before, after = middle - left, right - middle
        from_left, from_right = after * (line(left) - centre), before * (line(right) - centre)
        weight = from_left + from_right
        move = (after * from_left - before * from_right) / (2 * weight) if 0 < weight < math.inf else math.nan
        lopsided = done % 3 == 2 and max(before, after) > 4 * min(before, after)
        if lopsided or not -before < move < after or move == 0:
            move = _GOLDEN * (after if after > before else -before)
        step = middle + move
        if line(step) < centre:
            left, middle, right = (middle, step, right) if move > 0 else (left, step, middle)
        elif move > 0:
            right = step
        else:
            left = step
