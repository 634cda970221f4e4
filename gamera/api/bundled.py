"""The example compositions."""

from __future__ import annotations

from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from gamera.api.scoring import run
from gamera.errors import InputError
from gamera.runner.results import Results


def demo(name: str = "loan-approval", *, out: str | PathLike[str], **options: Any) -> Results:
    """Copy a bundled composition to `out/name` and run it. A file that is there already is kept as it is."""
    bundled = {
        folder.name: folder
        for folder in resources.files("gamera_compositions").iterdir()
        if folder.joinpath(f"{folder.name}.bpel").is_file()
    }
    if name not in bundled:
        raise InputError(f"there is no composition called {name}", remedy=f"Choose from {', '.join(sorted(bundled))}.")
    copy = Path(out) / name
    copy.mkdir(parents=True, exist_ok=True)
    for file in bundled[name].iterdir():
        if file.is_file() and not (copy / file.name).exists():
            (copy / file.name).write_bytes(file.read_bytes())
    return run(copy / f"{name}.bpel", copy / f"{name}.bpts", out=out, **options)
