"""Finding and reading imported documents. Nothing is ever fetched: a remote location is sought on disk by name."""

from __future__ import annotations

import os
import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from gamera.bpel import names, xml
from gamera.bpel.schemas import SchemaDocument, is_well_known
from gamera.bpel.wsdl import Definitions, Document
from gamera.errors import InputError

MAX_IMPORT_DEPTH = 100

_WSDL = f"{{{names.WSDL}}}"
_XSD = f"{{{names.XSD}}}"
_SCHEME = re.compile(r"[A-Za-z][\w+.-]+:")
_LONGEST_TAIL = 16
_REMEDY = "Correct the location, or name the folder that holds the file with --import-path."


def is_remote(location: str) -> bool:
    """Whether the location is a URI that names no path on this machine, as http:, oramds: and project: do."""
    return bool(_SCHEME.match(location.strip())) and not location.strip().lower().startswith("file:")


def locate(location: str, importer: Path, folders: Sequence[Path]) -> Path | None:
    """The file that a location means: as written, else by ever shorter tails of its path in the search folders."""
    written = unquote(location.strip()).replace("\\", "/")
    direct = re.sub(r"^file:(//(localhost)?)?(/(?=[A-Za-z]:))?", "", written)
    path, _, query = written.partition("#")[0].partition("?")
    steps = [step for step in path.replace(":", "/").split("/") if step not in ("", ".", "..")][-_LONGEST_TAIL:]
    if steps and query.lower() == "wsdl" and not steps[-1].endswith(".wsdl"):
        steps[-1] += ".wsdl"
    # On Windows, merely looking at //host/share would reach for the network.
    local = [name for name in (location.strip(), direct) if not name.replace("\\", "/").startswith("//")]
    candidates = [importer.parent / name for name in local]
    for skipped in range(len(steps)):
        candidates += [folder.joinpath(*steps[skipped:]) for folder in (importer.parent, *folders)]
    found = next((path for path in candidates if os.path.isfile(path)), None)
    if found is None:
        return None
    tidy = Path(os.path.normpath(found))
    # Past a symbolic link, ".." does not undo the step before it.
    return tidy if os.path.isfile(tidy) and tidy.samefile(found) else found.resolve()


class Import(NamedTuple):
    location: str
    namespace: str | None
    importer: Path
    line: int | None
    into: str = ""  # an including schema's namespace
    import_type: str = ""  # names.WSDL, names.XSD, another URI, or "" for either of the two
    depth: int = 0


