"""`minimize`: checks the arguments, runs a method against a counted objective, and builds the result."""

from __future__ import annotations

import inspect
import math
import secrets
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gamera.continuous.constraints import EQUALITY_TOLERANCE, read_constraints
from gamera.continuous.objective import Limits, Objective, Stop
from gamera.continuous.options import check_choice, check_real, check_whole, resolve
from gamera.continuous.registry import Method, load_method
from gamera.continuous.result import Array, Optimum, Result, Status
from gamera.errors import InputError


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: str = "blg",
    *,
    seed: int | np.random.Generator | None = None,
    max_evaluations: int | None = None,
    x0: ArrayLike | None = None,
    jac: Callable[..., Any] | None = None,
    constraints: Any = None,
    vectorized: bool = False,
    callback: Callable[[Any], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    variant: str | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    args: tuple[Any, ...] = (),
) -> Result:
    """Search the box `bounds` for the lowest value of `fun`, and return the best point evaluated.

    Args:
        fun: `fun(x, *args)` returns a number. NaN counts as worse than any number; an exception passes through.
        bounds: one finite (low, high) pair per variable, or SciPy's `Bounds`. Equal limits fix a variable.
        method: blg, bgc, agc, agg, rwm-es, tga, htga, cchtga, uego or elitist.
        seed: makes the run repeatable. Without one, the result tells which was drawn.
        max_evaluations: a hard limit on the points evaluated, those for finite differences included.
        x0: a starting point, evaluated first.
        jac: `jac(x, *args)` returns the gradient. BLG and BGC use it, unless there are constraints.
        constraints: SciPy's dictionaries, `NonlinearConstraint` or `LinearConstraint`; one or a list.
        vectorized: `fun` gets an array with one column per point, and returns one value per column.
        callback: gets the `Result` so far after each iteration. Returning True or raising StopIteration ends the run.
        options: the method's own options, and `variant` and `equality_tolerance`.
        variant: "tuned" (the default) or "thesis", the published form with its errors fixed.
        max_seconds: a limit on wall time, checked between evaluations.
        target: the run ends at the first feasible point whose value is at most this.
        args: further arguments for `fun` and `jac`.

    Raises:
        InputError: an argument is unusable. It is a ValueError.
    """
    _check_callables(fun=fun, jac=jac, callback=callback)
    lower, upper = read_bounds(bounds)
    start = None if x0 is None else read_start(x0, lower, upper)
    name, chosen = load_method(method)
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dictionary, not {options!r}")
    given = dict(options or {})
    tolerance = check_real("equality_tolerance", given.pop("equality_tolerance", EQUALITY_TOLERANCE))
    settings = _read_options(name, chosen, variant, given)
    rng, used_seed = make_rng(seed)
    objective = Objective(
        _bind(fun, args),
        lower,
        upper,
        _read_limits(max_evaluations, max_seconds, target, _budget(chosen, settings, lower, upper)),
        jac=None if jac is None else _bind(jac, args),
        residuals=read_constraints(constraints, len(lower), tolerance),
        vectorized=vectorized,
    )
    if callback is not None:
        objective.on_iteration = _notifier(callback, lambda: _result(objective, "running", name, used_seed))
    status = _run(chosen, objective, rng, settings, start)
    return _result(objective, status, name, used_seed)


def default_budget(bounds: Any, method: str, variant: str, options: Mapping[str, Any]) -> int:
    """The evaluations that `minimize` allows when it is given no limit."""
    name, chosen = load_method(method)
    given = {key: value for key, value in options.items() if key != "equality_tolerance"}
    return _budget(chosen, _read_options(name, chosen, variant, given), *read_bounds(bounds))


def read_bounds(bounds: Any) -> tuple[Array, Array]:
    """The lower and upper limits of a box, given as pairs or as SciPy's `Bounds`."""
    remedy = "Give one (low, high) pair per variable, such as [(-5, 5), (0, 1)]."
    try:
        listed = zip(*np.broadcast_arrays(bounds.lb, bounds.ub), strict=True) if hasattr(bounds, "lb") else bounds
        pairs = np.array(list(listed), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the bounds {bounds!r} are not pairs of numbers", remedy=remedy) from error
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"the bounds have shape {pairs.shape}, not (variables, 2)", remedy=remedy)
    for index, (low, high) in enumerate(pairs.tolist()):
        if not math.isfinite(high - low):
            raise InputError(
                f"the bounds of x[{index}], ({low:g}, {high:g}), are not finite",
                remedy="These methods search a box: give every variable two finite limits.",
            )
        if low > high:
            raise InputError(
                f"the bounds of x[{index}], ({low:g}, {high:g}), are reversed", remedy="Put the lower first."
            )
    return pairs[:, 0].copy(), pairs[:, 1].copy()


