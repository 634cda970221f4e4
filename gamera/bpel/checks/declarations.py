"""Rules for variables, partner links, correlation sets, message exchanges and extensions."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.checks import assignments, structure
from gamera.bpel.checks.context import Context, Inspection, Variable, repeats
from gamera.bpel.checks.findings import Weight
from gamera.bpel.expressions import version_of
from gamera.bpel.nodes import Node

_UNIQUENESS = {
    "partnerLinks": ("SA00018", "partnerLink"),
    "variables": ("SA00023", "variable"),
    "correlationSets": ("SA00044", "correlationSet"),
    "messageExchanges": ("reference", "messageExchange"),
}
# ActiveBPEL declares its createTargetXPath option as an extension, and the embedded engine honours it.
_UNDERSTOOD_EXTENSION = "http://www.activebpel.org/2006/09/bpel/extension/query_handling"


def variable_of(node: Node) -> Variable:
    return Variable(node.qname("messageType"), node.qname("element"), node.qname("type"))


def properties_of(correlation_set: Node) -> list[str]:
    return [names.resolve(name, correlation_set.prefixes) for name in correlation_set.get("properties").split()]


def check_unique_names(node: Node, _context: Context, inspection: Inspection) -> None:
    rule, kind = _UNIQUENESS[node.kind]
    for repeat in repeats(node.find_all(kind)):
        inspection.report(rule, repeat, f"this scope already declares the {repeat.label}", repeat.get("name"))


def check_variable_name(node: Node, name: str, inspection: Inspection) -> None:
    if "." in name:
        message = f'the variable name {name} holds a ".", which in an expression would start a part name'
        inspection.report("SA00024", node, message, name)
    elif name and not structure.NAME.fullmatch(name.strip()):
        inspection.report("SA00024", node, f'the variable name "{name}" is not an XML name', name)


def check_variable(node: Node, context: Context, inspection: Inspection) -> None:
    name, variable = node.get("name"), variable_of(node)
    check_variable_name(node, name, inspection)
    if variable.count(None) != 2:
        inspection.fatal("SA00025", node, f"{node.label} needs exactly one of messageType, type and element", name)
    inspection.require_types(node, variable)
    if source := node.find("from"):
        assignments.check_initial_value(source, variable, context, inspection)


def check_partner_link(node: Node, _context: Context, inspection: Inspection) -> None:
    name = node.get("name")
    if "myRole" not in node.attributes and "partnerRole" not in node.attributes:
        inspection.report("SA00016", node, f"{node.label} has neither a myRole nor a partnerRole", name)
    if "initializePartnerRole" in node.attributes and "partnerRole" not in node.attributes:
        inspection.report("SA00017", node, f"{node.label} sets initializePartnerRole but has no partnerRole", name)
    if (link_type := node.qname("partnerLinkType")) is None:
        return
    roles = inspection.definitions.partner_link_types.get(link_type)
    if roles is None:
        inspection.undefined(node, "partner link type", link_type)
        return
    for role in (node.attributes[side] for side in ("myRole", "partnerRole") if side in node.attributes):
        if role not in roles:
            message = f"the partner link type {names.local_name(link_type)} has no role {role}"
            inspection.fatal("SA00010", node, f"{message}: its roles are {', '.join(roles) or 'none'}", role)
        elif roles[role] not in inspection.definitions.port_types:
            inspection.undefined(node, "port type", roles[role])


def check_correlation_set(node: Node, _context: Context, inspection: Inspection) -> None:
    schemas = inspection.definitions.schemas
    if "properties" in node.attributes and not node.get("properties").strip():
        inspection.report(structure.RULE, node, f"{node.label} needs at least one property", "properties")
    for name in properties_of(node):
        definition = inspection.definitions.properties.get(name)
        if definition is None:
            inspection.undefined(node, "property", name)
            continue
        known = definition.type is None or schemas.has_type(definition.type)
        if not known:
            inspection.undefined(node, "type", definition.type or "", Weight.VIOLATION)
        if (known or not inspection.definitions.missing) and not schemas.built_in_base(definition.type or ""):
            message = f"{node.label} uses the property {names.local_name(name)}, whose type is not a simple type"
            inspection.report("SA00045", node, message, name)


def check_extension(node: Node, _context: Context, inspection: Inspection) -> None:
    namespace = node.get("namespace").strip()
    if node.flag("mustUnderstand") and namespace != _UNDERSTOOD_EXTENSION:
        message = f"the extension {namespace} is mandatory, and the embedded engine does not know it"
        inspection.report("SA00009", node, message, namespace)


def check_languages(node: Node, inspection: Inspection) -> None:
    for attribute in ("expressionLanguage", "queryLanguage"):
        if (uri := node.get(attribute).strip()) and version_of(uri) is None:
            inspection.report("SA00004", node, f"the language {uri} is neither XPath 1.0 nor XPath 2.0", uri)
