"""Sites that name a variable, and the other variables of the same type that are visible there."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.nodes import Node
from gamera.bpel.process import Edit, Process
from gamera.mutation import markup
from gamera.mutation.definition import ExpressionRule
from gamera.mutation.grouping import Place, places
from gamera.mutation.markup import Change
from gamera.mutation.mutation import Site
from gamera.mutation.parts import PartSite
from gamera.mutation.survey import Survey

_ATTRIBUTES = frozenset({"variable", "inputVariable", "outputVariable"})
_TYPE_ATTRIBUTES = {
    **{kind: kind for kind in ("messageType", "element", "type")},
    "faultMessageType": "messageType",
    "faultElement": "element",
}


class _Variable(NamedTuple):
    name: str
    type: tuple[str, str] | None  # None if it is not known
    node: Node


class _Visible:
    """The variables that one element declares, in front of those that are visible round it."""

    def __init__(self, declared: list[_Variable], outer: _Visible | None) -> None:
        self._declared = {variable.name: variable for variable in declared}
        self._outer = outer
        self._by_type: dict[tuple[str, str], tuple[_Variable, ...]] = {}

    def find(self, name: str) -> _Variable | None:
        return self._declared.get(name) or (self._outer.find(name) if self._outer else None)

    def of_type(self, wanted: tuple[str, str]) -> tuple[_Variable, ...]:
        if wanted not in self._by_type:
            outer = self._outer.of_type(wanted) if self._outer else ()
            self._by_type[wanted] = (
                *(variable for variable in outer if variable.name not in self._declared),
                *(variable for variable in self._declared.values() if variable.type == wanted),
            )
        return self._by_type[wanted]

    def alike(self, name: str, before: Node | None) -> tuple[_Variable, ...]:
        """Those of the named one's type, itself included. An initialiser sees only what is declared before it."""
        variable = self.find(name)
        if variable is None or variable.type is None:
            return ()
        alike = self.of_type(variable.type)
        if before is None:
            return alike
        return tuple(other for other in alike if other.node.start < before.start or other is variable)


def _other(alike: tuple[_Variable, ...], own: str, attribute: int) -> str:
    passed_own = any(variable.name == own for variable in alike[:attribute])
    return alike[attribute - 1 + passed_own].name


class _Reference(PartSite):
    """`$name` in an expression."""

    __slots__ = ("_alike",)

    def __init__(self, process: Process, node: Node, place: Place, rule: ExpressionRule, alike: tuple[_Variable, ...]):
        super().__init__(process, node, place, rule, ())
        self._alike = alike
        self.attributes = len(alike) - 1

    @property
    def extent(self) -> tuple[int, int]:
        part = self.place.part
        return part.start, part.token_start + len(part.variable_name)

    def changes(self, attribute: int) -> list[Change]:
        part = self.place.part
        return [Change(part.token_start, self.extent[1], _other(self._alike, part.variable_name, attribute))]


class _Attribute(Site):
    """A variable's name in an attribute."""

    __slots__ = ("_alike", "_found")

    def __init__(self, survey: Survey, node: Node, found: re.Match[str], alike: tuple[_Variable, ...], far: bool):
        super().__init__(survey.process, node, (survey.traced(node).start,), far or node.kind in names.INBOUND)
        self._found = found
        self._alike = alike
        self.attributes = len(alike) - 1

    @property
    def span(self) -> tuple[int, int]:
        return self._found.span("value")

    @property
    def original(self) -> str:
        return self.node.get(self._found["name"]).strip()

    @property
    def in_context(self) -> str:
        return f"{self._found['name']}={self.original}"

    def replacement(self, attribute: int) -> str:
        return _other(self._alike, self.original, attribute)

    def edit(self, attribute: int) -> Edit:
        source, node, (start, end) = self.process.source.text, self.node, self.span
        name = markup.quoted(self.replacement(attribute), self._found["quote"])[1:-1]
        return Edit(
            node, (source[node.start : start] + name, *markup.file_pieces(source, end, node.end, node.children))
        )


def variable_sites(survey: Survey, rule: ExpressionRule) -> Iterator[Site]:
    process = survey.process
    for node, visible, initialised in _with_visible(survey):
        # An onEvent's variable is a declaration, and what a join condition names are links.
        if node.kind != "onEvent" and not _ATTRIBUTES.isdisjoint(node.attributes):
            for name, found in markup.written_attributes(node, process.source.text):
                if name in _ATTRIBUTES and len(alike := visible.alike(node.get(name).strip(), initialised)) > 1:
                    yield _Attribute(survey, node, found, alike, rule.far_reaching)
        if node.kind != "joinCondition" and (expression := survey.expressions.get(node)):
            bound = {part.value for part in expression.tree.walk() if part.kind == "binding"}
            for place in places(node.text, expression.tree, expression.version):
                if place.part.kind == "variable":
                    own = place.part.variable_name
                    alike = visible.alike(own, initialised)
                    if bound:
                        alike = tuple(other for other in alike if other.name not in bound or other.name == own)
                    if len(alike) > 1:
                        yield _Reference(process, node, place, rule, alike)


def _with_visible(survey: Survey) -> Iterator[tuple[Node, _Visible, Node | None]]:
    """Each element with the variables visible in it, and the variable that it initialises, if any."""
    root = survey.process.root
    around: dict[Node, tuple[_Visible, Node | None]] = {root: (_Visible([], None), None)}
    for node in survey.nodes:
        visible, initialised = around[node]
        yield node, visible, initialised
        declared = _declared(node)
        inner = _Visible(declared, visible) if declared else visible
        for child in node.children:
            # A scope's links, and a forEach's bounds, are evaluated outside it.
            outside = child.kind in ("sources", "targets") or (node.kind == "forEach" and child.kind != "scope")
            around[child] = (visible if outside else inner, node if node.kind == "variable" else initialised)


def _declared(node: Node) -> list[_Variable]:
    if node.kind in ("process", "scope"):
        return [_Variable(each.get("name"), _type_of(each), each) for each in node.find_all("variables", "variable")]
    if node.kind == "forEach":
        return [_Variable(node.get("counterName"), ("type", names.qualify(names.XSD, "unsignedInt")), node)]
    if node.kind == "catch" and node.get("faultVariable"):
        return [_Variable(node.get("faultVariable"), _type_of(node), node)]
    if node.kind == "onEvent" and node.get("variable"):
        return [_Variable(node.get("variable"), _type_of(node), node)]
    if node.kind == "onEvent":
        return [_Variable(part.get("toVariable"), None, part) for part in node.find_all("fromParts", "fromPart")]
    return []


def _type_of(node: Node) -> tuple[str, str] | None:
    for attribute, kind in _TYPE_ATTRIBUTES.items():
        if name := node.qname(attribute):
            return kind, name
    return None
