"""Rules for the text of expressions and queries."""

from __future__ import annotations

import re
from collections.abc import Collection

from gamera.bpel import names
from gamera.bpel.checks import structure
from gamera.bpel.checks.context import Context, Inspection, Variable
from gamera.bpel.checks.findings import Weight
from gamera.bpel.expressions import Expr, ExpressionError, parse, version_of
from gamera.bpel.nodes import Node
from gamera.bpel.syntax import ARITHMETIC

RULE = "expression"
BPEL_FUNCTION = f"{{{names.BPEL}}}"
MAX_COUNTER = 2**32 - 1

_QUALIFIED_NAME = re.compile(f"(?:({structure.NAME.pattern}):)?{structure.NAME.pattern}")
# XPath 1.0's functions, by their least and greatest number of arguments.
_ARITIES = {
    name: arity
    for arity, functions in {
        (0, 0): "last position true false",
        (0, 1): "local-name namespace-uri name string string-length normalize-space number",
        (1, 1): "count id boolean not lang sum floor ceiling round",
        (2, 2): "starts-with contains substring-before substring-after",
        (2, 3): "substring",
        (3, 3): "translate",
        (2, 10**9): "concat",
    }.items()
    for name in functions.split()
}
_BOOLEAN_FUNCTIONS = frozenset({"not", "true", "false", "boolean"})


def _version(node: Node, context: Context) -> int | None:
    if node.kind == "query":
        return version_of((node.get("queryLanguage") or context.query_language).strip())
    return version_of((node.get("expressionLanguage") or context.expression_language).strip())


def tree_of(node: Node | None, context: Context) -> Expr | None:
    """The parsed expression, or None where there is none, it is malformed or it is not XPath."""
    version = node and _version(node, context)
    try:
        return parse(node.text, node.prefixes, 2 if version == 2 else 1) if node and version else None
    except ExpressionError:
        return None


def _read(node: Node, context: Context, inspection: Inspection) -> Expr | None:
    if (version := _version(node, context)) is None:
        return None
    if not node.text.strip():
        inspection.report(RULE, node, f"<{node.kind}> is empty", "syntax")
        return None
    try:
        return parse(node.text, node.prefixes, 2 if version == 2 else 1)
    except ExpressionError as error:
        inspection.fatal(RULE, node, f"bad expression {_shown(node.text)}: {error.message}", "syntax")
        return None


