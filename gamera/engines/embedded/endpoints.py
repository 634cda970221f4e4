"""Endpoint references, and the addresses that partner links start with."""

from __future__ import annotations

from lxml import etree

from gamera.bpel import names
from gamera.bpel.wsdl import Definitions
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import string_value
from gamera.engines.embedded.faults import standard
from gamera.engines.embedded.state import PartnerLink

_ADDRESSING = "http://www.w3.org/2005/08/addressing"
_SERVICE_REF = names.qualify(names.SERVICE_REF, "service-ref")
_SOAP_ADDRESSES = [names.qualify(namespace, "address") for namespace in (names.WSDL_SOAP, names.WSDL_SOAP12)]


def last_segment(address: str | None) -> str:
    return (address or "").rstrip("/").rpartition("/")[2].lower()


def deployed_address(definitions: Definitions, port_type: str, link: str) -> str | None:
    """The address of the port type's only port; of several, the one named after the partner link, else the first."""
    ports = [port for port in definitions.ports_of(port_type) if port.address]
    for port in ports:
        if link.lower() in (last_segment(port.address), port.name.lower(), names.local_name(port.service).lower()):
            return port.address
    return ports[0].address if ports else None


def own_address(link: PartnerLink) -> str:
    return link.declaration.my_address or f"http://localhost/{link.declaration.name}"


def reference_to(link: PartnerLink, role: str) -> Element:
    name = link.declaration.name
    if role == "myRole":
        address = own_address(link)
    elif link.declaration.starts_unbound and not link.assigned:
        raise standard("uninitializedPartnerRole", f"the partner link {name} has no partner's address yet")
    else:
        address = link.address or f"http://localhost/{name}"
    reference = etree.Element(_SERVICE_REF, nsmap={"sref": names.SERVICE_REF, "wsa": _ADDRESSING})
    endpoint = etree.SubElement(reference, f"{{{_ADDRESSING}}}EndpointReference")
    etree.SubElement(endpoint, f"{{{_ADDRESSING}}}Address").text = address
    return reference


def address_in(reference: Element | str) -> str:
    """Takes WS-Addressing of any version, a SOAP address or a URL, in a service-ref or bare."""
    if isinstance(reference, str):
        if "://" in reference:
            return reference.strip()
        raise standard("mismatchedAssignmentFailure", "a partner link takes an endpoint reference")
    for element in reference.iter("{*}Address", *_SOAP_ADDRESSES):
        if element.tag in _SOAP_ADDRESSES:
            return element.get("location", "").strip()
        if "addressing" in names.namespace_of(str(element.tag)):
            return string_value(element).strip()
    if not len(reference) and "://" in (reference.text or ""):
        return (reference.text or "").strip()
    if names.local_name(str(reference.tag)) in ("service-ref", "EndpointReference"):
        raise standard("unsupportedReference", "the endpoint reference holds no WS-Addressing or SOAP address")
    raise standard("mismatchedAssignmentFailure", "a partner link takes an endpoint reference")
