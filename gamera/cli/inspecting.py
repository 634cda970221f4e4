"""Commands that read a process: operators, analyze, mutate, show, check."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gamera
from gamera.cli.options import CATALOGUE, Given, Process, progress_shown, with_flags
from gamera.cli.terminal import change, complain, counted, say, say_json, say_table
from gamera.runner.progress import report_progress
from gamera.runner.records import to_plain

_MUTANT = "An id such as ERR-1-5, or a BGM individual such as 4,1,10."
_DIFF_COLOURS = {"+": "green", "-": "red", "@": "cyan"}


@with_flags("operators", "operator_dir")
def operators(given: Given) -> None:
    """List the mutation operators."""
    found = gamera.list_operators(**given.options)
    if given.settings.json:
        say_json({"operators": found})
    else:
        say_table(["No.", "Code", "Change"], [(each.number, each.operator, each.summary) for each in found], (1, 2))


@with_flags(*CATALOGUE)
def analyze(
    given: Given,
    process: Process,
    listed: Annotated[bool, typer.Option("--list", help="List each mutant with its id, line and change.")] = False,
) -> None:
    """Count sites and mutants for each operator."""
    with progress_shown():
        counts = gamera.analyze(process, **given.options)
    listing = gamera.list_mutants(process, **given.options) if listed else []
    if given.settings.json:
        say_json(to_plain(counts) | ({"list": listing} if listed else {}))
    elif listed:
        rows = [(each.id, each.line, change(each.original, each.replacement)) for each in listing]
        say_table(["Mutant", "Line", "Change"], rows, (0, 2))
    else:
        totals = [(each.operator, each.instructions, each.attributes, each.mutants) for each in counts.operators]
        say_table(["Operator", "Instructions", "Attributes", "Mutants"], [*totals, ("Total", "", "", counts.mutants)])


@with_flags(*CATALOGUE, "out")
def mutate(
    given: Given,
    process: Process,
    mutants: Annotated[list[str] | None, typer.Argument(help=f"{_MUTANT} Default: all.", show_default=False)] = None,
    package: Annotated[str | None, typer.Option(metavar="ode", help="Write archives for an ODE server.")] = None,
) -> None:
    """Write mutants as files."""
    with progress_shown():
        paths = gamera.mutate(process, mutants or (), package=package, **given.with_out)
    if given.settings.json:
        say_json({"files": [str(path) for path in paths]})
    else:
        say(f"Wrote {counted(len(paths), 'mutant')} to {given.with_out['out']}")


@with_flags(*CATALOGUE, "engine", "oracle", "suite_timeout")
def show(
    given: Given,
    process: Process,
    mutant: Annotated[str, typer.Argument(help=_MUTANT, show_default=False)],
    suite: Annotated[Path | None, typer.Argument(help="Also show where the runs part.", show_default=False)] = None,
    suite_flag: Annotated[Path | None, typer.Option("--suite", metavar="FILE", help="The same, as a flag.")] = None,
) -> None:
    """Print a mutant as a diff and, with a suite, where its run parts from the original's."""
    from gamera.cli.traces import say_divergences

    suite = suite or suite_flag
    if suite and mutant.endswith(".bpts"):
        suite, mutant = Path(mutant), str(suite)
    with progress_shown():
        diff = gamera.show(process, mutant, **given.options)
    if not given.settings.json:
        for line in diff.removesuffix("\n").split("\n"):
            say(line, _DIFF_COLOURS.get(line[:1]))
    with progress_shown():
        divergences = gamera.diverge(process, suite, mutant, **given.options) if suite else None
    if given.settings.json:
        say_json({"mutant": mutant, "diff": diff, "tests": divergences})
    elif divergences:
        say_divergences(divergences)


@with_flags("import_path")
def check(
    given: Given,
    processes: Annotated[list[str], typer.Argument(help=".bpel files.", show_default=False)],
    strict: Annotated[
        bool, typer.Option("--strict", help="Add the rules that the standard leaves to run-time faults.")
    ] = False,
) -> None:
    """Check processes against the standard's static rules."""
    files: list[dict[str, Any]] = []
    unreadable = []
    with progress_shown():
        for path in processes:
            try:
                files.append({"path": path, "problems": gamera.check(path, strict=strict, **given.options)})
            except gamera.InputError as error:
                unreadable.append(error)
                problem = {"rule": "unreadable", "line": error.line, "message": error.cause, "path": path}
                files.append({"path": path, "problems": [problem]})
            report_progress("Checking", len(files), len(processes))
    problems = [problem for file in to_plain(files) for problem in file["problems"] if problem["rule"] != "unreadable"]
    for failure in unreadable:
        complain(f"error: {failure}")
    if given.settings.json:
        say_json({"files": files})
    elif len(unreadable) < len(files):
        for problem in problems:
            say(f"{problem['path']}:{problem['line']}: {problem['rule']}: {problem['message']}")
        say(f"{counted(len(problems), 'problem')} in {counted(len(files) - len(unreadable), 'file')}", bold=True)
    raise typer.Exit(2 if unreadable else 1 if problems else 0)
