"""Commands that run a suite on given files: test, compare, init."""

from pathlib import Path
from textwrap import indent
from typing import Annotated

import typer

import gamera
from gamera.cli.options import ENGINE, Given, Process, Suite, progress_shown, with_flags
from gamera.cli.terminal import counted, say, say_json, say_table


@with_flags("import_path", *ENGINE)
def test(
    given: Given,
    process: Process,
    suite: Suite = None,
    case: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Report this case only. Repeatable.")] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Show activities, variable changes and messages.")] = False,
) -> None:
    """Run the suite on the process as it is."""
    from gamera.cli.traces import say_trace

    with progress_shown():
        results = gamera.run_tests(process, suite, cases=case or (), trace=trace, **given.options)
    passed = sum(result.status == "passed" for result in results)
    if given.settings.json:
        say_json({"tests": results})
    else:
        for result in results:
            say(f"{result.status:<7}{result.name}", "green" if result.status == "passed" else "red")
            if result.message:
                say(indent(result.message, " " * 7))
            say_trace(result.trace)
        say(f"{passed} of {counted(len(results), 'test')} passed", bold=True)
    raise typer.Exit(0 if passed == len(results) else 1)


@with_flags("import_path", *ENGINE, "oracle", "schedules", "seed")
def compare(
    given: Given,
    process: Process,
    files: Annotated[list[str], typer.Argument(metavar="SUITE OTHER.bpel...", help="The suite, then other versions.")],
) -> None:
    """Give each other version of a process a full row of the execution matrix."""
    has_suite = given.settings.engine != "command" or files[0].endswith(".bpts")
    suite, others = (files[0], files[1:]) if has_suite else (None, files)
    if not others:
        raise gamera.InputError(
            "there is nothing to compare", remedy="Name at least one other .bpel file after the suite."
        )
    with progress_shown():
        comparison = gamera.compare(process, suite, others, **given.options)
    if given.settings.json:
        say_json(comparison)
        return
    numbers = [f"T{number}" for number in range(1, len(comparison.tests) + 1)]
    say_table(["File", *numbers], [(row.path, *row.cells) for row in comparison.rows])
    say("\n0 same, 1 differs, 2 invalid")
    for number, name in zip(numbers, comparison.tests, strict=True):
        say(f"{number} {name}")


@with_flags("import_path")
def init(
    given: Given,
    process: Process,
    suite: Annotated[
        Path | None, typer.Argument(help="The file to write (default: PROCESS.bpts).", show_default=False)
    ] = None,
) -> None:
    """Write a starter suite that passes as it is."""
    with progress_shown():
        path = gamera.init(process, suite, **given.options)
    if given.settings.json:
        say_json({"suite": str(path)})
    else:
        say(f"Wrote {path}. Its expectations record what the process does today: check them.")
