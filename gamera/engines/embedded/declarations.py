"""What a scope declares: variables, partner links, correlation sets and message exchanges."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lxml import etree

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import MessageType, PortType
from gamera.engines.embedded.assign import Copy, initialiser
from gamera.engines.embedded.compiler import Compiler
from gamera.engines.embedded.endpoints import deployed_address
from gamera.engines.embedded.state import CorrelationSet, Exchange, Key, PartnerLinkDeclaration, Scope
from gamera.engines.embedded.variables import Declaration

SECTIONS = frozenset({"correlationSets", "messageExchanges", "partnerLinks", "variables"})


class Declared(NamedTuple):
    names: dict[Key, Callable[[Scope], Any]]
    initialisers: list[Copy]
    my_port_types: dict[str, str]  # by partner link


def compile_declarations(compiler: Compiler, *sections: Node) -> Declared:
    declared = Declared({}, [], {})
    for node in (child for section in sections for child in section.children):
        name = node.get("name").strip()
        if node.kind == "variable":
            declared.names[name] = declare_variable(compiler, node, name, "messageType", "element").create
            if source := node.find("from"):
                declared.initialisers.append(initialiser(compiler, name, source))
        elif node.kind == "partnerLink":
            link = _partner_link(compiler, node)
            declared.names[node.kind, name] = link.create
            declared.my_port_types[name] = link.my_role.name if link.my_role else ""
        elif node.kind == "correlationSet":
            properties = tuple(names.resolve(each, node.prefixes) for each in node.get("properties").split())
            declared.names[node.kind, name] = partial(_correlation_set, name, properties)
        elif node.kind == "messageExchange":
            declared.names[node.kind, name] = Exchange
    return declared


def _correlation_set(name: str, properties: tuple[str, ...], scope: Scope) -> CorrelationSet:
    return CorrelationSet(name, properties)


def declare_variable(
    compiler: Compiler, node: Node, name: str, message_attribute: str, element_attribute: str
) -> Declaration:
    types = compiler.library.types
    if message := node.qname(message_attribute):
        return types.of_message(name, _message(compiler, node, message))
    declaration = types.of_value(name, node.qname(element_attribute), node.qname("type"))
    try:
        etree.QName(declaration.shape_of(None).tag)
    except ValueError:
        raise compiler.error(node, f"the variable {name} has a name or an element that XML does not allow") from None
    return declaration


def _message(compiler: Compiler, node: Node, name: str) -> MessageType:
    if message := compiler.definitions.messages.get(name):
        return message
    raise compiler.error(node, f"no import defines the message type {name}")


def _partner_link(compiler: Compiler, node: Node) -> PartnerLinkDeclaration:
    name, definitions = node.get("name").strip(), compiler.definitions
    roles = definitions.partner_link_types.get(node.qname("partnerLinkType") or "", {})
    # A partner link that nothing uses may lack its definitions: its use would be the error.
    mine, theirs = (
        definitions.port_types.get(roles.get(node.get(role).strip(), "")) for role in ("myRole", "partnerRole")
    )

    def address(port_type: PortType | None) -> str | None:
        return deployed_address(definitions, port_type.name, name) if port_type else None

    starts_unbound = node.get("initializePartnerRole").strip() == "no"
    return PartnerLinkDeclaration(name, mine, theirs, address(mine), address(theirs), starts_unbound)
