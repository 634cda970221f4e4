"""`gamera optimize function`: minimise a named test function, or the user's own."""

from __future__ import annotations

import re
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gamera.cli import optimize_shared as shared
from gamera.cli.optimize_loading import load_object, user_code
from gamera.errors import InputError

if TYPE_CHECKING:
    from gamera.continuous import Problem, Result

_METHODS = "blg, bgc, agc, agg, rwm-es, tga, htga, cchtga, uego or elitist."
_BOUNDS = "LOW:HIGH for every variable, or one for each, repeated or separated by commas."
_OPTIMA_SHOWN = 10


def _list_functions(wanted: bool) -> None:
    if not wanted:
        return
    from gamera.continuous.problems import families

    typer.echo(f"{'name':28}{'variables':14}minimum")
    for name, family in families().items():
        minimum = family.build(family.dimension).minimum
        variables = f"{family.dimension} (or any)" if family.scalable else str(family.dimension)
        typer.echo(f"{name:28}{variables:14}{'unknown' if minimum is None else format(minimum, '.10g')}")
    raise typer.Exit


def function(
    name: Annotated[str, typer.Argument(help="A test function (see --list), or module:callable, or file.py:callable.")],
    method: Annotated[str, typer.Option("--method", help=_METHODS)] = "blg",
    variant: shared.Variant = "tuned",
    bounds: Annotated[list[str] | None, typer.Option("--bounds", metavar="LOW:HIGH", help=_BOUNDS)] = None,
    dimension: Annotated[int | None, typer.Option("--dimension", "-n", min=1, help="The number of variables.")] = None,
    seed: shared.Seed = None,
    evaluations: shared.Evaluations = None,
    seconds: shared.Seconds = None,
    target: Annotated[float | None, typer.Option("--target", help="Stop at this value or a lower one.")] = None,
    x0: Annotated[str | None, typer.Option("--x0", metavar="X,Y,...", help="A starting point.")] = None,
    jac: Annotated[
        str | None, typer.Option("--jac", metavar="MODULE:NAME", help="The gradient, for blg and bgc.")
    ] = None,
    constraints: Annotated[
        str | None, typer.Option("--constraints", metavar="MODULE:NAME", help="Constraints in SciPy's forms.")
    ] = None,
    vectorized: Annotated[bool, typer.Option("--vectorized", help="The callable takes one column per point.")] = False,
    shift: Annotated[
        int | None, typer.Option("--shift", min=0, metavar="SEED", help="Move the landscape by a random offset.")
    ] = None,
    option: shared.MethodOptions = None,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    _list: Annotated[
        bool, typer.Option("--list", callback=_list_functions, is_eager=True, help="List the test functions.")
    ] = False,
) -> None:
    """Minimise a function of real variables within bounds."""
    from gamera.continuous import minimize, plots
    from gamera.continuous.driver import default_budget

    shared.check_seconds(seconds)
    options = shared.parse_options(option)
    variant = options.pop("variant", variant)
    if plot:
        plots.check_plot_path(plot)
    trail: list[Any] = []
    # What the user's code prints must not end up inside the JSON.
    with redirect_stdout(sys.stderr):
        problem = _read_problem(name, bounds, dimension)
        if shift is not None:
            problem = problem.shifted(shift)
        vectorized = vectorized or ":" not in name
        if evaluations is None and seconds is None:
            evaluations = default_budget(problem.bounds, method, variant, options)
        with shared.progress_bar(method, evaluations=evaluations, seconds=seconds) as advance, user_code(name):

            def follow(best: Result) -> None:
                advance(best.nfev, best.fun)
                if not trail or (trail[-1] != best.x[:2]).any():
                    trail.append(best.x[:2].copy())

            result = minimize(
                problem.fun,
                problem.bounds,
                method,
                seed=seed,
                max_evaluations=evaluations,
                max_seconds=seconds,
                target=target,
                x0=None if x0 is None else _numbers("--x0", x0),
                jac=None if jac is None else load_object(jac),
                constraints=problem.constraints if constraints is None else load_object(constraints),
                vectorized=vectorized,
                callback=follow,
                variant=variant,
                options=options,
            )
    if result.fun == float("inf") and result.status != "interrupted":
        raise InputError(
            f"{name} returned NaN or infinity at all {result.nfev:,} points tried", remedy="Check it and the bounds."
        )
    try:
        _print(result, problem, as_json)
    finally:
        if plot:
            with redirect_stdout(sys.stderr):
                plots.plot_search(plot, problem, result, trail, vectorized=vectorized)


def _read_problem(name: str, bounds: list[str] | None, dimension: int | None) -> Problem:
    from gamera.continuous import Problem, get_problem

    pairs = _read_bounds(bounds or [])
    if len(pairs) > 1 and dimension not in (None, len(pairs)):
        raise InputError(f"--bounds gives {len(pairs)} variables, but --dimension gives {dimension}")
    if name.endswith(".py"):
        raise InputError(f"{name} is a file, not a function", remedy=f"Name the function in it: {name}:NAME.")
    if ":" not in name:
        problem = get_problem(name, len(pairs) if len(pairs) > 1 else dimension)
        if not pairs:
            return problem
        # Within other bounds the known minimum may be out of reach, or beaten.
        return replace(problem, bounds=pairs * (len(problem.bounds) // len(pairs)), minimum=None, minimizer=None)
    fun = load_object(name)
    if not callable(fun):
        raise InputError(f"{name} is a {type(fun).__name__}, not a function")
    if not pairs:
        raise InputError(f"{name} needs bounds", remedy="Add, for example, --bounds=-5:5 --dimension 3.")
    return Problem(name, fun, pairs * (dimension or 1) if len(pairs) == 1 else pairs)


def _read_bounds(texts: list[str]) -> list[tuple[float, float]]:
    numbers = []
    for text in texts:
        limits = _numbers("--bounds", text)
        if not limits or len(limits) % 2 or (":" in text and 2 * text.count(":") != len(limits)):
            raise InputError(f"--bounds {text!r} is not LOW:HIGH", remedy="Write, for example, --bounds=-5:5,0:1.5.")
        numbers += limits
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(part) for part in re.findall(r"[^\s,:;()\[\]]+", text)]
    except ValueError as error:
        raise InputError(f"{flag} {text!r} holds something other than numbers") from error


def _print(result: Result, problem: Problem, as_json: bool) -> None:
    rows = {"method": f"{result.method}, seed {result.seed}", "stopped": result.message}
    if problem.minimum is not None:
        rows["known minimum"] = f"{problem.minimum:.10g}"
    if result.violation:
        rows["violation"] = f"{result.violation:.6g}"
    if result.nan_count:
        rows["NaN values"] = f"{result.nan_count:,}, each counted as worse than any number"
    if result.optima:
        lines = [f"{value:.10g} at {shared.format_numbers(x, 8)}" for x, value in result.optima[:_OPTIMA_SHOWN]]
        hidden = len(result.optima) - len(lines)
        rows["local optima"] = "\n".join(lines + [f"and {hidden:,} more (see --json)"] * bool(hidden))
    shared.print_result(
        value=result.fun,
        solution=result.x,
        evaluations=result.nfev,
        seconds=result.seconds,
        as_json=as_json,
        extra={
            "method": result.method,
            "seed": result.seed,
            "iterations": result.nit,
            "status": result.status,
            "violation": result.violation,
            "nan_count": result.nan_count,
            "minimum": problem.minimum,
            "optima": [{"value": value, "solution": x} for x, value in result.optima],
        },
        rows=rows,
        interrupted=result.status == "interrupted",
    )