def make_rng(seed: int | np.random.Generator | None) -> tuple[np.random.Generator, int | None]:
    """A generator, and the seed that makes it again."""
    if isinstance(seed, np.random.Generator):
        return seed, None
    number = secrets.randbits(32) if seed is None else check_whole("seed", seed, 0)
    return np.random.default_rng(number), number


def _budget(method: Method, settings: Any, lower: Array, upper: Array) -> int:
    return method.default_evaluations(max(1, int((lower < upper).sum())), settings)


def _run(method: Method, objective: Objective, rng: np.random.Generator, settings: Any, start: Array | None) -> Status:
    try:
        if not objective.dimension:
            objective(objective.lower)
            return "converged"
        if start is not None:
            start = start[objective.free]
            objective(start)
        method.search(objective, rng, settings, start)
    except Stop as stop:
        return stop.status
    except KeyboardInterrupt:
        if not objective.history:
            raise
        return "interrupted"
    return "converged"


def _result(objective: Objective, status: Status, method: str, seed: int | None) -> Result:
    # History and optima grow with the run, so copying them for every callback would cost quadratic time.
    finished = status != "running"
    optima = sorted(objective.optima, key=lambda optimum: optimum.fun) if finished else []
    return Result(
        x=objective.expand(objective.best_x),
        fun=objective.best_value,
        nfev=objective.nfev,
        nit=objective.nit,
        njev=objective.njev,
        violation=objective.best_violation,
        status=status,
        seconds=time.perf_counter() - objective.started,
        method=method,
        seed=seed,
        nan_count=objective.nan_count,
        history=np.array(objective.history if finished else objective.history[-1:], dtype=float).reshape(-1, 2),
        optima=tuple(Optimum(objective.expand(x), float(value)) for x, value in optima),
    )


def _notifier(callback: Callable[[Any], Any], snapshot: Callable[[], Result]) -> Callable[[], None]:
    try:
        # SciPy's older callbacks take the point alone.
        wants_point = next(iter(inspect.signature(callback).parameters), "") in ("x", "xk")
    except (TypeError, ValueError):
        wants_point = False

    def notify() -> None:
        try:
            answer = callback(snapshot().x if wants_point else snapshot())
        except StopIteration:
            answer = True
        if isinstance(answer, bool | np.bool_) and answer:
            raise Stop("callback")

    return notify


def _check_callables(**functions: Any) -> None:
    for name, function in functions.items():
        if not callable(function) and (function is not None or name == "fun"):
            raise InputError(f"{name} must be a function, not {function!r}")


def _bind(function: Callable[..., Any], args: Any) -> Callable[[Array], Any]:
    extra = args if isinstance(args, tuple) else (args,)
    return (lambda x: function(x, *extra)) if extra else function


def read_start(x0: ArrayLike, lower: Array, upper: Array) -> Array:
    try:
        start = np.array(x0, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"x0 must be a list of numbers, not {x0!r}") from error
    if start.shape != lower.shape:
        raise InputError(f"x0 has shape {start.shape}, but the bounds give {len(lower)} variables")
    for index in np.flatnonzero(~((lower <= start) & (start <= upper))):
        raise InputError(f"x0[{index}] = {start[index]:g} is outside its bounds ({lower[index]:g}, {upper[index]:g})")
    return start


def _read_options(name: str, method: Method, variant: str | None, given: dict[str, Any]) -> Any:
    in_options = given.pop("variant", None)
    if variant is not None and in_options is not None and variant != in_options:
        raise InputError(f"the variant is given twice, as {variant!r} and as {in_options!r}")
    spelling = next((choice for choice in (variant, in_options) if choice is not None), "tuned")
    return resolve(method.variants[check_choice(f"{name} variant", spelling, method.variants)], given, name)


def _read_limits(evaluations: int | None, seconds: float | None, target: float | None, default: int) -> Limits:
    if evaluations is None:
        evaluations = default if seconds is None else sys.maxsize
    return Limits(
        check_whole("max_evaluations", evaluations),
        math.inf if seconds is None else check_real("max_seconds", seconds, above=True),
        -math.inf if target is None else check_real("target", target, -math.inf),
    )
