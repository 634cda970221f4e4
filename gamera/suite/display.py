"""Messages as people read them."""

from __future__ import annotations

from lxml import etree

from gamera.bpel.xml import Element
from gamera.suite.bodies import fault_element, standalone
from gamera.suite.messages import Payload


def xml_text(payload: Payload) -> str:
    """A message's parts, or its SOAP fault, as indented XML."""
    elements = (fault_element(payload.fault, payload.elements),) if payload.fault else payload.elements
    return "\n".join(map(indented, elements))


def indented(element: Element) -> str:
    copy = standalone(element)
    etree.indent(copy)
    return etree.tostring(copy, encoding="unicode")