def _shown(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def check_expression(node: Node, context: Context, inspection: Inspection) -> None:
    tree = _read(node, context, inspection)
    if tree is None:
        return
    for part in tree.walk():
        if part.unbound_prefix:
            inspection.fatal(RULE, node, f"the prefix {part.unbound_prefix} is not declared", part.unbound_prefix)
        elif part.kind == "variable":
            _check_reference(part, node, context, inspection)
        elif part.kind == "call":
            _check_call(part, node, context, inspection)
    if node.kind != "query":
        _check_context_paths(tree, node, inspection)
    if node.kind == "to" and tree.origin.kind != "variable":
        inspection.report("SA00033", node, f"the target {_shown(node.text)} must start with a variable reference")


def _check_context_paths(tree: Expr, node: Node, inspection: Inspection) -> None:
    paths = tree.context_paths()
    for path in paths:
        if path.value in ("true", "false"):
            message = f"{path.value} is read as a location path, which an expression cannot hold: write {path.value}()"
            inspection.fatal("SA00027", node, message)
            return
    if paths:
        written = _shown(node.text[paths[0].start : paths[0].end])
        inspection.report("SA00027", node, f"{written} has no context node to start from: start from a $variable")


def _check_reference(reference: Expr, node: Node, context: Context, inspection: Inspection) -> None:
    if ":" in reference.value or context.variable(reference.value) is not None:
        return  # an engine's own variable, such as $ode:pid, or a name with a "." that SA00024 reports
    variable = inspection.variable(node, reference.variable_name, context)
    if variable is not None and reference.part_name is not None:
        part_of(variable, reference.variable_name, reference.part_name, node, inspection)


def part_of(variable: Variable, name: str, part: str, node: Node, inspection: Inspection) -> Variable | None:
    """The type of a variable's part, if it has that part."""
    if variable.message is None:
        if any(variable):
            inspection.fatal("SA00034", node, f"{name} is not a message variable, so it has no part {part}", name)
        return None
    message = inspection.message(variable.message)
    if message is None:
        return None
    if part not in message.parts:
        listed = ", ".join(message.parts) or "none"
        inspection.fatal("reference", node, f"{name} has no part {part}: its parts are {listed}", part)
        return None
    return Variable(None, message.parts[part].element, message.parts[part].type)


def _check_call(call: Expr, node: Node, context: Context, inspection: Inspection) -> None:
    name, count = call.value, len(call.operands)
    if name == f"{BPEL_FUNCTION}getVariableProperty":
        _check_property_call(call, node, context, inspection)
    elif name == f"{BPEL_FUNCTION}doXslTransform":
        _check_transform_call(call, node, inspection)
    elif name in _ARITIES:
        least, most = _ARITIES[name]
        if not least <= count <= most and _version(node, context) == 1:
            inspection.report(RULE, node, f"{name}() cannot take {count} argument{'s' * (count != 1)}", name)
    elif not name.startswith("{") and not _is_xpath_2_function(name):
        inspection.report(RULE, node, f"XPath has no function {name}()", name)


def _is_xpath_2_function(name: str) -> bool:
    """Engines commonly offer these in XPath 1.0 too."""
    from elementpath import XPath2Parser

    return name in XPath2Parser.symbol_table


def _is_qualified_name(argument: Expr, node: Node) -> bool:
    match = _QUALIFIED_NAME.fullmatch(argument.value) if argument.kind == "string" else None
    return match is not None and (match[1] is None or match[1] in node.prefixes)


def _check_property_call(call: Expr, node: Node, context: Context, inspection: Inspection) -> None:
    if len(call.operands) != 2 or any(argument.kind != "string" for argument in call.operands):
        inspection.report("SA00030", node, "getVariableProperty takes two quoted strings: a variable and a property")
    if len(call.operands) != 2:
        return
    name, property_name = call.operands
    variable = inspection.variable(node, name.value, context) if name.kind == "string" else None
    if _is_qualified_name(property_name, node):
        inspection.require_property(node, names.resolve(property_name.value, node.prefixes), variable)
    else:
        inspection.report("SA00031", node, "getVariableProperty's second argument must be a quoted, qualified name")


def _check_transform_call(call: Expr, node: Node, inspection: Inspection) -> None:
    arguments = call.operands
    if not arguments or arguments[0].kind != "string":
        inspection.report("SA00039", node, "doXslTransform's first argument must be the stylesheet's URI, in quotes")
    if len(arguments) < 2 or len(arguments) % 2:
        inspection.report(
            "SA00040", node, "doXslTransform takes a stylesheet, a source, then names and values in pairs"
        )
    if not all(_is_qualified_name(name, node) for name in arguments[2::2]):
        inspection.report("SA00041", node, "doXslTransform's parameter names must be quoted, qualified names")


def check_join_condition(node: Node, links: Collection[str], context: Context, inspection: Inspection) -> None:
    tree = _read(node, context, inspection)
    if tree is None:
        return
    _check_context_paths(tree, node, inspection)
    is_boolean = True
    for part in tree.walk():
        if part.kind == "variable" and part.value not in links:
            inspection.fatal("SA00073", node, f"${part.value} is not a link that enters this activity", part.value)
        elif part.kind == "call" and part.value.startswith(BPEL_FUNCTION):
            inspection.report("SA00028", node, f"a join condition cannot call {names.local_name(part.value)}")
        elif part.kind == "call":
            is_boolean &= part.value in _BOOLEAN_FUNCTIONS
        elif part.kind in ("path", "filter", "unary") or (part.kind == "binary" and part.value in ARITHMETIC):
            is_boolean = False
    if not is_boolean:
        inspection.report("SA00073", node, "a join condition may only combine link statuses with Boolean operators")


def constant(tree: Expr | None) -> float | None:
    """The number that a constant stands for (NaN for a string that is none), or None if it is not a constant."""
    if tree is None:
        return None
    tree = tree.ungrouped
    if tree.kind == "unary":
        value = constant(tree.operands[0])
        return value if value is None or tree.value == "+" else -value
    if tree.kind not in ("number", "string"):
        return None
    try:
        return float(tree.value)
    except ValueError:
        return float("nan")


def check_counters(loop: Node, context: Context, inspection: Inspection) -> None:
    values = []
    for kind in ("startCounterValue", "finalCounterValue"):
        node = loop.find(kind)
        value = constant(tree_of(node, context))
        if node and value is not None and not (0 <= value <= MAX_COUNTER and value.is_integer()):
            message = f"{kind} must be a whole number from 0 to {MAX_COUNTER}, or the loop faults"
            inspection.report("SA00074", node, message, weight=Weight.OPTIONAL)
        values.append(value)
    first, last = values
    for node in loop.find_all("completionCondition", "branches"):
        wanted = constant(tree_of(node, context))
        if wanted is not None and first is not None and last is not None and wanted > max(last - first + 1, 0):
            message = f"the loop has fewer than the {wanted:g} branches that it waits for, so it faults"
            inspection.report("SA00075", node, message, weight=Weight.OPTIONAL)
