"""One walk over a process that gathers what the operators need, and notes what they must leave out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from lxml import etree

from gamera.bpel import names, xml
from gamera.bpel.expressions import Expr, ExpressionError, Version, holds_expression, language_of, language_uri, parse
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process

# Besides activities and expressions, an engine reports reaching these.
_TRACED = frozenset(
    {"catch", "catchAll", "compensationHandler", "copy", "else", "elseif", "onAlarm", "onEvent", "onMessage"}
    | {"process", "terminationHandler"}
)
# These matter to a run even where it never goes: messages are routed, and links resolved, from afar.
_FELT_FROM_AFAR = names.INBOUND | {
    *("link", "source", "target"),
    *("correlationSet", "messageExchange", "partnerLink", "variable"),
}
_LINES_NAMED = 5


class Expression(NamedTuple):
    node: Node
    tree: Expr
    version: Version


class Survey:
    def __init__(self, process: Process) -> None:
        self.process = process
        self.nodes: list[Node] = []  # the WS-BPEL elements outside literals and extensions, in document order
        self.expressions: dict[Node, Expression] = {}
        self._left_out: defaultdict[str, list[int]] = defaultdict(list)
        pending = [process.root]
        while pending:
            node = pending.pop()
            if node.kind.startswith("{"):
                self._left_out[f"what is inside the extension {node.kind.removeprefix('{}')}"].append(node.line)
            elif node.kind != "documentation":
                self.nodes.append(node)
                if holds_expression(node):
                    self._read_expression(node)
                if node.kind != "literal":
                    pending.extend(reversed(node.children))

    def _read_expression(self, node: Node) -> None:
        version = language_of(node, self.process.root)
        if version is None:
            self._left_out[f"expressions in {language_uri(node, self.process.root)}"].append(node.line)
            return
        try:
            self.expressions[node] = Expression(node, parse(node.text, node.prefixes, version), version)
        except ExpressionError as error:
            self._left_out[f"an expression that is not XPath {version}.0 ({error})"].append(node.line)

    @property
    def warnings(self) -> list[str]:
        found = [str(error) for error in self.process.definitions.missing]
        for what, (first, *others) in self._left_out.items():
            lines = ", ".join(map(str, others[:_LINES_NAMED]))
            more = f" and {len(others) - _LINES_NAMED} more" if len(others) > _LINES_NAMED else ""
            also = f" (also line{'s' * (len(others) > 1)} {lines}{more})" if others else ""
            found.append(f"{self.process.path}:{first}: not mutated: {what}{also}")
        return found

    def traced(self, node: Node) -> Node:
        """The innermost element at or round this one that shows in a run's coverage."""
        while not (node.is_activity or node.kind in _TRACED or holds_expression(node)):
            node = self.process.parents[node]
        return node

    @cached_property
    def far_reaching(self) -> set[Node]:
        """The elements that are or hold an inbound message activity, a link or a declaration."""
        found: set[Node] = set()
        for node in self.process.root.walk():
            if node.kind in _FELT_FROM_AFAR:
                while node not in found:
                    found.add(node)
                    node = self.process.parents.get(node, node)
        return found

    @cached_property
    def crossing_links(self) -> dict[Node, list[Node]]:
        """For an activity, its own and its descendants' `source` and `target` elements whose link leads out of it."""
        crossing: dict[Node, list[Node]] = {}
        declared = {(node, link.get("name")) for node in self.nodes for link in node.find_all("links", "link")}
        for end in self.process.root.walk():
            if end.kind in ("source", "target"):
                for depth, ancestor in enumerate(self.process.ancestors(end)):
                    # A flow's own ends, two levels down, belong to links that are declared further out.
                    if depth > 1 and (ancestor, end.get("linkName")) in declared:
                        break
                    crossing.setdefault(ancestor, []).append(end)
        return crossing

    @cached_property
    def faults(self) -> dict[str, str]:
        """The faults that the process throws, catches or replies, each with its first spelling."""
        found: dict[str, str] = {}
        for node in self.nodes:
            if node.kind in ("throw", "catch", "reply") and (name := node.qname("faultName")):
                found.setdefault(name, node.get("faultName").strip())
        return found

    @cached_property
    def elements(self) -> dict[Node, xml.Element]:
        """The same document in lxml, for the XPath in operators' files."""
        # The text is known to be well-formed and free of entities; libxml2 is only fussier, about namespace names.
        parser = xml.safe_parser(lenient=True)
        text = xml.without_declaration(self.process.source.text)
        root = etree.fromstring(text.encode("utf-8", "replace"), parser)
        return dict(zip(_every_node(self.process.root), root.iter("*"), strict=True))

    @cached_property
    def node_of(self) -> dict[xml.Element, Node]:
        return {element: node for node, element in self.elements.items()}


def _every_node(root: Node) -> Iterator[Node]:
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(node.children))
