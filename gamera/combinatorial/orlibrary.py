"""OR-Library's files of multidimensional knapsacks (J. E. Beasley)."""

from __future__ import annotations

import math
import re
from os import PathLike
from pathlib import Path

from gamera.combinatorial.knapsack import Knapsack
from gamera.continuous.table import read_text
from gamera.errors import InputError

_COMMENT = re.compile(r"//.*|#.*")
_LAYOUT = (
    "After the number of problems, each has: n, m, the optimum or 0, n profits, m rows of n weights, m capacities."
)


def read_knapsacks(path: str | PathLike[str]) -> list[Knapsack]:
    """Read the layout of mknap1 and mknapcb, with or without its count of problems, or one problem of mknap2."""
    path = Path(path)
    try:
        return _problems(_Numbers(read_text(path)))
    except InputError as error:
        error.path = path
        raise


class _Numbers:
    """A file's numbers, each with its line, to be taken in order."""

    def __init__(self, text: str) -> None:
        self.values: list[float] = []
        self.lines: list[int] = []
        self.taken = 0
        for line, content in enumerate(text.split("\n"), 1):
            for word in _COMMENT.sub("", content).split():
                try:
                    value = float(word)
                except ValueError:
                    value = math.nan
                if not math.isfinite(value):
                    raise InputError(f"expected a number, but found {word[:40]!r}", line=line, remedy=_LAYOUT)
                self.values.append(value)
                self.lines.append(line)
        if not self.values:
            raise InputError("the file holds no numbers", remedy=_LAYOUT)

    def take(self, count: int, what: str) -> list[float]:
        if self.taken + count > len(self.values):
            raise InputError(
                f"the file ends within {what}", line=self.lines[-1], remedy=f"It may be truncated. {_LAYOUT}"
            )
        self.taken += count
        return self.values[self.taken - count : self.taken]

    def count(self, what: str) -> int:
        (value,) = self.take(1, what)
        if value < 1 or value % 1:
            line = self.lines[self.taken - 1]
            raise InputError(f"{what} must be a whole number above 0, not {value:g}", line=line, remedy=_LAYOUT)
        return int(value)


def _problems(numbers: _Numbers) -> list[Knapsack]:
    # The two layouts of a single problem have equally many numbers: only the first line tells them apart.
    on_first_line = numbers.lines.count(numbers.lines[0])
    if on_first_line == 2:
        problems = [_capacities_first(numbers)]
    else:
        count = 1 if on_first_line == 3 else numbers.count("the number of problems")
        problems = [_capacities_last(numbers, f"problem {number + 1}") for number in range(count)]
    if numbers.taken < len(numbers.values):
        raise InputError(
            f"there are more numbers after problem {len(problems)}, which should be the last",
            line=numbers.lines[numbers.taken],
            remedy=_LAYOUT,
        )
    return problems


def _capacities_last(numbers: _Numbers, name: str) -> Knapsack:
    items, limits = numbers.count(f"{name}'s number of items"), numbers.count(f"{name}'s number of capacities")
    line = numbers.lines[numbers.taken - 1]
    (optimum,) = numbers.take(1, f"{name}'s optimum")
    profits = numbers.take(items, f"{name}'s profits")
    weights = [numbers.take(items, f"{name}'s weights") for _ in range(limits)]
    capacities = numbers.take(limits, f"{name}'s capacities")
    try:
        return Knapsack(profits, weights, capacities, optimum or None)
    except InputError as error:
        raise InputError(f"in {name}, {error.cause}", line=line) from error


def _capacities_first(numbers: _Numbers) -> Knapsack:
    limits, items = numbers.count("the number of capacities"), numbers.count("the number of items")
    profits = numbers.take(items, "the profits")
    capacities = numbers.take(limits, "the capacities")
    weights = [numbers.take(items, "the weights") for _ in range(limits)]
    (optimum,) = numbers.take(1, "the optimum")
    return Knapsack(profits, weights, capacities, optimum or None)
