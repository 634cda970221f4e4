"""The from-specs of a copy."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias
from xml.sax.saxutils import quoteattr

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.bpel.xpath_values import WHITESPACE, Value, string_value, to_string
from gamera.engines.embedded import trees
from gamera.engines.embedded.compiler import Compiler
from gamera.engines.embedded.endpoints import reference_to
from gamera.engines.embedded.faults import MessageData, standard
from gamera.engines.embedded.state import Frame
from gamera.engines.embedded.variables import Shape, Variable
from gamera.errors import InputError

Item: TypeAlias = MessageData | Element | str
Source: TypeAlias = Callable[[Frame], Item | None]  # None: it selects nothing

# `$name` or `$name.part` and no more: it means the same as the attributes `variable` and `part`.
BARE_VARIABLE = re.compile(r"\s*\$([^\W\d][\w-]*)(?:\.([\w.-]+))?\s*")


def compile_source(compiler: Compiler, node: Node) -> Source:
    if literal := node.find("literal"):
        if len(literal.children) + bool(literal.text.strip(WHITESPACE)) > 1:
            return _refuse_literal
        item = _literal(compiler, literal)
        return partial(_constant, item, len(item) if isinstance(item, str) else trees.size_of(item))
    if link := node.get("partnerLink").strip():
        role = node.get("endpointReference").strip()
        return lambda frame: reference_to(frame.names["partnerLink", link], role)
    if name := node.get("variable").strip():
        return _from_variable(compiler, node, name)
    expression = compiler.library.evaluators.expression(node)
    if not (bare := BARE_VARIABLE.fullmatch(node.text)):
        return lambda frame: item_of(expression.value(frame))
    name, part = bare.groups()

    def from_reference(frame: Frame) -> Item | None:
        variable: Variable = frame.names[name]
        if variable.declaration.message and not part:
            expression.watch(frame)
            return content(variable, None)
        return item_of(expression.value(frame))

    return from_reference


def _refuse_literal(frame: Frame) -> Item:
    raise standard("mismatchedAssignmentFailure", "a <literal> must hold either one element or text")


def _constant(item: Item, size: int, frame: Frame) -> Item:
    frame.run.size = max(frame.run.size, size)
    return item


def _from_variable(compiler: Compiler, node: Node, name: str) -> Source:
    if property_name := node.qname("property"):
        return lambda frame: item_of(frame.run.library.properties.read(frame.names[name], property_name))
    part, query_node = node.get("part").strip() or None, node.find("query")
    if query_node is None or not query_node.text.strip():
        return lambda frame: content(frame.names[name], part)
    query = compiler.library.evaluators.expression(query_node)

    def from_query(frame: Frame) -> Item | None:
        variable: Variable = frame.names[name]
        variable.declaration.shape_of(part)
        return item_of(query.value(frame, variable.as_element(part)))

    return from_query


def content(variable: Variable, part: str | None) -> Item:
    declaration = variable.declaration
    if declaration.message and not part:
        return MessageData(declaration.message, variable.read() if declaration.parts else {})
    return item_in(variable.read(part), declaration.shape_of(part))


def item_in(value: Element | str, shape: Shape) -> Element | str:
    """A simple type's value is its text, whatever holds it."""
    return string_value(value) if shape.bind else value


def item_of(value: Value) -> Element | str | None:
    if not isinstance(value, list):
        return to_string(value)
    if len(value) > 1:
        raise standard("selectionFailure", f"<from> selects {len(value)} nodes, not one")
    if not value:
        return None
    node: Any = value[0]
    return node if isinstance(node, Element) and isinstance(node.tag, str) else string_value(node)


def _literal(compiler: Compiler, node: Node) -> Element | str:
    if not node.children:
        return node.text
    prefixes = {prefix: uri for prefix, uri in node.prefixes.items() if not prefix or f"{prefix}:" in node.markup}
    declared = "".join(f" xmlns{':' * bool(prefix)}{prefix}={quoteattr(uri)}" for prefix, uri in prefixes.items())
    try:
        holder = xml.parse_text(f"<literal{declared}>{node.markup}</literal>")
    except InputError as error:
        raise compiler.error(node, error.cause) from None
    element = trees.standalone(next(holder.iterchildren("*")))
    if element.nsmap.get(None) == names.BPEL:
        # The process's own default namespace would otherwise travel with every message.
        etree.cleanup_namespaces(
            element, keep_ns_prefixes=[prefix for each in element.iter("*") for prefix in each.nsmap if prefix]
        )
    return element
