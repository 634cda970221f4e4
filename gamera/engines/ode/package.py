"""A process as an archive that a stock ODE server deploys."""

from __future__ import annotations

import zipfile
from importlib import resources
from os import PathLike
from pathlib import Path

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.imports import Importer
from gamera.bpel.process import Process
from gamera.bpel.wsdl import Definitions, Document
from gamera.engines.ode.bundle import Bundle
from gamera.errors import InputError


def write_archive(process: Process, path: str | PathLike[str]) -> None:
    """Write a zip of the process, its imports, its stylesheets and a deploy.xml. Equal input gives equal bytes."""
    original = process.base or process
    bundle = Bundle(original, _service_documents(original))
    files = {bundle.process_name: bundle.process_data(process), **bundle.files}
    files["deploy.xml"] = _descriptor(process, files)
    try:
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in files.items():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    except OSError as error:
        raise InputError(f"cannot write the archive: {error.strerror}", path=path) from None


def _service_documents(process: Process) -> list[Document]:
    """Bindings and services are often kept in WSDL files beside the process, which it does not import."""
    definitions = process.definitions
    unserved = {name for name in definitions.port_types if not definitions.ports_of(name)}
    documents: list[Document] = []
    for path in (path for folder in definitions.search_folders for path in sorted(folder.glob("*.wsdl"))):
        if unserved and path.resolve() not in definitions.documents:
            neighbour = _read(path, definitions)
            if served := {name for name in unserved if neighbour.ports_of(name)}:
                unserved -= served
                documents += neighbour.documents.values()
    return documents


def _read(path: Path, definitions: Definitions) -> Definitions:
    importer = Importer(definitions.search_folders)
    # A broken neighbour is only noted in `missing`.
    importer.follow(str(path.absolute()), None, path, None)
    return importer.definitions


def _descriptor(process: Process, files: dict[str, bytes]) -> bytes:
    unit = etree.Element("unit")
    unit.append(xml.parse_text(process.text, process.path))
    roots = (etree.fromstring(data, xml.safe_parser()) for name, data in files.items() if name.endswith(".wsdl"))
    unit.extend(root for root in roots if root.tag == f"{{{names.WSDL}}}definitions")
    stylesheet = etree.fromstring(resources.files("gamera_xslt").joinpath("ode-deploy.xsl").read_bytes())
    transform = etree.XSLT(stylesheet, access_control=etree.XSLTAccessControl.DENY_ALL)
    try:
        return str(transform(unit)).encode()
    except etree.XSLTApplyError as error:
        remedy = "ODE needs one: add a binding and a service to the WSDL, or to a WSDL file beside the process."
        raise InputError(str(error), path=process.path, remedy=remedy) from None
