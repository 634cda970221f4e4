"""Rules for `copy` and the forms of `from` and `to`."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.checks import structure, xpath_rules
from gamera.bpel.checks.context import Context, Inspection, Variable
from gamera.bpel.checks.findings import Weight
from gamera.bpel.nodes import Node

_TEXT = "an expression"
_SHARED_FORMS: list[set[str]] = [
    set(),
    {"variable"},
    {"variable", "part"},
    {"variable", "query"},
    {"variable", "part", "query"},
    {"variable", "property"},
    {_TEXT},
    {_TEXT, "expressionLanguage"},
]
_FORMS = {
    "from": [*_SHARED_FORMS, {"literal"}, {"partnerLink", "endpointReference"}],
    "to": [*_SHARED_FORMS, {"partnerLink"}],
}
# What a side selects, where the imports give it no type.
_SOME_TEXT = Variable(type=f"{{{names.XSD}}}string")
_SOME_VALUE = Variable(type=f"{{{names.XSD}}}anyType")


def check_assign(node: Node, _context: Context, inspection: Inspection) -> None:
    if all(child.kind in ("targets", "sources", "documentation") for child in node.children):
        inspection.report(structure.RULE, node, "<assign> needs at least one copy", "copy")


def check_copy(node: Node, context: Context, inspection: Inspection) -> None:
    source, target = (_check_side(node.find(kind), context, inspection) for kind in ("from", "to"))
    _check_compatible(node, source, target, inspection)
    if not node.flag("keepSrcElementName"):
        return
    schemas = inspection.definitions.schemas
    if any(side and (side.message or schemas.built_in_base(side.type or "")) for side in (source, target)):
        inspection.report("SA00042", node, "keepSrcElementName only applies when an element is copied onto an element")
        return
    given, declared = (side.element if side else None for side in (source, target))
    if given and declared and declared not in schemas.substitution_chain(given):
        message = f"{names.local_name(given)} cannot stand for {names.local_name(declared)}, so keeping its name faults"
        inspection.report("SA00094", node, message, weight=Weight.OPTIONAL)


def check_initial_value(source: Node, variable: Variable, context: Context, inspection: Inspection) -> None:
    _check_compatible(source, _check_side(source, context, inspection), variable, inspection)


def _check_compatible(node: Node, source: Variable | None, target: Variable | None, inspection: Inspection) -> None:
    if source and target and any(source) and any(target) and source.message != target.message:
        one, other = (f"a message of type {names.local_name(s.message)}" if s.message else "" for s in (source, target))
        message = f"{one or 'a value that is no message'} cannot be copied to {other or 'anything but a message'}"
        inspection.report("SA00043", node, message)


def _check_side(node: Node | None, context: Context, inspection: Inspection) -> Variable | None:
    """Check a `from` or `to`, and give the type of what it selects, where that is known."""
    if node is None:
        return None
    pieces = [name for name in node.attributes if not name.startswith("{")]
    pieces += [child.kind for child in node.children if child.kind[0] != "{" and child.kind != "documentation"]
    if node.text.strip():
        pieces.append(_TEXT)
    used = set(pieces)
    if used not in _FORMS[node.kind] or len(used) < len(pieces):
        # A needless language changes nothing, and ODE reads `header`. With the rest it is unclear which form is meant.
        clear = used - {"expressionLanguage", "header"} in _FORMS[node.kind]
        message = f"no form of <{node.kind}> consists of {' and '.join(sorted(pieces))}"
        inspection.report("SA00032", node, message, node.kind, Weight.VIOLATION if clear else Weight.FATAL)
        if not clear:
            return None
    if "variable" in used:
        return _check_variable_form(node, context, inspection)
    if "partnerLink" in used:
        _check_partner_link_form(node, context, inspection)
        return _SOME_VALUE
    if literal := node.find("literal"):
        return _check_literal(literal, inspection)
    if _TEXT in used:
        xpath_rules.check_expression(node, context, inspection)
    return None


def _check_variable_form(node: Node, context: Context, inspection: Inspection) -> Variable | None:
    name = node.get("variable")
    selected = inspection.variable(node, name, context)
    if (property_name := node.qname("property")) is not None:
        inspection.require_property(node, property_name, selected)
        return _SOME_VALUE
    if selected is not None and "part" in node.attributes:
        selected = xpath_rules.part_of(selected, name, node.get("part"), node, inspection)
    if any(attribute == "header" or attribute.startswith("{") for attribute in node.attributes):
        return None  # an extension may select something else, as OpenESB's nmProperty does
    return _SOME_VALUE if node.find("query") else selected


def _check_partner_link_form(node: Node, context: Context, inspection: Inspection) -> None:
    name = node.get("partnerLink")
    link = context.partner_link(name)
    role = node.get("endpointReference").strip() if node.kind == "from" else "partnerRole"
    if link is None:
        inspection.fatal("SA00010", node, f"no enclosing scope declares the partner link {name}", name)
    elif role in ("myRole", "partnerRole") and role not in link.attributes:
        rule = "SA00037" if node.kind == "to" else "SA00035" if role == "myRole" else "SA00036"
        inspection.fatal(rule, node, f"the partner link {name} has no {role} to copy {node.kind}", name)


def _check_literal(literal: Node, inspection: Inspection) -> Variable:
    if len(literal.children) + bool(literal.text.strip()) > 1:
        inspection.report("SA00038", literal, "a literal holds either text or one element, not several items")
    if not literal.children:
        return _SOME_TEXT
    kind = literal.children[0].kind
    return Variable(element=kind.removeprefix("{}") if kind.startswith("{") else names.qualify(names.BPEL, kind))
