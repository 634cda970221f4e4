"""Finding what a process needs and the embedded engine lacks."""

from __future__ import annotations

from collections.abc import Iterator

from gamera.bpel import names
from gamera.bpel.expressions import ExpressionError, holds_expression, language_of, language_uri, parse
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.xpath_functions import CORE, FOCUS_FUNCTIONS
from gamera.engines.embedded.evaluation import DO_XSL_TRANSFORM, GET_VARIABLE_PROPERTY
from gamera.errors import InputError

QUERY_HANDLING = "http://www.activebpel.org/2006/09/bpel/extension/query_handling"

# Designers use extensions without declaring them. Most are annotations; the rest change what an activity does.
_ORACLE = "http://schemas.oracle.com/bpel/extension"
_ACTING_NAMESPACES = (_ORACLE, "http://www.sun.com/wsbpel/2.0/process/executable/SUNExtension/ErrorHandling")
_IDLE_ACTIVITIES = (names.qualify(_ORACLE, "checkpoint"), names.qualify(_ORACLE, "dehydrate"))  # they only save state
_ANNOTATIONS = frozenset({"annotation", "documentation", "editor", "trace"})
_COPYING = frozenset({"assign", "copy", "from", "to", "query"})
_ACTING_ATTRIBUTES = frozenset(
    {"binaryCopy", "extension", "ignoreMissingFromData", "insertMissingToData", "nmProperty", "skipCondition"}
)


def require_supported(process: Process) -> None:
    uses = sorted(dict.fromkeys(unsupported_uses(process.root)), key=lambda use: use[0])
    if uses:
        listed = "".join(f"\n  line {line}: {what}" for line, what in uses)
        raise InputError(
            f"the process needs what the embedded engine does not have:{listed}",
            path=process.path,
            line=uses[0][0],
            remedy="Replace these with standard WS-BPEL, or run it on its own engine with --engine command.",
        )


def unsupported_uses(root: Node) -> Iterator[tuple[int, str]]:
    declared = {node.get("namespace").strip(): node for node in root.find_all("extensions", "extension")}
    optional = {namespace for namespace, node in declared.items() if not node.flag("mustUnderstand")}
    required = declared.keys() - optional - {QUERY_HANDLING}
    for namespace in required:
        yield declared[namespace].line, f"the extension {namespace}, which must be understood"
    pending = [root]
    while pending:
        node = pending.pop()
        for attribute in node.attributes:
            namespace = names.namespace_of(attribute)
            if namespace in required or (namespace not in optional and _attribute_acts(attribute)):
                yield node.line, f"the attribute {attribute}"
        if holds_expression(node):
            yield from _in_expression(node, root)
        for child in () if node.kind in ("literal", "documentation") else reversed(node.children):
            namespace = names.namespace_of(child.kind)
            if not child.kind.startswith("{"):
                pending.append(child)
            elif child.kind in _IDLE_ACTIVITIES and namespace not in required:
                continue
            elif node.kind in ("extensionActivity", "extensionAssignOperation") and namespace not in optional:
                yield child.line, f"the {'activity' if node.is_activity else 'assign operation'} {child.kind}"
            elif namespace in required or (namespace not in optional and _element_acts(child, node)):
                yield child.line, f"the element {child.kind}"


def _attribute_acts(name: str) -> bool:
    """The engine has the unprefixed `ignoreMissingFromData` and `insertMissingToData`, but no vendor's own."""
    return name == "header" or (name.startswith("{") and names.local_name(name) in _ACTING_ATTRIBUTES)


def _element_acts(element: Node, parent: Node) -> bool:
    if names.local_name(element.kind) in _ANNOTATIONS:
        return False
    return parent.kind in _COPYING or names.namespace_of(element.kind) in _ACTING_NAMESPACES


def _in_expression(node: Node, root: Node) -> Iterator[tuple[int, str]]:
    version = language_of(node, root)
    if version is None:
        yield node.line, f"the language {language_uri(node, root)}"
        return
    try:
        tree = parse(node.text, node.prefixes, version)
    except ExpressionError:
        return  # static analysis reports it, and evaluating it faults
    for variable in tree.variables():
        if ":" in (written := node.text[variable.start : variable.end]):
            yield node.line, f"the variable {written}"
    for call in tree.calls():
        if (
            call.value in (DO_XSL_TRANSFORM, GET_VARIABLE_PROPERTY)
            or call.value in CORE
            or call.value in FOCUS_FUNCTIONS
        ):
            continue
        from gamera.bpel.xpath2 import knows_function

        written = node.text[call.token_start : call.token_end]
        if not knows_function(call.value):
            yield node.line, f"the function {written}()"
        elif version == 1:
            yield node.line, f"the function {written}(), which needs XPath 2.0 declared as the language"
