"""What a rule may know beyond its own element: the context from above, and facts passed up from below."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.checks.findings import Finding, Weight
from gamera.bpel.expressions import XPATH_1
from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import Definitions, MessageType

# Stands for SA00010 while an import is missing, since that import may well hold the name.
NEEDS_IMPORT = "import"


class Variable(NamedTuple):
    message: str | None = None
    element: str | None = None
    type: str | None = None


class Declarations(NamedTuple):
    """What one scope, handler or loop declares, by name."""

    variables: Mapping[str, Variable] = {}
    partner_links: Mapping[str, Node] = {}
    correlation_sets: Mapping[str, Node] = {}
    exchanges: Mapping[str, Node] = {}


class Context(NamedTuple):
    """Everything that an element's ancestors decide about it. Equal contexts give equal findings."""

    scopes: tuple[Declarations, ...] = ()  # innermost first
    expression_language: str = XPATH_1
    query_language: str = XPATH_1
    exits_on_standard_fault: bool = False
    isolated: bool = False
    in_fault_handler: bool = False
    in_handler: bool = False  # fault, compensation or termination
    at_handler_root: bool = False  # no scope stands between here and such a handler
    linked: bool = False  # inside a flow that declares links

    def declaring(self, declarations: Declarations) -> Context:
        return self._replace(scopes=(declarations, *self.scopes))

    def variable(self, name: str) -> Variable | None:
        return next((scope.variables[name] for scope in self.scopes if name in scope.variables), None)

    def partner_link(self, name: str) -> Node | None:
        return next((scope.partner_links[name] for scope in self.scopes if name in scope.partner_links), None)

    def correlation_set(self, name: str) -> Node | None:
        return next((scope.correlation_sets[name] for scope in self.scopes if name in scope.correlation_sets), None)

    def exchange(self, name: str) -> Node | None:
        return next((scope.exchanges[name] for scope in self.scopes if name in scope.exchanges), None)


@dataclass(frozen=True, slots=True)
class Fact:
    """Something that an enclosing element must judge. An edit that leaves the facts equal concerns no ancestor."""

    kind: str
    name: str
    node: Node = field(compare=False)
    detail: tuple[Hashable, ...] = ()


class Inspection:
    """Collects the findings and facts of one element, and looks names up in the imports."""

    __slots__ = ("definitions", "facts", "findings", "strict")

    def __init__(self, definitions: Definitions, strict: bool) -> None:
        self.definitions = definitions
        self.strict = strict
        self.findings: list[Finding] = []
        self.facts: list[Fact] = []

    def report(self, rule: str, node: Node, message: str, subject: str = "", weight: Weight = Weight.VIOLATION) -> None:
        self.findings.append(Finding(rule, weight, subject, node.line, message))

    def fatal(self, rule: str, node: Node, message: str, subject: str = "") -> None:
        self.report(rule, node, message, subject, Weight.FATAL)

    def take(self, kind: str) -> list[Fact]:
        """The facts of one kind, which go no further up."""
        taken = [fact for fact in self.facts if fact.kind == kind]
        if taken:
            self.facts = [fact for fact in self.facts if fact.kind != kind]
        return taken

    def undefined(self, node: Node, what: str, name: str, weight: Weight = Weight.FATAL) -> None:
        if ":" in name and not name.startswith("{"):
            self.report("SA00010", node, f"the prefix of the {what} {name} is not declared", name, weight)
        elif self.definitions.missing:
            self.fatal(NEEDS_IMPORT, node, f"the {what} {name} is in no import that could be read", name)
        else:
            self.report("SA00010", node, f"no imported document defines the {what} {name}", name, weight)

    def variable(self, node: Node, name: str, context: Context) -> Variable | None:
        """An undeclared one is reported at the root, which knows the variables of every onEvent."""
        variable = context.variable(name)
        if variable is None:
            self.facts.append(Fact("undeclared variable", name, node))
        return variable

    def message(self, name: str | None) -> MessageType | None:
        return self.definitions.messages.get(name or "")

    def require_types(self, node: Node, variable: Variable) -> None:
        schemas = self.definitions.schemas
        if variable.message is not None:
            self.require_message(node, variable.message)
        if variable.element is not None and not schemas.has_element(variable.element):
            self.undefined(node, "element", variable.element, Weight.VIOLATION)
        if variable.type is not None and not schemas.has_type(variable.type):
            self.undefined(node, "type", variable.type, Weight.VIOLATION)

    def require_message(self, node: Node, name: str) -> MessageType | None:
        message = self.message(name)
        if message is None:
            self.undefined(node, "message type", name)
        elif self.definitions.missing:
            for part in message.parts.values():
                self.require_types(node, Variable(None, part.element, part.type))
        return message

    def has_alias(self, property_name: str, variable: Variable) -> bool:
        elements = self.definitions.schemas.substitution_chain(variable.element) if variable.element else []
        return any(
            (variable.message and alias.message_type == variable.message)
            or (variable.type and alias.type == variable.type)
            or alias.element in elements
            for alias in self.definitions.aliases_of(property_name)
        )

    def require_property(self, node: Node, property_name: str, variable: Variable | None) -> None:
        if property_name not in self.definitions.properties:
            self.undefined(node, "property", property_name)
        elif variable is not None and any(variable) and not self.has_alias(property_name, variable):
            self.lacks_alias("SA00021", node, property_name, next(filter(None, variable)))

    def lacks_alias(self, rule: str, node: Node, property_name: str, type_name: str) -> None:
        pair = f"{names.local_name(property_name)} in {names.local_name(type_name)}"
        if self.definitions.missing:
            self.undefined(node, "propertyAlias for", pair)
        else:
            self.report(rule, node, f"no propertyAlias says where to find the property {pair}", pair)


def repeats(nodes: Iterable[Node], attribute: str = "name") -> Iterator[Node]:
    """The nodes that have the same value in this attribute as an earlier one."""
    seen = set()
    for node in nodes:
        if (value := node.attributes.get(attribute)) is not None:
            if value in seen:
                yield node
            seen.add(value)
