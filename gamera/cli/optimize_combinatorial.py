"""`gamera optimize tsp` and `gamera optimize knapsack`."""

from __future__ import annotations

import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gamera.cli.optimize_shared import (
    Evaluations,
    Json,
    MethodOptions,
    Plot,
    Seconds,
    Seed,
    Variant,
    check_seconds,
    format_numbers,
    parse_options,
    print_result,
    progress_bar,
)
from gamera.errors import InputError

if TYPE_CHECKING:
    from gamera.combinatorial import Knapsack, Result

_DEFAULT_SECONDS = 60.0

Target = Annotated[float | None, typer.Option("--target", help="Stop at a value as good as this.")]


def tsp(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A symmetric TSPLIB file, or coordinates in CSV.")],
    method: Annotated[str, typer.Option("--method", help="bgv, the genetic neighbourhood search.")] = "bgv",
    variant: Variant = "tuned",
    seed: Seed = None,
    seconds: Annotated[
        float | None, typer.Option("--seconds", help="Stop after this much wall time.", show_default="60")
    ] = None,
    evaluations: Evaluations = None,
    target: Target = None,
    option: MethodOptions = None,
    start: Annotated[Path | None, typer.Option("--start", metavar="FILE", help="Set out from this .tour file.")] = None,
    tour: Annotated[Path | None, typer.Option("--tour", "--out", metavar="FILE", help="Save a .tour file.")] = None,
    columns: Annotated[
        str | None, typer.Option("--columns", metavar="X,Y", help="A CSV file's coordinates, by heading or number.")
    ] = None,
    decimal: Annotated[str | None, typer.Option("--decimal", help="A CSV file's decimal mark: . or ,")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find a short round trip through the cities in a file."""
    from gamera.combinatorial import read_cities, read_tour, solve_tsp, write_tour
    from gamera.combinatorial.compiler import on_compiling
    from gamera.combinatorial.plots import plot_tour
    from gamera.combinatorial.run import choose

    choose("method", method.lower(), ("bgv",))
    check_seconds(seconds)
    _check_outputs([file, start], plot, tour)
    if seconds is None and evaluations is None:
        seconds = _DEFAULT_SECONDS
    seed = _seed_to_report(seed)
    cities = read_cities(file, columns=columns.split(",") if columns else (), decimal=decimal)
    with (
        on_compiling(lambda: typer.echo("Compiling the search, which is done only once.", err=True)),
        progress_bar(cities.name, evaluations=evaluations, seconds=seconds) as advance,
    ):
        result = solve_tsp(
            cities,
            variant=variant,
            seed=seed,
            seconds=seconds,
            max_evaluations=evaluations,
            target=target,
            start=read_tour(start, cities) if start else None,
            callback=lambda progress: advance(progress.evaluations, progress.value),
            options=parse_options(option),
        )
    extra: dict[str, Any] = {"name": cities.name, "cities": len(cities), "metric": cities.metric, "method": "bgv"}
    rows = {"cities": f"{len(cities):,} ({cities.metric})"}
    if cities.labels:
        extra["labels"] = [cities.labels[city] for city in result.solution]
        route = format_numbers([*(f"{label} >" for label in extra["labels"]), cities.labels[0]])
        rows["route"] = "".join(letter if letter.isprintable() else " " for letter in route)
    try:
        if tour:
            write_tour(tour, cities, result.solution)
        if plot:
            plot_tour(plot, cities, result)
    finally:  # a full disk must not cost the user the result
        _print([result], result.solution + 1, variant, seed, as_json, extra, rows)


def knapsack(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An OR-Library file of multidimensional knapsacks.")],
    problem: Annotated[
        int | None, typer.Option("--problem", min=1, help="Which problem of the file, from 1.", show_default="all")
    ] = None,
    method: Annotated[str, typer.Option("--method", help="htga or tga.")] = "htga",
    variant: Variant = "tuned",
    seed: Seed = None,
    seconds: Seconds = None,
    evaluations: Evaluations = None,
    target: Target = None,
    option: MethodOptions = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Pack the most profit into knapsacks with several capacities. Limits apply to each problem."""
    from gamera.combinatorial import read_knapsacks, solve_knapsack
    from gamera.combinatorial.plots import plot_packing

    check_seconds(seconds)
    _check_outputs([file], plot, None)
    seed = _seed_to_report(seed)
    problems = dict(enumerate(read_knapsacks(file), 1))
    if problem is not None:
        if problem not in problems:
            raise InputError(f"there is no problem {problem}", path=file, remedy=f"The file holds {len(problems)}.")
        problems = {problem: problems[problem]}
    if plot and len(problems) > 1:
        raise InputError(f"a plot shows one problem, not {len(problems)}", path=file, remedy="Add --problem N.")
    results, reports = [], []
    for number, instance in problems.items():
        with progress_bar(f"problem {number}", evaluations=evaluations, seconds=seconds) as advance:
            result = solve_knapsack(
                instance,
                method.lower(),
                variant=variant,
                seed=seed,
                seconds=seconds,
                max_evaluations=evaluations,
                target=target,
                callback=lambda progress: advance(progress.evaluations, progress.value),
                options=parse_options(option),
            )
        results.append(result)
        reports.append(_packing_report(number, instance, result))
        if result.stopped == "interrupted":
            break
    extra = {**reports[0], "method": method.lower(), "problems": reports}
    rows = {"solution": format_numbers(reports[0]["items"]) or "no item fits"}
    if len(problems) == 1 and reports[0]["optimum"] is not None:
        rows["optimum"] = _against_optimum(reports[0])
    elif len(problems) > 1:
        rows["value"] = "\n".join(f"problem {each['problem']}: {_value_text(each)}" for each in reports)
        rows["solution"] = "\n".join(f"problem {each['problem']}: {format_numbers(each['items'])}" for each in reports)
    try:
        if plot:
            plot_packing(plot, file.name, instance, result)
    finally:
        _print(results, reports[0]["solution"], variant, seed, as_json, extra, rows)


def _seed_to_report(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else seed


def _check_outputs(inputs: list[Path | None], plot: Path | None, tour: Path | None) -> None:
    """Refuse, before the search, a file that could not be written after it or that is one of the inputs."""
    from gamera.continuous.plots import check_plot_path

    if plot:
        check_plot_path(plot)
    if tour and (tour.is_dir() or not tour.parent.is_dir()):
        raise InputError("cannot write the tour there", path=tour, remedy="Name a file in a folder that exists.")
    for output in filter(None, (plot, tour)):
        if output.exists() and any(source and source.exists() and output.samefile(source) for source in inputs):
            raise InputError("this would overwrite an input file", path=output, remedy="Choose another name.")


def _packing_report(number: int, problem: Knapsack, result: Result[Any]) -> dict[str, Any]:
    return {
        "problem": number,
        "value": _tidy(result.value),
        "solution": result.solution.astype(int).tolist(),
        "items": (result.solution.nonzero()[0] + 1).tolist(),
        "optimum": None if problem.optimum is None else _tidy(problem.optimum),
        "evaluations": result.evaluations,
        "seconds": round(result.seconds, 4),
        "stopped": result.stopped,
    }


def _against_optimum(report: dict[str, Any]) -> str:
    gap = 100 * (report["optimum"] - report["value"]) / abs(report["optimum"])
    return f"{report['optimum']} in the file, gap {gap:.3g}%"


def _value_text(report: dict[str, Any]) -> str:
    return str(report["value"]) + ("" if report["optimum"] is None else f" (optimum {_against_optimum(report)})")


def _tidy(value: float) -> float:
    """A whole value as an integer, and any other without the rounding errors of its sum."""
    return int(value) if value.is_integer() else float(f"{value:.14g}")


def _print(
    results: list[Result[Any]],
    solution: Any,
    variant: str,
    seed: int,
    as_json: bool,
    extra: dict[str, Any],
    rows: dict[str, str],
) -> None:
    """Print the first result's value, with the effort spent on them all."""
    evaluations = sum(result.evaluations for result in results)
    seconds = sum(result.seconds for result in results)
    stopped = results[-1].stopped
    totals = {"evaluations": evaluations, "seconds": round(seconds, 4), "stopped": stopped}
    print_result(
        value=_tidy(results[0].value),
        solution=solution,
        evaluations=evaluations,
        seconds=seconds,
        as_json=as_json,
        extra={**extra, **totals, "variant": variant, "seed": seed},
        rows={**rows, "stopped": stopped, "seed": str(seed)},
        interrupted=stopped == "interrupted",
    )
