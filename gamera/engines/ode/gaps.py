"""What ODE lacks. Its compiler passes over most of these in silence, and their mutants would then survive wrongly."""

from __future__ import annotations

from collections.abc import Iterator

from gamera.bpel import expressions, names
from gamera.bpel.nodes import Node
from gamera.bpel.process import Process
from gamera.bpel.xpath_functions import CORE, FOCUS_FUNCTIONS

_ELEMENTS = ("validate", "fromParts", "toParts", "extensionActivity", "extensionAssignOperation")
_SUBLANGUAGE = "urn:oasis:names:tc:wsbpel:2.0:sublang:"
_LANGUAGES = {_SUBLANGUAGE + name for name in ("xpath1.0", "xpath2.0", "xquery1.0")}
_FUNCTIONS = {*CORE, *FOCUS_FUNCTIONS, "id", "ends-with", "lower-case", "upper-case", "document", "evaluate"}


def find_gaps(process: Process) -> list[tuple[int, str]]:
    """Each use, as its line and the construct."""
    return [(node.line, construct) for node in process.root.walk() for construct in _lacking(node, process.root)]


def find_ignored(process: Process) -> list[tuple[int, str]]:
    """Flags that ODE ignores and that most runs do not depend on, so they only earn a warning."""
    flags = ("isolated", "exitOnStandardFault")
    return [(node.line, f'{flag}="yes"') for node in process.root.walk() for flag in flags if node.flag(flag)]


def _lacking(node: Node, root: Node) -> Iterator[str]:
    if node.kind in _ELEMENTS:
        yield f"<{node.kind}>"
    if node.kind == "assign" and node.flag("validate"):
        yield 'validate="yes"'
    if node.flag("exitOnStandardFault") and any(inner.kind == "catchAll" for inner in root.walk()):
        # Without a catchAll, a standard fault ends the instance either way.
        yield 'exitOnStandardFault="yes" in a process with a <catchAll>'
    if node.kind == "variable" and node.find("from"):
        yield "a variable's inline initialisation"
    if node.kind == "onEvent" and node.get("element"):
        yield "an element variable in <onEvent>"
    if node.kind == "onEvent" and _correlates_too_early(node, root):
        yield "correlation in an <onEvent> of the process itself (one of a scope works)"
    if node.kind == "extension" and node.flag("mustUnderstand") and not _is_odes(node.get("namespace")):
        yield f"the extension {node.get('namespace')}"
    if expressions.holds_expression(node):
        if (language := expressions.language_uri(node, root)) not in _LANGUAGES:
            yield f"the language {language}"
        elif language == expressions.XPATH_1:
            yield from (f"the function {name}() in XPath 1.0" for name in _unknown_functions(node))
    if node.kind in names.ACTIVITIES | {"copy"}:
        for attribute in node.attributes:
            if names.local_name(attribute) == "createTargetXPath":
                yield "ActiveBPEL's createTargetXPath"


def _unknown_functions(node: Node) -> list[str]:
    try:
        called = dict.fromkeys(call.value for call in expressions.parse(node.text, node.prefixes).calls())
    except expressions.ExpressionError:
        return []
    return [
        name
        for name in called
        if name not in _FUNCTIONS and names.namespace_of(name) != names.BPEL and not _is_odes(names.namespace_of(name))
    ]


def _correlates_too_early(event: Node, root: Node) -> bool:
    """ODE enables the process's own handlers before the start message has initiated any set."""
    uses = event.find_all("correlations", "correlation") if event in root.find_all("eventHandlers", "onEvent") else ()
    return any(use.get("initiate", "no").strip() == "no" for use in uses)


def _is_odes(namespace: str) -> bool:
    return namespace.startswith(("http://ode.apache.org/", "http://www.apache.org/ode/"))
