"""What a search returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Status = Literal["running", "converged", "target", "evaluations", "seconds", "callback", "interrupted"]

_MESSAGES: dict[Status, str] = {
    "running": "the search is still running",
    "converged": "the method's own stopping rule was met",
    "target": "the target value was reached",
    "evaluations": "the evaluation budget was spent",
    "seconds": "the time limit was reached",
    "callback": "the callback asked to stop",
    "interrupted": "the search was interrupted",
}


class Optimum(NamedTuple):
    """A local optimum that a search met."""

    x: Array
    fun: float


@dataclass(frozen=True, eq=False)
class Result:
    """The best point evaluated, and what it cost. The first four fields are named as in SciPy."""

    x: Array
    fun: float
    nfev: int
    """Points evaluated, those for finite differences included."""
    nit: int
    njev: int
    """Gradients taken, from `jac` or by finite differences."""
    violation: float
    """The sum of the amounts by which `x` breaks the constraints: 0 when it is feasible."""
    status: Status
    seconds: float
    method: str
    seed: int | None
    """The seed that repeats this run; None when the caller gave a generator."""
    nan_count: int
    history: Array = field(repr=False)
    """One row (evaluations, value) for each point that was the best when it was evaluated."""
    optima: tuple[Optimum, ...] = field(repr=False)
    """The distinct local optima met, best first, for the methods that keep them."""

    @property
    def success(self) -> bool:
        """Whether the search ran to its end and `x` is feasible, with a usable value. It proves no optimality."""
        return self.status not in ("running", "callback", "interrupted") and self.fun < np.inf and self.violation == 0

    @property
    def message(self) -> str:
        """Why the search ended, in words."""
        if self.violation > 0:
            return f"{_MESSAGES[self.status]}; no feasible point was found"
        if not self.fun < np.inf:
            return f"{_MESSAGES[self.status]}; every value was NaN or infinite"
        return _MESSAGES[self.status]

    def __getitem__(self, name: str) -> Any:
        """SciPy's results can be read as dictionaries too."""
        if not isinstance(name, str) or not hasattr(self, name):
            raise KeyError(name)
        return getattr(self, name)
