"""Writes mutants to a folder, with copies of all that they import."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

from gamera.bpel import names, stylesheets, xml
from gamera.bpel.imports import locate
from gamera.bpel.process import Process
from gamera.errors import InputError

# Lists the copies made, so that a later call can tell an outdated copy from somebody's own file.
_MANIFEST = ".gamera-copies.json"
_ANOTHER_FOLDER = "Give --out another folder."
_LOCATIONS = {
    f"{{{names.WSDL}}}import": "location",
    **{f"{{{names.XSD}}}{kind}": "schemaLocation" for kind in ("import", "include", "redefine")},
}


def write_mutants(process: Process, named_mutants: Iterable[tuple[str, Process]], out: Path) -> list[Path]:
    """Write each mutant as `out/NAME.bpel`. Nothing is written outside `out`, or over a file that the process uses."""
    beside_original = out.resolve() == process.path.parent.resolve()
    copies = {} if beside_original else _Copies(process, Path(os.path.abspath(out))).plan()
    used = (process.path, *process.definitions.documents, *stylesheets.files_used(process))
    inputs = {path.resolve() for path in used}
    written = []
    try:
        out.mkdir(parents=True, exist_ok=True)
        _copy(copies, inputs, Path(os.path.abspath(out)))
        for name, mutant in named_mutants:
            path = out / (name if name.endswith(".bpel") else f"{name}.bpel")
            if path.resolve() in inputs:
                raise InputError("a mutant would overwrite this input file", path=path, remedy=_ANOTHER_FOLDER)
            _write(path, mutant.data)
            written.append(path)
    except OSError as error:
        raise InputError(
            f"cannot write: {error.strerror}", path=error.filename or out, remedy=_ANOTHER_FOLDER
        ) from None
    return written


def _write(path: Path, data: bytes) -> None:
    # Writing through a link would change the file at its other end.
    path.unlink(missing_ok=True)
    path.write_bytes(data)


def _copy(copies: dict[Path, Path], inputs: set[Path], out: Path) -> None:
    earlier = _read_manifest(out)
    wanted = {}
    for place, source in copies.items():
        data, name = xml.read_bytes(source), place.relative_to(out).as_posix()
        present = xml.read_bytes(place) if place.exists() else None
        if present == data:
            continue
        if present is not None and (place.resolve() in inputs or earlier.get(name) != _digest(present)):
            cause = f"the mutants need a copy of {source} here, but another file is in the way"
            raise InputError(cause, path=place, remedy=_ANOTHER_FOLDER)
        wanted[name] = data
    for name, data in wanted.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        _write(out / name, data)
    if wanted:
        digests = earlier | {name: _digest(data) for name, data in wanted.items()}
        _write(out / _MANIFEST, json.dumps({"format": 1, "sha256": digests}, indent=1).encode())


def _read_manifest(out: Path) -> dict[str, str]:
    try:
        return dict(json.loads((out / _MANIFEST).read_bytes())["sha256"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class _Copies:
    """Places each file where its location, unchanged, leads from the copy of the file that names it."""

    def __init__(self, process: Process, out: Path) -> None:
        self._process = process
        self._out = out
        self._sources: dict[Path, Path] = {}
        self._following: set[Path] = set()

    def plan(self) -> dict[Path, Path]:
        """The file to copy to each place."""
        self._follow(self._process.path, self._out)
        for document in self._process.definitions.documents.values():
            # What is left was found by its namespace, as it will be again beside the mutants.
            if document.path.resolve() not in {source.resolve() for source in self._sources.values()}:
                self._put(document.path, self._out / document.path.name)
        return self._sources

    def _follow(self, source: Path, folder: Path) -> None:
        for location, found in self._references(source):
            if found:
                self._put(found, self._place(location, found, folder))

    def _references(self, source: Path) -> Iterator[tuple[str, Path | None]]:
        process, definitions = self._process, self._process.definitions
        if source == process.path:
            imports = [node.get("location") for node in process.root.find_all("import")]
            transforms = stylesheets.locations(process)
        elif document := definitions.documents.get(source.resolve()):
            imports = [each.get(_LOCATIONS[str(each.tag)], "") for each in document.root.iter(*_LOCATIONS)]
            transforms = []
        else:
            imports, transforms = [], list(stylesheets.references(source))
        yield from ((each, locate(each, source, definitions.search_folders)) for each in imports if each.strip())
        yield from ((each, stylesheets.find_stylesheet(each, process, source)) for each in transforms)

    def _place(self, location: str, found: Path, folder: Path) -> Path:
        written = unquote(location.strip()).replace("\\", "/")
        if ":" in written or "?" in written or written.startswith("/"):
            return folder / found.name
        place = Path(os.path.normpath(folder / written))
        if place.is_relative_to(self._out):
            return place
        # The location climbs out of the folder. gamera then looks for the rest of its path beside the importer.
        return folder.joinpath(*(step for step in written.split("/") if step != ".."))

    def _put(self, source: Path, place: Path) -> None:
        if place not in self._sources:
            self._sources[place] = source
            # Files that import each other by climbing locations would be copied ever deeper.
            if source.resolve() not in self._following:
                self._following.add(source.resolve())
                self._follow(source, place.parent)
                self._following.remove(source.resolve())
        elif xml.read_bytes(self._sources[place]) != xml.read_bytes(source):
            cause = f"{source} and {self._sources[place]} would both have to be copied here"
            remedy = "Rename one of them, or write the mutants into the folder of the process."
            raise InputError(cause, path=place, remedy=remedy)
