"""The `gamera` command: every failure ends as one message and an exit code."""

from __future__ import annotations

import io
import os
import signal
import sys
from typing import Annotated

import typer

from gamera.cli import engine, inspecting, optimize, scoring, terminal, testing
from gamera.errors import EngineError, GameraError, InputError
from gamera.version import VERSION

INTERRUPTED = 130

app = typer.Typer(
    help="Mutation testing for WS-BPEL 2.0 compositions. Start with `gamera demo`.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (scoring.demo, scoring.run, scoring.triage, scoring.evolve, inspecting.show, testing.test, testing.init):
    app.command()(command)
for command in (testing.compare, inspecting.check, inspecting.analyze, inspecting.mutate, inspecting.operators):
    app.command()(command)
app.command()(scoring.report)
app.command()(scoring.merge)
app.add_typer(engine.app, name="engine")
app.add_typer(optimize.app, name="optimize")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gamera {VERSION}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Holds --version."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A CI system cancels with SIGTERM; it deserves the same clean-up as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="gamera")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except GameraError as error:
        _fail(error)
    except OSError as error:
        _fail(InputError(error.strerror or str(error), path=error.filename))
    except Exception as error:
        if os.environ.get("GAMERA_DEBUG"):
            raise
        _fail(EngineError(f"internal error: {error!r}", remedy="Please report it, with the output of GAMERA_DEBUG=1."))


def _fail(error: GameraError) -> None:
    terminal.complain(f"error: {error}")
    sys.exit(error.exit_code)
