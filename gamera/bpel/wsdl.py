"""WSDL 1.1 definitions, with WS-BPEL's partner link types and properties."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gamera.bpel import names
from gamera.bpel.schemas import Schemas
from gamera.bpel.xml import Element
from gamera.errors import InputError

_WSDL = f"{{{names.WSDL}}}"
_SOAP_VERSIONS = (names.WSDL_SOAP, names.WSDL_SOAP12)


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    element: str | None
    type: str | None


@dataclass(frozen=True, slots=True)
class MessageType:
    name: str
    parts: Mapping[str, Part]


@dataclass(frozen=True, slots=True)
class Operation:
    name: str
    input: str | None
    output: str | None
    faults: Mapping[str, str]  # fault name, in the port type's namespace, to message type


@dataclass(frozen=True, slots=True)
class PortType:
    name: str
    operations: Mapping[str, Operation]


@dataclass(frozen=True, slots=True)
class BoundOperation:
    style: str
    use: str
    input_namespace: str | None
    output_namespace: str | None


@dataclass(frozen=True, slots=True)
class Binding:
    name: str
    port_type: str
    operations: Mapping[str, BoundOperation]


@dataclass(frozen=True, slots=True)
class Port:
    service: str
    name: str
    binding: str
    address: str | None


@dataclass(frozen=True, slots=True)
class Property:
    name: str
    element: str | None
    type: str | None


@dataclass(frozen=True, slots=True)
class PropertyAlias:
    property: str
    message_type: str | None
    part: str | None
    element: str | None
    type: str | None
    query: str | None
    query_language: str | None
    prefixes: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Document:
    """A WSDL or schema file that was read."""

    path: Path
    root: Element


@dataclass(eq=False)
class Definitions:
    """Everything in a set of documents, by qualified name. Where a name is defined twice, the first stands."""

    messages: dict[str, MessageType] = field(default_factory=dict)
    port_types: dict[str, PortType] = field(default_factory=dict)
    bindings: dict[str, Binding] = field(default_factory=dict)
    ports: list[Port] = field(default_factory=list)
    partner_link_types: dict[str, dict[str, str]] = field(default_factory=dict)  # role name to port type
    properties: dict[str, Property] = field(default_factory=dict)
    aliases: list[PropertyAlias] = field(default_factory=list)
    schemas: Schemas = field(default_factory=Schemas)
    documents: dict[Path, Document] = field(default_factory=dict)
    missing: list[InputError] = field(default_factory=list)  # imports that could not be read
    search_folders: list[Path] = field(default_factory=list)
    _aliases_by_property: dict[str, list[PropertyAlias]] = field(default_factory=dict, repr=False)

    def aliases_of(self, property_name: str) -> list[PropertyAlias]:
        return self._aliases_by_property.get(property_name, [])

    def ports_of(self, port_type: str) -> list[Port]:
        bindings = {name for name, binding in self.bindings.items() if binding.port_type == port_type}
        return [port for port in self.ports if port.binding in bindings]

    def add(self, root: Element) -> None:
        """Take in one `wsdl:definitions` element, without its imports and types."""
        namespace = root.get("targetNamespace", "")
        for child in root.iterchildren("*"):
            name = names.qualify(namespace, child.get("name", ""))
            if child.tag == f"{_WSDL}message":
                self.messages.setdefault(name, _message(name, child))
            elif child.tag == f"{_WSDL}portType":
                self.port_types.setdefault(name, _port_type(name, child))
            elif child.tag == f"{_WSDL}binding":
                self.bindings.setdefault(name, _binding(name, child))
            elif child.tag == f"{_WSDL}service":
                self.ports.extend(_port(name, port) for port in child.iterchildren(f"{_WSDL}port"))
            elif child.tag == f"{{{names.PARTNER_LINK_TYPE}}}partnerLinkType":
                roles = child.iterchildren(f"{{{names.PARTNER_LINK_TYPE}}}role")
                self.partner_link_types.setdefault(
                    name, {r.get("name", ""): _qname(r, "portType") or "" for r in roles}
                )
            elif child.tag == f"{{{names.PROPERTY}}}property":
                self.properties.setdefault(name, Property(name, _qname(child, "element"), _qname(child, "type")))
            elif child.tag == f"{{{names.PROPERTY}}}propertyAlias":
                alias = _alias(child)
                self.aliases.append(alias)
                self._aliases_by_property.setdefault(alias.property, []).append(alias)


def _qname(element: Element | None, attribute: str) -> str | None:
    value = None if element is None else element.get(attribute)
    return None if element is None or value is None else names.resolve(value, element.nsmap)


def _message(name: str, element: Element) -> MessageType:
    parts = (Part(p.get("name", ""), _qname(p, "element"), _qname(p, "type")) for p in element.findall(f"{_WSDL}part"))
    return MessageType(name, {part.name: part for part in parts})


def _port_type(name: str, element: Element) -> PortType:
    operations: dict[str, Operation] = {}
    for child in element.iterchildren(f"{_WSDL}operation"):
        faults = {
            names.qualify(names.namespace_of(name), fault.get("name", "")): _qname(fault, "message") or ""
            for fault in child.iterchildren(f"{_WSDL}fault")
        }
        request, response = (_qname(child.find(f"{_WSDL}{side}"), "message") for side in ("input", "output"))
        operations.setdefault(child.get("name", ""), Operation(child.get("name", ""), request, response, faults))
    return PortType(name, operations)


def _soap(parent: Element | None, child: str, attribute: str) -> str | None:
    if parent is None:
        return None
    found = (parent.find(f"{{{namespace}}}{child}") for namespace in _SOAP_VERSIONS)
    return next((element.get(attribute) for element in found if element is not None), None)


def _binding(name: str, element: Element) -> Binding:
    operations = {}
    for child in element.iterchildren(f"{_WSDL}operation"):
        request, response = child.find(f"{_WSDL}input"), child.find(f"{_WSDL}output")
        operations[child.get("name", "")] = BoundOperation(
            style=_soap(element, "binding", "style") or _soap(child, "operation", "style") or "document",
            use=_soap(request, "body", "use") or _soap(response, "body", "use") or "literal",
            input_namespace=_soap(request, "body", "namespace"),
            output_namespace=_soap(response, "body", "namespace"),
        )
    return Binding(name, _qname(element, "type") or "", operations)


def _port(service: str, element: Element) -> Port:
    return Port(
        service, element.get("name", ""), _qname(element, "binding") or "", _soap(element, "address", "location")
    )


def _alias(element: Element) -> PropertyAlias:
    query = element.find("{*}query")
    return PropertyAlias(
        property=_qname(element, "propertyName") or "",
        message_type=_qname(element, "messageType"),
        part=element.get("part"),
        element=_qname(element, "element"),
        type=_qname(element, "type"),
        query=None if query is None else str(query.xpath("string()")).strip(),
        query_language=None if query is None else query.get("queryLanguage"),
        prefixes={prefix or "": uri for prefix, uri in (element if query is None else query).nsmap.items()},
    )
