"""What every combinatorial search shares: its limits, its record of the best solution, and its result."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from gamera.errors import InputError

Solution = TypeVar("Solution")
Settings = TypeVar("Settings")

VARIANTS = ("tuned", "thesis")


class Progress(NamedTuple):
    """The best value after so many evaluations and seconds."""

    value: float
    evaluations: int
    seconds: float


Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class Result(Generic[Solution]):
    """The best solution found. `history` has an entry for each improvement.

    `stopped` is "converged", "generations", "target", "evaluations", "seconds", "callback" or "interrupted".
    """

    solution: Solution
    value: float
    evaluations: int
    seconds: float
    stopped: str
    history: tuple[Progress, ...]


class Stop(Exception):
    """Ends a search from wherever it is. Its text is the reason."""


class Run:
    """Counts evaluations, remembers the best solution, and raises Stop at a limit."""

    def __init__(
        self,
        *,
        seed: int | None,
        seconds: float | None,
        max_evaluations: int | None,
        target: float | None,
        callback: Callback | None,
        maximize: bool = False,
    ) -> None:
        if seed is not None:
            require("the seed", seed, 0, whole=True)
        if seconds is not None and not seconds > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {seconds}")
        if max_evaluations is not None:
            require("the evaluation limit", max_evaluations, 1, whole=True)
        if target is not None and math.isnan(target):
            raise InputError("the target must be a number, not NaN")
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self.interrupted = False
        self._seconds, self._max_evaluations, self._target, self._callback = seconds, max_evaluations, target, callback
        self._sign = -1 if maximize else 1
        self._improvements: list[Progress] = []
        self._best: tuple[Any, float] | None = None
        self.start_clock()

    def start_clock(self) -> None:
        self._started = time.perf_counter()

    def allowance(self, wanted: int) -> int:
        """How many of the wanted evaluations may be made now: at least one, or else the search stops."""
        if self._best is not None:
            self.check()
        return wanted if self._max_evaluations is None else min(wanted, self._max_evaluations - self.evaluations)

    def offer(self, value: float, solution: Callable[[], object]) -> bool:
        """Keep the solution if it is the best so far; only then is it fetched."""
        if self._best is not None and self._sign * value >= self._sign * self._best[1]:
            return False
        self._best = solution(), value
        self._improvements.append(self._progress())
        return True

    def check(self) -> None:
        progress = self._progress()
        if self.interrupted:
            raise Stop("interrupted")
        if self._callback is not None and self._callback(progress):
            raise Stop("callback")
        # Sums of decimal fractions land a rounding error to either side of the target.
        if self._target is not None and (
            self._sign * progress.value <= self._sign * self._target
            or math.isclose(progress.value, self._target, rel_tol=1e-12)
        ):
            raise Stop("target")
        if self._max_evaluations is not None and self.evaluations >= self._max_evaluations:
            raise Stop("evaluations")
        if self._seconds is not None and progress.seconds >= self._seconds:
            raise Stop("seconds")

    def perform(self, search: Callable[[], str]) -> Result[Any]:
        """Let a search run until it returns its reason for ending, meets a limit or is interrupted."""
        try:
            stopped = search()
        except Stop as stop:
            stopped = str(stop)
        except KeyboardInterrupt:
            if self._best is None:
                raise
            stopped = "interrupted"
        assert self._best is not None
        return Result(self._best[0], *self._progress(), stopped, tuple(self._improvements))

    def _progress(self) -> Progress:
        assert self._best is not None
        return Progress(self._best[1], self.evaluations, time.perf_counter() - self._started)


def require(name: str, value: object, least: float, most: float = math.inf, *, whole: bool = False) -> None:
    """Refuse a setting that is not a finite number within its range."""
    numeric = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    number: Any = value
    if not (numeric and least <= number <= most and number != math.inf):
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a {'whole ' if whole else ''}number {span}, not {value!r}")


def choose(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"there is no {name} {value!r}", remedy=f"Choose from: {', '.join(choices)}.")


def with_options(defaults: Settings, options: Mapping[str, Any] | None) -> Settings:
    """A settings dataclass with the user's options laid over it."""
    settings: Any = defaults
    for name in options or {}:
        choose("option", name, tuple(field.name for field in dataclasses.fields(settings)))
    replaced: Settings = dataclasses.replace(settings, **(options or {}))
    return replaced
