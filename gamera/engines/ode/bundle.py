"""A process and all that it reads, as one flat folder. Locations are redone, since ODE follows only plain ones."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from gamera.bpel import names, stylesheets, xml
from gamera.bpel.imports import locate
from gamera.bpel.nodes import Node, parse_document
from gamera.bpel.process import Process
from gamera.bpel.wsdl import Document
from gamera.errors import InputError

_WSDL = f"{{{names.WSDL}}}"
_XSD = f"{{{names.XSD}}}"
_LOCATIONS = {f"{_WSDL}import": "location"} | {
    f"{_XSD}{kind}": "schemaLocation" for kind in ("import", "include", "redefine")
}
_LOCATION_ATTRIBUTE = re.compile(r"""\slocation\s*=\s*(?:"[^"]*"|'[^']*')""")
_QUOTE = r"""(?:['"]|&apos;|&quot;)"""


class Bundle:
    """Made once for a process, and good for its mutants too. `extra` documents go in although nothing imports them."""

    def __init__(self, original: Process, extra: Iterable[Document] = ()) -> None:
        self._original = original
        self._documents = {found.path.resolve(): found for found in (*original.definitions.documents.values(), *extra)}
        self._names: dict[Path, str] = {}
        self.process_name = self._name(original.path, ".bpel")
        for path, document in self._documents.items():
            self._name(path, ".xsd" if document.root.tag == f"{_XSD}schema" else ".wsdl")
        sheets = stylesheets.files_used(original)
        for path in sheets:
            self._name(path, path.suffix if re.fullmatch(r"\.\w+", path.suffix, re.ASCII) else ".xml")
        self.files = {self._names[path]: self._relocated(document) for path, document in self._documents.items()}
        self.files |= {self._names[path.resolve()]: self._relocated_stylesheet(path) for path in sheets}
        self._moved_sheets = self._moved(stylesheets.locations(original), None)
        self._imports_move = any(self._import_text(node, original.text) for node in original.root.find_all("import"))

    def process_data(self, process: Process) -> bytes:
        """The file of the original or a mutant. Its lines stay where they are, since ODE's messages cite them."""
        text = process.text
        if self._imports_move:
            for node in reversed(parse_document(replace(process.source, text=text)).find_all("import")):
                if relocated := self._import_text(node, text):
                    text = text[: node.start] + relocated + text[node.end :]
        for old, new in self._moved_sheets.items():
            text = _with_argument(_with_argument(text, "doXslTransform", old, new), "doXslTransform", escape(old), new)
        return process.source.encode(text)

    def _name(self, path: Path, suffix: str) -> str:
        stem = re.sub(r"[^\w.-]", "_", path.stem, flags=re.ASCII).lstrip(".") or "file"
        taken = {"deploy.xml", *(name.lower() for name in self._names.values())}
        name, number = stem + suffix, 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}-{number}{suffix}"
        return self._names.setdefault(path.resolve(), name)

    def _imported(self, location: str, namespace: str | None, importer: Path) -> list[str]:
        """The names of the documents that an import stands for: by location, else by namespace, as gamera reads it."""
        found = locate(location, importer, self._original.definitions.search_folders) if location.strip() else None
        if found and found.resolve() in self._documents:
            return [self._names[found.resolve()]]
        return [
            self._names[path]
            for path, document in self._documents.items()
            if namespace and document.root.get("targetNamespace") == namespace and path != importer.resolve()
        ]

    def _import_text(self, node: Node, text: str) -> str | None:
        """What must stand in the place of one of the process's imports, if it cannot stay."""
        found = self._imported(node.get("location"), node.get("namespace"), self._original.path)
        suffix = ".xsd" if node.get("importType").strip() == names.XSD else ".wsdl"
        found = [name for name in found if name.endswith(suffix)] or found
        if not found or found == [node.get("location")]:
            return None
        written = text[node.start : node.end]
        bare = _LOCATION_ATTRIBUTE.sub(" ", written, count=1)
        tag = re.split(r"[\s/>]", bare, maxsplit=1)[0]
        imports = "".join(f"{tag} location={quoteattr(name)}{bare[len(tag) :]}" for name in found)
        return re.sub(r"[\r\n]", " ", imports) + "\n" * written.count("\n")

    def _relocated(self, document: Document) -> bytes:
        root = copy.deepcopy(document.root)
        inline = {schema.get("targetNamespace") for schema in root.iterfind(f"{_WSDL}types/{_XSD}schema")}
        for element in root.iter(*_LOCATIONS):
            attribute = _LOCATIONS[str(element.tag)]
            location, namespace = element.get(attribute, ""), element.get("namespace")
            found = self._imported(location, namespace, document.path) if location or namespace not in inline else []
            if attribute == "schemaLocation":
                found = [name for name in found if name.endswith(".xsd")]
            if found:
                element.set(attribute, found[0])
            elif element.tag == f"{_XSD}import":
                element.attrib.pop(attribute, None)
        return etree.tostring(root, encoding="UTF-8", xml_declaration=True)

    def _moved(self, locations: Iterable[str], referrer: Path | None) -> dict[str, str]:
        paths = {location: stylesheets.find_stylesheet(location, self._original, referrer) for location in locations}
        placed = {location: self._names[path.resolve()] for location, path in paths.items() if path}
        return {location: name for location, name in placed.items() if location != name}

    def _relocated_stylesheet(self, path: Path) -> bytes:
        moved = self._moved(stylesheets.references(path), path)
        try:
            root = xml.parse_file(path)
        except InputError:
            # ODE has its own verdict on a broken stylesheet.
            return xml.read_bytes(path)
        for element in root.iter("*"):
            for attribute, value in element.items():
                if attribute == "href" and names.namespace_of(str(element.tag)) == stylesheets.XSLT:
                    value = moved.get(value, value)
                for old, new in moved.items():
                    value = _with_argument(value, "document", old, new)
                element.set(attribute, value)
        return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _with_argument(text: str, function: str, old: str, new: str) -> str:
    """Replace the string that calls of a function take first."""
    return re.sub(rf"({function}\s*\(\s*{_QUOTE}){re.escape(old)}(?={_QUOTE})", lambda call: call[1] + new, text)
