"""What can be read off a process without following its flow: its variables, and what may run side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from gamera.bpel import names
from gamera.bpel.expressions import Expr, ExpressionError, language_of, parse
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.engines.embedded.extensions import QUERY_HANDLING
from gamera.engines.embedded.variables import Shape, Types
from gamera.triage.proofs.schema_trees import SchemaTrees

# How XPath sees a value. A `numeral` is a string that number() reads by XML Schema's rules.
Binding = Literal["nodes", "number", "boolean", "string", "numeral"]

LATE_HANDLERS = ("compensationHandler", "terminationHandler")
LOOPS = ("while", "repeatUntil", "forEach")
MESSAGING = names.INBOUND | {"invoke", "reply"}


class Unsupported(Exception):
    """The process uses something whose effect the prover cannot bound."""


@dataclass(frozen=True, eq=False, slots=True)
class Slot:
    """A variable or a part of one; or a flag that the analysis keeps for itself."""

    name: str
    binding: Binding = "string"
    element: str | None = None
    type: str | None = None
    is_part: bool = False


class Variable(NamedTuple):
    message: str | None
    slots: Mapping[str | None, Slot]  # by part


Names: TypeAlias = Mapping[str, Variable]


class Outline:
    def __init__(self, process: Process) -> None:
        self.process = process
        self.schemas = SchemaTrees(process.definitions)
        self.names: dict[Node, Names] = {}  # the variables that each element's own expressions and attributes see
        self.declared: dict[Node, list[Slot]] = {}
        self.nodes: list[Node] = []
        self._types = Types(process.definitions)
        if process.root.flag(names.qualify(QUERY_HANDLING, "disableSelectionFailure")):
            raise Unsupported
        self._visit(process.root, {})

    def _visit(self, node: Node, outer: Names) -> None:
        if node.kind in ("extensionActivity", "extensionAssignOperation"):
            raise Unsupported
        if node.flag("ignoreUninitializedFromVariable") or (node.kind == "onEvent" and node.find("fromParts")):
            raise Unsupported
        if "header" in node.attributes or (node.kind == "assign" and any("{" in c.kind for c in node.children)):
            raise Unsupported  # vendors' ways to change data
        own = self._declarations(node)
        inner = {**outer, **own} if own else outer
        self.declared[node] = [slot for variable in own.values() for slot in variable.slots.values()]
        self.names[node] = inner
        self.nodes.append(node)
        for child in node.children if node.kind != "literal" else ():
            if child.kind != "documentation" and not child.kind.startswith("{"):
                is_outside = child.kind in ("sources", "targets") or (node.kind == "forEach" and child.kind != "scope")
                if own and node.kind in ("forEach", "onEvent") and own.keys() & self._declarations(child).keys():
                    raise Unsupported
                self._visit(child, outer if is_outside else inner)

    def _declarations(self, node: Node) -> dict[str, Variable]:
        if node.kind == "forEach":
            name = node.get("counterName").strip()
            return {name: self._variable(name, None, None, names.qualify(names.XSD, "unsignedInt"))}
        if node.kind == "catch" and (name := node.get("faultVariable").strip()):
            return {name: self._variable(name, node.qname("faultMessageType"), node.qname("faultElement"), None)}
        if node.kind == "onEvent" and (name := node.get("variable").strip()):
            return {name: self._variable(name, node.qname("messageType"), node.qname("element"), None)}
        found = {}
        for each in node.find_all("variables", "variable"):
            name = each.get("name").strip()
            if name in found:
                raise Unsupported
            found[name] = self._variable(name, each.qname("messageType"), each.qname("element"), each.qname("type"))
        return found

    def _variable(self, name: str, message: str | None, element: str | None, type_name: str | None) -> Variable:
        if sum(map(bool, (message, element, type_name))) != 1:
            raise Unsupported
        if not message:
            return Variable(None, {None: _slot(name, self._types.of_value(name, element, type_name).shape_of(None))})
        if message not in self.process.definitions.messages:
            raise Unsupported
        parts = self._types.parts(self.process.definitions.messages[message])
        return Variable(message, {part: _slot(f"{name}.{part}", shape, True) for part, shape in parts.items()})

    def expression(self, node: Node) -> tuple[Expr, int]:
        """The tree of an element's expression, and its version of XPath."""
        version = language_of(node, self.process.root)
        try:
            if version is None or (tree := parse(node.text, node.prefixes, version)).unbound_prefixes():
                raise Unsupported
        except ExpressionError:
            raise Unsupported from None
        return tree, version

    def creates_targets(self, copy: Node) -> bool:
        creates = self.process.root.flag(names.qualify(QUERY_HANDLING, "createTargetXPath"))
        return creates or copy.flag("insertMissingToData")

    def forks_above(self, node: Node) -> list[Node]:
        """The ancestors that may run something else at the same time as the node."""
        found, inner = [], node
        for outer in self.process.ancestors(node):
            has_events = outer.find("eventHandlers") and (inner.is_activity or inner.kind == "eventHandlers")
            if (
                has_events
                or (outer.kind == "flow" and len(outer.activities) > 1)
                or is_parallel(outer)
                or (outer.kind in LATE_HANDLERS and any(map(_forks, self.nodes)))
            ):
                found.append(outer)
            inner = outer
        return found

    def declarer(self, node: Node, section: str, name: str) -> Node | None:
        """The scope whose partner link or message exchange the node means by a name."""
        for outer in self.process.ancestors(node):
            if any(each.get("name").strip() == name for each in outer.find_all(f"{section}s", section)):
                return outer
        return None


def is_parallel(node: Node) -> bool:
    return node.kind == "forEach" and node.flag("parallel")


def _forks(node: Node) -> bool:
    return node.kind in ("flow", "eventHandlers") or is_parallel(node)


def _slot(name: str, shape: Shape, is_part: bool = False) -> Slot:
    bindings: dict[type, Binding] = {float: "number", bool: "boolean", str: "string"}
    binding = "nodes" if shape.bind is None else bindings.get(type(shape.bind("1")), "numeral")
    return Slot(name, binding, shape.element, shape.type, is_part)


def variable_named(visible: Names, name: str) -> Variable:
    if name.strip() not in visible:
        raise Unsupported
    return visible[name.strip()]


def slots_named(visible: Names, name: str, part: str | None) -> list[Slot]:
    """One slot, or every part of a message."""
    slots = variable_named(visible, name).slots
    if part and part not in slots:
        raise Unsupported
    return [slots[part]] if part else list(slots.values())


def slot_of(visible: Names, reference: Expr) -> Slot | None:
    """None for a whole message, which XPath cannot see."""
    return variable_named(visible, reference.variable_name).slots.get(reference.part_name)
