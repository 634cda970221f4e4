"""Between a WSDL message's parts and a payload, and the faults that every engine words alike."""

from __future__ import annotations

from collections.abc import Mapping

from gamera.bpel import names
from gamera.bpel.wsdl import Definitions, MessageType, Operation
from gamera.bpel.xml import Element
from gamera.suite.messages import Addressing, Fault, Payload

SERVER = names.qualify(names.SOAP_ENVELOPE, "Server")
# What an invoke throws when nobody answers, or the answer is not the operation's. Only a catchAll is likely to take it.
INVOKE_FAILURE = "{urn:gamera:engine}invokeFailure"

Parts = Mapping[str, Element]


def to_payload(
    message: MessageType, parts: Parts, fault: Fault | None = None, addressing: Addressing | None = None
) -> Payload:
    present = tuple([name for name in message.parts if name in parts])
    return Payload(tuple([parts[name] for name in present]), fault, addressing, present)


def to_parts(message: MessageType, payload: Payload, definitions: Definitions) -> dict[str, Element]:
    """The parts that the payload holds: by name, and the rest by position. One that is absent stays uninitialised."""
    parts, unused = _named_parts(message, payload, definitions)
    if unused:
        parts.update(zip([name for name in message.parts if name not in parts], unused, strict=False))
    return parts


def _named_parts(
    message: MessageType, payload: Payload, definitions: Definitions
) -> tuple[dict[str, Element], list[Element]]:
    unused = list(payload.elements)
    parts = {}
    for part in message.parts.values():
        for element in unused:
            if part.element is None:
                value = element if names.local_name(str(element.tag)) == part.name else None
            elif part.element in definitions.schemas.substitution_chain(str(element.tag)):
                value = element
            else:
                # rpc style puts an element part inside an accessor with the part's name.
                value = (
                    next((child for child in element if child.tag == part.element), None)
                    if element.tag == part.name
                    else None
                )
            if value is not None:
                parts[part.name] = value
                unused.remove(element)
                break
    return parts, unused


def fault_named(name: str) -> Fault:
    """The SOAP fault for a fault that a process replies with or leaves uncaught."""
    return Fault(SERVER, name)


def abandoned() -> Payload:
    """For a caller whose instance exited."""
    return Payload((), Fault(SERVER, "the process instance ended without a reply"))


def declared_fault(operation: Operation, payload: Payload, definitions: Definitions) -> tuple[str, MessageType] | None:
    """Which of an operation's faults a SOAP fault is: the one that its detail fits, by code or string if several do."""
    assert payload.fault is not None
    hints = {names.local_name(payload.fault.code), names.local_name(payload.fault.string)}
    declared = ((name, definitions.messages.get(message)) for name, message in operation.faults.items())
    fitting = [
        (name, message)
        for name, message in declared
        if message is not None
        and (_named_parts(message, payload, definitions)[0] if payload.elements else names.local_name(name) in hints)
    ]
    return next((pair for pair in fitting if names.local_name(pair[0]) in hints), fitting[0] if fitting else None)
