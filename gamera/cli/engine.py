"""`gamera engine`: the image and containers of Apache ODE."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Annotated

import typer

app = typer.Typer(help="Manage the container image that runs Apache ODE.", no_args_is_help=True)

Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


@app.command()
def build(as_json: Json = False) -> None:
    """Build the image, unless it is there. The first use of --engine ode does this too."""
    from gamera.engines.ode import image

    tag = image.build(lambda line: typer.echo(line, err=True))
    typer.echo(json.dumps({"image": tag}) if as_json else f"The image {tag} is ready.")


@app.command()
def status(as_json: Json = False) -> None:
    """Show the daemon, the image and gamera's containers."""
    from gamera.engines.ode import image

    found = image.status()
    lines = (
        f"Daemon        {found.daemon}",
        f"Image         {found.image} ({'built' if found.built else 'not built yet'})",
        f"Older images  {_listed([name for name in found.images if name != found.image])}",
        f"Containers    {_listed(found.containers)}",
    )
    typer.echo(json.dumps(asdict(found)) if as_json else "\n".join(lines))


@app.command()
def clean(as_json: Json = False) -> None:
    """Remove gamera's containers, running ones too, and every version of its image."""
    from gamera.engines.ode import image

    removed = image.clean()
    lines = f"Removed images      {_listed(removed.images)}", f"Removed containers  {_listed(removed.containers)}"
    typer.echo(json.dumps(asdict(removed)) if as_json else "\n".join(lines))


def _listed(names: list[str]) -> str:
    return ", ".join(names) or "none"
