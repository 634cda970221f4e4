"""Commands that score a suite or work on its results: demo, run, evolve, triage, report, merge."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gamera
from gamera.cli.options import SCORING, SEARCH, Given, Process, Suite, progress_shown, with_flags
from gamera.cli.terminal import complain, say, say_json

if TYPE_CHECKING:
    from gamera.runner.results import Results


@with_flags("operators", "engine", "oracle", "matrix", "verify", "jobs", "out", "fresh", "fail_under")
def demo(given: Given, name: Annotated[str, typer.Argument(help="A bundled composition.")] = "loan-approval") -> None:
    """Copy a bundled composition into the output folder and score its suite."""
    with progress_shown():
        results = gamera.demo(name, **given.with_out)
    _conclude(given, results)


@with_flags(*SCORING, "shard")
def run(given: Given, process: Process, suite: Suite = None) -> None:
    """Run every mutant and score the suite."""
    with progress_shown():
        results = gamera.run(process, suite, **given.with_out)
    _conclude(given, results)


@with_flags(*SEARCH, *SCORING)
def evolve(given: Given, process: Process, suite: Suite = None) -> None:
    """Run the mutants that a search picks."""
    with progress_shown():
        results = gamera.evolve(process, suite, **given.with_out)
    _conclude(given, results)


@with_flags("budget", *SCORING, "shard")
def triage(given: Given, process: Process, suite: Annotated[Path, typer.Argument(help="A .bpts file.")]) -> None:
    """Run, then prove each survivor equivalent or write a test that kills it."""
    with progress_shown():
        results = gamera.run_triage(process, suite, **given.with_out)
    _conclude(given, results)


@with_flags()
def report(
    given: Given,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write there, not beside the results.")] = None,
) -> None:
    """Render the reports again from saved results."""
    paths = [str(path) for path in gamera.report(folder, out=out)]
    if given.settings.json:
        say_json({"files": paths})
    else:
        say("\n".join(paths))


@with_flags("out", "fail_under")
def merge(
    given: Given, folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Output folders.")]
) -> None:
    """Join the results of shards."""
    with progress_shown():
        results = gamera.merge(*folders, out=given.with_out["out"])
    _conclude(given, results)


def _conclude(given: Given, results: "Results") -> None:
    from gamera.cli.summary import say_summary
    from gamera.runner.results import format_score
    from gamera.runner.saved import json_pieces

    if given.settings.json:
        sys.stdout.writelines(json_pieces(results, ascii_only=True))
    else:
        say_summary(results, given.with_out["out"])
    minimum = given.settings.fail_under
    if minimum is not None and results.score is not None and results.score < minimum:
        complain(f"The score, {format_score(results.score)}, is under the required {minimum:g}%.")
        raise typer.Exit(1)
    if any(mutant.status == "error" for mutant in results.mutants) and minimum is not None:
        raise gamera.EngineError(
            "some mutants have no verdict, so the score cannot pass", remedy="Run again to retry them."
        )
