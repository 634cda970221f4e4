"""Finding and reading imported documents. Nothing is ever fetched: a remote location is sought on disk by name."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from gamera.bpel import names, xml
from gamera.bpel.schemas import SchemaDocument
from gamera.bpel.wsdl import Definitions, Document
from gamera.errors import InputError

_WSDL = f"{{{names.WSDL}}}"
_XSD = f"{{{names.XSD}}}"


def locate(location: str, importer: Path, folders: Sequence[Path]) -> Path | None:
    """The file that a location means: as written, else by ever shorter tails of its path in the search folders."""
    written = unquote(location.strip()).replace("\\", "/")
    direct = written.removeprefix("file://").removeprefix("file:")
    path, _, query = written.partition("?")
    steps = [step for step in path.replace(":", "/").split("/") if step not in ("", ".", "..")]
    if steps and query.lower() == "wsdl":
        steps[-1] += ".wsdl"
    candidates = [importer.parent / location.strip(), importer.parent / direct]
    for skipped in range(len(steps)):
        candidates += [folder.joinpath(*steps[skipped:]) for folder in (importer.parent, *folders)]
    return next((Path(os.path.normpath(path)) for path in candidates if os.path.isfile(path)), None)


class Importer:
    """Reads each document once, with all that it imports in turn, into one set of definitions."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self.definitions = Definitions(search_folders=list(folders))
        self._included: set[tuple[Path, str]] = set()

    def follow(self, location: str, namespace: str | None, importer: Path, line: int | None, into: str = "") -> None:
        """Read an import; trouble goes to `definitions.missing`. `into` is an including schema's namespace."""
        folders = self.definitions.search_folders
        found = locate(location, importer, folders) if location.strip() else None
        paths = [found] if found else list(self._by_namespace(namespace, importer))
        if not paths and location.strip() and namespace not in (names.XML, names.XSD):
            remedy = "Correct the location, or name the folder that holds the file with --import-path."
            cause = f"cannot find the import {location}"
            self.definitions.missing.append(InputError(cause, path=importer, line=line, remedy=remedy))
        for path in paths:
            try:
                self.read(path, into)
            except InputError as error:
                self.definitions.missing.append(error)

    def read(self, path: Path, into: str = "") -> None:
        key = path.resolve()
        known = self.definitions.documents.get(key)
        root = known.root if known else xml.parse_file(path)
        if root.tag not in (f"{_XSD}schema", f"{_WSDL}definitions"):
            cause = f"this is neither WSDL 1.1 nor an XML Schema: its root element is {root.tag}"
            raise InputError(cause, path=path, line=root.sourceline)
        namespace = root.get("targetNamespace", into)
        if (key, namespace) in self._included:
            return
        self._included.add((key, namespace))
        self.definitions.documents[key] = known or Document(path, root)
        if root.tag == f"{_XSD}schema":
            self._read_schema(SchemaDocument(path, root, namespace))
            return
        self.definitions.add(root)
        for schema in root.iterfind(f"{_WSDL}types/{_XSD}schema"):
            self._read_schema(SchemaDocument(path, schema, schema.get("targetNamespace", "")))
        for child in root.iterchildren(f"{_WSDL}import"):
            self.follow(child.get("location", ""), child.get("namespace"), path, child.sourceline)

    def _read_schema(self, schema: SchemaDocument) -> None:
        self.definitions.schemas.add(schema)
        for child in schema.root.iterchildren(f"{_XSD}import", f"{_XSD}include", f"{_XSD}redefine"):
            location, namespace = child.get("schemaLocation", ""), child.get("namespace")
            into = "" if child.tag == f"{_XSD}import" else schema.namespace
            if location or not self._is_inline(namespace, schema):
                self.follow(location, namespace, schema.path, child.sourceline, into)

    @staticmethod
    def _is_inline(namespace: str | None, schema: SchemaDocument) -> bool:
        siblings = schema.root.getroottree().iter(f"{_XSD}schema")
        return any(sibling.get("targetNamespace") == namespace for sibling in siblings)

    def _by_namespace(self, namespace: str | None, importer: Path) -> Iterator[Path]:
        if not namespace:
            return
        for folder in dict.fromkeys((importer.parent, *self.definitions.search_folders)):
            for path in sorted([*folder.glob("*.wsdl"), *folder.glob("*.xsd")]):
                try:
                    if xml.parse_file(path).get("targetNamespace") == namespace:
                        yield path
                except InputError:
                    # A broken neighbour that nothing names is no concern of this process.
                    continue
