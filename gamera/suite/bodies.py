"""Between a payload and `literalData`, the wrapper in which a suite writes and inspects a message."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from html import escape

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.xml import Element
from gamera.errors import InputError
from gamera.suite.endpoints import Target
from gamera.suite.messages import Fault, Payload
from gamera.suite.problems import Problem, shortened

WRAPPER = "literalData"
_PREFIXED_VALUES = etree.XPath(".//@*[contains(., ':')] | .//text()[contains(., ':')]", smart_strings=False)
_PRESERVES_SPACE = etree.XPath("ancestor-or-self::*[@xml:space][1]/@xml:space = 'preserve'")
_SPACE = " \t\r\n"
_PREFIX = re.compile(r"(?<![\w.-])([\w.-]++):")


def standalone(element: Element) -> Element:
    """A copy that is the root of its own document, and still declares the prefixes that its values use."""
    copy = deepcopy(element)
    copy.tail = None
    lost = {prefix for prefix in element.nsmap if prefix not in copy.nsmap}
    if lost and any(lost.intersection(_PREFIX.findall(value)) for value in _PREFIXED_VALUES(copy)):
        return etree.fromstring(etree.tostring(element, with_tail=False), xml.safe_parser())
    return copy


def parse_wrapper(content: str, prefixes: Mapping[str, str]) -> Element:
    declarations = "".join(f' xmlns{":" if key else ""}{key}="{escape(uri)}"' for key, uri in prefixes.items())
    try:
        parsed = xml.parse_text(f"<{WRAPPER}{declarations}>{content}</{WRAPPER}>")
    except InputError as error:
        lines = content.splitlines() or [""]
        near = lines[min(error.line or 1, len(lines)) - 1].strip()
        raise Problem(f"the message is not well-formed ({error.cause}) near {shortened(near, 80)!r}") from None
    for element in parsed.iterdescendants("*"):
        _drop_indentation(element)
    return wrap(parsed.iterchildren("*"))


def _drop_indentation(element: Element) -> None:
    """How a suite is laid out is no part of its messages. Values and mixed content stay as they are."""
    if element.find("*") is None or "".join([element.text or "", *(child.tail or "" for child in element)]).strip(
        _SPACE
    ):
        return
    if not _PRESERVES_SPACE(element):
        element.text = None
        for child in element:
            child.tail = None


def wrap(elements: Iterable[Element]) -> Element:
    wrapper = etree.Element(WRAPPER)
    wrapper.extend(map(standalone, elements))
    return wrapper


def to_payload(wrapper: Element, target: Target, is_reply: bool, fault: Fault | None) -> Payload:
    elements = list(wrapper)
    if not target.rpc or fault:
        return Payload(tuple(map(standalone, elements)), fault)
    name, message = target.operation.name, target.output if is_reply else target.input
    parts = message.parts if message else {}
    if elements and _local(elements[0]) in (name, f"{name}Response") and not _is_part(elements[0], parts):
        elements = list(elements[0].iterchildren("*"))
    by_element = {part.element: part.name for part in parts.values()}
    given = [_local(e) if _local(e) in parts else by_element.get(str(e.tag)) for e in elements]
    # As SOAP stacks do, an element that is named like no part takes the next place that is free.
    free = (part for part in parts if part not in given)
    return Payload(
        tuple(
            standalone(element)
            if part and part != _local(element)
            else _accessor(element, part or next(free, _local(element)))
            for element, part in zip(elements, given, strict=True)
        )
    )


def _local(element: Element) -> str:
    return names.local_name(str(element.tag))


def _is_part(element: Element, parts: Mapping[str, object]) -> bool:
    """Whether an element named like its operation is a part of that name, and not rpc's wrapper round the parts."""
    return _local(element) in parts and not any(_local(child) in parts for child in element.iterchildren("*"))


def _accessor(element: Element, name: str) -> Element:
    if element.tag == name:
        return standalone(element)
    # A fresh element, since a renamed one would keep its default namespace when written out.
    prefixes = {prefix: uri for prefix, uri in element.nsmap.items() if prefix}
    accessor = etree.Element(name, dict(element.items()), prefixes)
    accessor.text = element.text
    accessor.extend(map(deepcopy, element))
    return accessor


def to_wrapper(payload: Payload, target: Target) -> Element:
    if payload.fault:
        wrapper = etree.Element(WRAPPER)
        wrapper.append(fault_element(payload.fault, payload.elements))
        return wrapper
    wrapper = wrap(payload.elements)
    if target.rpc:
        for element, part in zip(list(wrapper), payload.part_names, strict=False):
            if element.tag != part:
                accessor = etree.Element(part)
                wrapper.replace(element, accessor)
                accessor.append(element)
    return wrapper


def fault_element(fault: Fault, detail: tuple[Element, ...]) -> Element:
    namespace, code = names.namespace_of(fault.code), names.local_name(fault.code)
    prefixes = {"soapenv": names.SOAP_ENVELOPE}
    if namespace:
        prefix = "soapenv" if namespace == names.SOAP_ENVELOPE else "code"
        prefixes[prefix], code = namespace, f"{prefix}:{code}"
    element = etree.Element(names.qualify(names.SOAP_ENVELOPE, "Fault"), nsmap=prefixes)
    etree.SubElement(element, "faultcode").text = code
    etree.SubElement(element, "faultstring").text = fault.string
    if detail:
        etree.SubElement(element, "detail").extend(map(standalone, detail))
    return element
