"""Between a message's parts and ODE's form of them: `<message>`, with one unqualified child for each part."""

from __future__ import annotations

from xml.sax.saxutils import escape

from lxml import etree

from gamera.bpel import xml
from gamera.bpel.wsdl import MessageType
from gamera.bpel.xml import Element
from gamera.engines.wire import Parts
from gamera.errors import EngineError, InputError


def write_message(message: MessageType, parts: Parts) -> str:
    written = (
        f"<{name}>{write_element(value)}</{name}>" if message.parts[name].element else _typed_part(name, value)
        for name, value in parts.items()
    )
    return f"<message>{''.join(written)}</message>"


def read_message(message: MessageType, text: str) -> dict[str, Element]:
    parts = {}
    for holder in read_element(text).iterchildren("*") if text else ():
        if part := message.parts.get(etree.QName(holder).localname):
            value = next(holder.iterchildren("*"), None) if part.element else holder
            if value is not None:
                # In a document of its own, as the embedded engine's values are.
                parts[part.name] = read_element(write_element(value))
    return parts


def read_element(text: str) -> Element:
    try:
        return xml.parse_text(text)
    except InputError as error:
        raise EngineError(f"ODE sent a message that cannot be read: {error.cause}") from None


def write_element(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", with_tail=False)


def _typed_part(name: str, value: Element) -> str:
    """The value's attributes and content under the part's name, in no namespace whatever the sender put it in."""
    if value.tag == name:
        return write_element(value)
    prefixes = {prefix: uri for prefix, uri in value.nsmap.items() if prefix}
    start = write_element(etree.Element(name, dict(value.attrib), prefixes)).removesuffix("/>")
    content = "".join(etree.tostring(child, encoding="unicode") for child in value)
    return f"{start}>{escape(value.text or '', {chr(13): '&#13;'})}{content}</{name}>"