class Importer:
    """Reads each document once, with all that it imports in turn, into one set of definitions."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.definitions = Definitions(search_folders=list(folders))
        self._included: set[tuple[Path, str]] = set()
        self._unlocated: deque[Import] = deque()
        self._parsed: dict[Path, xml.Element] = {}
        self._neighbours: dict[Path, dict[str, list[Path]]] = {}

    def follow(self, location: str, namespace: str | None, importer: Path, line: int | None, into: str = "") -> None:
        """Read an import; trouble goes to `definitions.missing`. `into` is an including schema's namespace."""
        self.follow_all([Import(location, namespace, importer, line, into)])

    def follow_all(self, imports: Sequence[Import]) -> None:
        for wanted in imports:
            self._follow(wanted)
        self._seek_unlocated()

    def read(self, path: Path, into: str = "") -> None:
        """Read a document that must be there: trouble with it is raised, and trouble with its imports is listed."""
        self._read(path, into, 0)
        self._seek_unlocated()

    def _follow(self, wanted: Import) -> None:
        location = wanted.location.strip()
        found = locate(location, wanted.importer, self.definitions.search_folders) if location else None
        if found and wanted.namespace and is_remote(location) and self._namespace_of(found) != wanted.namespace:
            found = None  # it only shares the remote file's name
        if found:
            self._read_import(found, wanted)
        elif not location or is_remote(location):
            self._unlocated.append(wanted)
        else:
            self._report(wanted, f"cannot find the import {location}")

    def _seek_unlocated(self) -> None:
        """Left until last, since a document that has a location may well define their namespace."""
        while self._unlocated:
            wanted = self._unlocated.popleft()
            namespace, location = wanted.namespace or "", wanted.location.strip()
            schemas = {schema.namespace for schema in self.definitions.schemas.documents}
            if namespace and wanted.import_type == names.XSD and namespace in schemas:
                continue
            paths = self._by_namespace(wanted)
            for path in paths:
                self._read_import(path, wanted)
            if paths or (namespace and any(namespace == included for _, included in self._included)):
                continue
            if location:
                self._report(wanted, f"cannot find the import {location} on disk, and nothing is ever fetched")
            elif namespace and not wanted.depth:
                self._report(wanted, f"the import of {namespace} has no location, and no file nearby defines it")

    def _report(self, wanted: Import, cause: str) -> None:
        if wanted.import_type in ("", names.WSDL, names.XSD) and not is_well_known(wanted.namespace or ""):
            self.definitions.missing.append(InputError(cause, path=wanted.importer, line=wanted.line, remedy=_REMEDY))

    def _read_import(self, path: Path, wanted: Import) -> None:
        missing = self.definitions.missing
        if wanted.depth >= MAX_IMPORT_DEPTH:
            cause = f"imports are nested beyond the limit of {MAX_IMPORT_DEPTH} levels"
            missing.append(InputError(cause, path=wanted.importer, line=wanted.line))
            return
        try:
            self._read(path, wanted.into, wanted.depth + 1)
        except InputError as error:
            # The standard lets a process import other kinds of document, which only its own engine reads.
            if wanted.import_type in ("", names.WSDL, names.XSD) and str(error) not in map(str, missing):
                missing.append(error)

    def _parse(self, path: Path) -> xml.Element:
        key = Path(os.path.realpath(path))
        if key not in self._parsed:
            self._parsed[key] = xml.parse_file(path)
        return self._parsed[key]

    def _read(self, path: Path, into: str, depth: int) -> None:
        root = self._parse(path)
        if root.tag not in (f"{_XSD}schema", f"{_WSDL}definitions"):
            cause = f"this is neither WSDL 1.1 nor an XML Schema: its root element is {root.tag!s}"
            raise InputError(cause, path=path, line=root.sourceline)
        key, namespace = path.resolve(), root.get("targetNamespace", into)
        if (key, namespace) in self._included:
            return
        self._included.add((key, namespace))
        self.definitions.documents.setdefault(key, Document(path, root))
        if root.tag == f"{_XSD}schema":
            self._read_schema(SchemaDocument(path, root, namespace), depth)
            return
        self.definitions.add(root)
        for schema in root.iterfind(f"{_WSDL}types/{_XSD}schema"):
            self._read_schema(SchemaDocument(path, schema, schema.get("targetNamespace", "")), depth)
        for child in root.iterchildren(f"{_WSDL}import"):
            self._follow(Import(child.get("location", ""), child.get("namespace"), path, child.sourceline, depth=depth))

    def _read_schema(self, schema: SchemaDocument, depth: int) -> None:
        self.definitions.schemas.add(schema)
        for child in schema.root.iterchildren(f"{_XSD}import", f"{_XSD}include", f"{_XSD}redefine"):
            location, namespace = child.get("schemaLocation", ""), child.get("namespace")
            into = "" if child.tag == f"{_XSD}import" else schema.namespace
            self._follow(Import(location, namespace, schema.path, child.sourceline, into, names.XSD, depth))

    def _namespace_of(self, path: Path) -> str | None:
        try:
            return self._parse(path).get("targetNamespace")
        except InputError:
            # A broken neighbour that nothing names is no concern of this process.
            return None

    def _by_namespace(self, wanted: Import) -> list[Path]:
        """The files of the nearest folder that has any with this target namespace, those of the right kind first."""
        for folder in dict.fromkeys((wanted.importer.parent, *self.definitions.search_folders)):
            if not wanted.namespace:
                break
            paths = [path for path in self._index(folder).get(wanted.namespace, ()) if path != wanted.importer]
            fitting = [p for p in paths if names.namespace_of(str(self._parse(p).tag)) == wanted.import_type]
            if paths:
                return fitting or paths
        return []

    def _index(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._neighbours:
            index = self._neighbours[folder] = {}
            try:
                paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".wsdl", ".xsd"))
            except (OSError, ValueError):
                paths = []
            for path in paths:
                index.setdefault(self._namespace_of(path) or "", []).append(path)
        return self._neighbours[folder]
