"""Rules for the process's imports, and for the WSDL and schemas that they bring."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.checks.findings import Finding, Weight
from gamera.bpel.checks.xpath_rules import BPEL_FUNCTION
from gamera.bpel.expressions import XPATH_1, ExpressionError, parse, version_of
from gamera.bpel.imports import is_remote, locate
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.schemas import COMPONENTS
from gamera.bpel.wsdl import Definitions, Document
from gamera.bpel.xml import Element

_WSDL = f"{{{names.WSDL}}}"
_PROPERTY = f"{{{names.PROPERTY}}}"
_DEFINITIONS = (
    *(f"{_WSDL}{kind}" for kind in ("message", "portType", "binding", "service")),
    f"{{{names.PARTNER_LINK_TYPE}}}partnerLinkType",
    f"{_PROPERTY}property",
)
_ALIAS_FORMS = ({"messageType", "part"}, {"type"}, {"element"})


def check_documents(process: Process) -> list[Finding]:
    definitions = process.definitions
    findings = [finding for node in process.root.find_all("import") for finding in _check_import(node, process)]
    originals = _without_copies([(document.path, document.root) for document in definitions.documents.values()])
    wsdl = [Document(path, root) for path, root in originals if root.tag == f"{_WSDL}definitions"]
    aliases: set[tuple[str, ...]] = set()
    for document in wsdl:
        for port_type in document.root.iterchildren(f"{_WSDL}portType"):
            findings += _check_port_type(port_type, document.path)
        for element in document.root.iterchildren(f"{_PROPERTY}property"):
            if ("type" in element.attrib) == ("element" in element.attrib):
                message = f"the property {element.get('name')} needs either a type or an element"
                findings.append(_finding("SA00019", document.path, element, message))
        for element in document.root.iterchildren(f"{_PROPERTY}propertyAlias"):
            findings += _check_alias(element, document.path, aliases)
    return [*findings, *_check_conflicts(wsdl, definitions)]


def _finding(rule: str, path: Path, element: Element, message: str) -> Finding:
    return Finding(rule, Weight.VIOLATION, element.get("name", ""), element.sourceline or 1, message, path)


def _check_import(node: Node, process: Process) -> Iterator[Finding]:
    location, stated = node.get("location").strip(), node.get("namespace").strip()
    found = locate(location, process.path, process.definitions.search_folders) if location else None
    document = process.definitions.documents.get(found.resolve()) if found else None
    if document is None:
        return
    actual = document.root.get("targetNamespace", "").strip()
    if stated != actual and stated and is_remote(location):
        return  # a namesake on disk, which the importer passed over
    if stated != actual:
        message = f"{location} defines {actual or 'no namespace'}, but the import names {stated or 'none'}"
        yield Finding("SA00011" if stated else "SA00012", Weight.VIOLATION, stated, node.line, message)
    if node.get("importType").strip() != (import_type := names.namespace_of(str(document.root.tag))):
        message = f"the importType of {location} must be {import_type}"
        yield Finding("SA00013", Weight.VIOLATION, stated, node.line, message)


def _check_port_type(port_type: Element, path: Path) -> Iterator[Finding]:
    seen = set()
    for operation in port_type.iterchildren(f"{_WSDL}operation"):
        label = f"the operation {operation.get('name')} of {port_type.get('name')}"
        first = next(operation.iterchildren(f"{_WSDL}input", f"{_WSDL}output"), None)
        if first is not None and first.tag == f"{_WSDL}output":
            message = f"{label} starts with an output (a notification or solicit-response), which WS-BPEL cannot use"
            yield _finding("SA00001", path, operation, message)
        if operation.get("name") in seen:
            yield _finding("SA00002", path, operation, f"{label} is overloaded: give each its own name")
        seen.add(operation.get("name"))


def _check_alias(alias: Element, path: Path, seen: set[tuple[str, ...]]) -> Iterator[Finding]:
    name = alias.get("propertyName", "")
    given = {attribute for attribute in ("messageType", "part", "type", "element") if attribute in alias.attrib}
    if given not in _ALIAS_FORMS:
        yield _finding("SA00020", path, alias, f"an alias of {name} needs messageType and part, or type, or element")
    for attribute in sorted(given - {"part"}):
        key = (names.resolve(name, alias.nsmap), attribute, names.resolve(alias.get(attribute, ""), alias.nsmap))
        if key in seen:
            yield _finding("SA00022", path, alias, f"{name} already has an alias for {alias.get(attribute)}")
        seen.add(key)
    if (query := alias.find("{*}query")) is None:
        return
    language = query.get("queryLanguage", XPATH_1).strip()
    if (version := version_of(language)) is None:
        yield _finding("SA00004", path, query, f"the language {language} is neither XPath 1.0 nor XPath 2.0")
        return
    try:
        tree = parse(str(query.xpath("string()")), {key or "": uri for key, uri in query.nsmap.items()}, version)
    except ExpressionError as error:
        yield _finding("expression", path, query, f"bad query in an alias of {name}: {error.message}")
        return
    if tree.variables() or any(call.value.startswith(BPEL_FUNCTION) for call in tree.calls()):
        yield _finding("SA00029", path, query, "an alias's query cannot use the process's variables or functions")


def _content(root: Element) -> tuple[object, ...]:
    return tuple((node.tag, len(node), *sorted(node.items())) for node in root.iter("*"))


def _without_copies(documents: list[tuple[Path, Element]]) -> list[tuple[Path, Element]]:
    """Projects often hold one document in several places. A faithful copy conflicts with nothing."""
    originals: dict[object, tuple[Path, Element]] = {}
    for path, root in documents:
        originals.setdefault(_content(root), (path, root))
    return list(originals.values())


def _check_conflicts(wsdl: list[Document], definitions: Definitions) -> Iterator[Finding]:
    components = [
        (document.path, element, names.local_name(str(element.tag)), document.root.get("targetNamespace", ""))
        for document in wsdl
        for element in document.root.iterchildren(*_DEFINITIONS)
    ]
    seen = set()
    for schema in definitions.schemas.documents:
        if (content := (schema.namespace, _content(schema.root))) not in seen:
            seen.add(content)
            for holder in (schema.root, *schema.root.iterchildren(f"{{{names.XSD}}}redefine")):
                components += [
                    (schema.path, element, COMPONENTS[str(element.tag)], schema.namespace)
                    for element in holder.iterchildren(*COMPONENTS)
                ]
    first: dict[tuple[str, str, str | None], tuple[Path, Element]] = {}
    for path, element, kind, namespace in components:
        other_path, other = first.setdefault((kind, namespace, element.get("name")), (path, element))
        if other is not element:
            message = f"the {kind} {element.get('name')} is also defined in {other_path.name}, line {other.sourceline}"
            yield _finding("SA00014", path, element, message)
