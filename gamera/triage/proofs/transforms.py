"""The shape of what a stylesheet gives, for stylesheets of one template that only copies and appends."""

from __future__ import annotations

from gamera.bpel import names, xml
from gamera.bpel.expressions import Expr, ExpressionError, parse
from gamera.bpel.nodes import Node, parse_document
from gamera.bpel.process import Process
from gamera.bpel.stylesheets import find_stylesheet
from gamera.errors import InputError
from gamera.triage.proofs.trees import ANY_ATTRIBUTE, NIL, OPTIONAL, Child, Tree, gathered
from gamera.triage.proofs.values import UNKNOWN, Evaluation, Value, nodes_value

_XSL = "{http://www.w3.org/1999/XSL/Transform}"


class _Unknown(Exception):
    pass


class Transforms:
    def __init__(self, process: Process) -> None:
        self._process = process
        self._templates: dict[str, tuple[Node, set[str]] | None] = {}

    def result(self, arguments: list[Value]) -> Value:
        """Of doXslTransform()."""
        constants = [_constant(each) for each in arguments[::2]]
        if len(arguments) < 2 or len(arguments) % 2 or None in constants:
            return UNKNOWN
        location, *parameters = map(str, constants)
        if location not in self._templates:
            self._templates[location] = self._only_template(location)
        found, source = self._templates[location], arguments[1]
        if found is None or source.kind != "nodes" or not source.tag:
            return UNKNOWN
        template, declared = found
        match = template.get("match").strip()
        if source.tag != (names.resolve(match, template.prefixes) if ":" in match else match):
            return UNKNOWN
        passed = {name: value for name, value in zip(parameters, arguments[3::2], strict=True) if name in declared}
        try:
            made = _Template(nodes_value(Child(1, 1, source.nodes.tree), source.tag), passed).content(template)
        except (_Unknown, ExpressionError):
            return UNKNOWN
        if len(made) != 1 or made[0][1][:2] != (1, 1) or template.text.strip():
            return UNKNOWN
        return nodes_value(made[0][1], made[0][0])

    def _only_template(self, location: str) -> tuple[Node, set[str]] | None:
        try:
            path = find_stylesheet(location, self._process)
            root = parse_document(xml.read_source(path)) if path else None
        except InputError:
            return None
        if root is None or root.kind not in (f"{_XSL}stylesheet", f"{_XSL}transform"):
            return None
        others = [child for child in root.children if child.kind not in (f"{_XSL}param", f"{_XSL}output")]
        if len(others) != 1 or others[0].kind != f"{_XSL}template" or set(others[0].attributes) != {"match"}:
            return None
        if "extension-element-prefixes" in root.attributes:
            return None
        return others[0], {each.get("name").strip() for each in root.find_all(f"{_XSL}param")}


def _constant(value: Value) -> str | None:
    choices = value.text.choices
    return next(iter(choices)) if choices and len(choices) == 1 else None


class _Template:
    def __init__(self, source: Value, parameters: dict[str, Value]) -> None:
        self._source = source
        self._parameters = parameters

    def content(self, parent: Node) -> list[tuple[str, Child]]:
        return [made for child in parent.children for made in self._instruction(child)]

    def _instruction(self, node: Node) -> list[tuple[str, Child]]:
        name = node.kind.removeprefix(_XSL) if node.kind.startswith(_XSL) else None
        if name is None or (name == "copy" and not node.attributes):
            if not node.kind.startswith("{") or any(each.startswith(_XSL) for each in node.attributes):
                raise _Unknown
            tag = str(self._source.tag) if name else node.kind.removeprefix("{}")
            attributes = [(f"@{each}", OPTIONAL) for each in node.attributes]
            return [(tag, Child(1, 1, Tree(gathered(attributes + self.content(node)))))]
        if name in ("value-of", "text"):
            return []
        if name == "attribute":
            return [(ANY_ATTRIBUTE, OPTIONAL), (NIL, OPTIONAL)]
        if name in ("if", "choose", "when", "otherwise"):
            return [(tag, child._replace(least=0)) for tag, child in self.content(node)]
        if name == "copy-of":
            return self._copied(parse(node.get("select"), node.prefixes))
        raise _Unknown

    def _copied(self, select: Expr) -> list[tuple[str, Child]]:
        tree = self._source.nodes.tree
        if select.kind == "step" and (select.axis, select.value) == ("child", "*") and tree.children is not None:
            return list(tree.elements().items())
        if any(part.kind == "filter" for part in select.walk()):
            raise _Unknown
        evaluation = Evaluation(lambda reference: (self._parameters.get(reference.value, UNKNOWN), False))
        value = evaluation.of(select, self._source)
        if value.kind == "unknown" or (value.kind == "nodes" and not (value.tag and value.are_elements)):
            raise _Unknown
        return [(str(value.tag), value.nodes)] if value.kind == "nodes" and value.nodes.most else []
