"""Rules for scopes, their handlers, and the activities that only some handlers may hold."""

from __future__ import annotations

from collections.abc import Collection

from gamera.bpel import names
from gamera.bpel.checks import declarations, structure, xpath_rules
from gamera.bpel.checks.context import NEEDS_IMPORT, Context, Fact, Inspection, Variable
from gamera.bpel.checks.findings import Weight
from gamera.bpel.nodes import Node

HANDLERS = frozenset({"catch", "catchAll", "compensationHandler", "terminationHandler"})
# joinFailure is the one standard fault that exitOnStandardFault leaves alone.
_EXITING_FAULTS = frozenset(
    names.qualify(names.BPEL, name)
    for name in (
        *("ambiguousReceive", "completionConditionFailure", "conflictingReceive", "conflictingRequest"),
        *("correlationViolation", "invalidBranchCondition", "invalidExpressionValue", "invalidVariables"),
        *("mismatchedAssignmentFailure", "missingReply", "missingRequest", "scopeInitializationFailure"),
        *("selectionFailure", "subLanguageExecutionFault", "uninitializedPartnerRole", "uninitializedVariable"),
        *("unsupportedReference", "xsltInvalidSource", "xsltStylesheetNotFound"),
    )
)


def fault_variable(catch: Node) -> Variable:
    return Variable(catch.qname("faultMessageType"), catch.qname("faultElement"))


def check_catch(node: Node, context: Context, inspection: Inspection) -> None:
    fault, name, variable = node.qname("faultName"), node.attributes.get("faultVariable"), fault_variable(node)
    if context.exits_on_standard_fault and fault in _EXITING_FAULTS:
        message = f"exitOnStandardFault is in force here, so {node.get('faultName')} can never be caught"
        inspection.report("SA00003", node, message, fault or "")
    if name is not None:
        declarations.check_variable_name(node, name, inspection)
        if variable.count(None) != 2:
            inspection.report("SA00081", node, f"{name} needs either faultMessageType or faultElement", name)
    elif variable.count(None) != 3:
        inspection.report("SA00081", node, "faultMessageType and faultElement need a faultVariable to describe")
    elif fault is None:
        inspection.report(structure.RULE, node, "<catch> needs a faultName or a faultVariable", "faultName")
    inspection.require_types(node, variable)


def check_catches(node: Node, _context: Context, inspection: Inspection) -> None:
    """The handlers of a faultHandlers or of an invoke."""
    seen = set()
    for catch in node.find_all("catch"):
        key = (catch.qname("faultName"), fault_variable(catch))
        if key in seen:
            inspection.report("SA00093", catch, "an earlier catch takes exactly the same faults", key[0] or "")
        seen.add(key)
    if node.kind == "faultHandlers" and not seen and not node.find("catchAll"):
        inspection.report("SA00080", node, "<faultHandlers> needs at least one catch or catchAll")


def check_event_handlers(node: Node, _context: Context, inspection: Inspection) -> None:
    if not node.find("onEvent") and not node.find("onAlarm"):
        inspection.report("SA00083", node, "<eventHandlers> needs at least one onEvent or onAlarm")
    for alarm in node.find_all("onAlarm"):
        _check_timer(alarm, bool(alarm.find("repeatEvery")), inspection)
        if alarm.activities and not alarm.find("scope"):
            inspection.report(structure.RULE, alarm, "the activity of an event handler must be a <scope>", "scope")


def check_pick(node: Node, _context: Context, inspection: Inspection) -> None:
    for alarm in node.find_all("onAlarm"):
        _check_timer(alarm, False, inspection)
        if repeat := alarm.find("repeatEvery"):
            inspection.report(structure.RULE, repeat, "the alarm of a pick cannot repeat", "repeatEvery")
        if node.flag("createInstance"):
            inspection.report("SA00062", alarm, "a pick that creates the instance can only wait for messages")


def check_wait(node: Node, _context: Context, inspection: Inspection) -> None:
    _check_timer(node, False, inspection)


def _check_timer(node: Node, repeats: bool, inspection: Inspection) -> None:
    given = bool(node.find("for")) + bool(node.find("until"))
    if given == 2 or not (given or repeats):
        inspection.fatal(structure.RULE, node, f"<{node.kind}> needs either <for> or <until>", "for")


def check_implicit_variables(node: Node, implicit: Collection[str], inspection: Inspection) -> None:
    """The variables that a forEach or onEvent declares in its scope."""
    for name in implicit:
        declarations.check_variable_name(node, name, inspection)
        if node.kind == "onEvent":
            inspection.facts.append(Fact("event variable", name, node))
    for variable in node.find_all("scope", "variables", "variable"):
        if (name := variable.get("name")) in implicit:
            rule = "SA00086" if node.kind == "onEvent" else "SA00076"
            inspection.report(rule, variable, f"the {node.kind} already declares {name} in this scope", name)


def check_for_each(node: Node, context: Context, inspection: Inspection) -> None:
    check_implicit_variables(node, [node.get("counterName")], inspection)
    if inspection.strict:
        xpath_rules.check_counters(node, context, inspection)


def check_throw(node: Node, context: Context, inspection: Inspection) -> None:
    if "faultVariable" in node.attributes:
        inspection.variable(node, node.get("faultVariable"), context)


def check_validate(node: Node, context: Context, inspection: Inspection) -> None:
    """A validate, or an assign that validates."""
    for name in node.get("variables").split():
        inspection.variable(node, name, context)
    if (node.kind == "validate" or node.flag("validate")) and inspection.definitions.missing:
        inspection.fatal(NEEDS_IMPORT, node, "validation needs every imported schema", "validate")


def check_rethrow(node: Node, context: Context, inspection: Inspection) -> None:
    if not context.in_fault_handler:
        inspection.fatal("SA00006", node, "<rethrow> can only stand inside a catch or catchAll")


def check_compensate(node: Node, context: Context, inspection: Inspection) -> None:
    if not context.in_handler:
        rule = "SA00008" if node.kind == "compensate" else "SA00007"
        inspection.fatal(rule, node, f"<{node.kind}> can only stand in a fault, compensation or termination handler")
    elif node.kind == "compensateScope" and "target" in node.attributes:
        inspection.facts.append(Fact("target in handler", node.get("target"), node))


def close_handler(_node: Node, _context: Context, inspection: Inspection) -> None:
    """A handler's own scopes are not its owner's, while its compensation targets are."""
    inspection.take("scope")
    targets = inspection.take("target in handler")
    inspection.facts += [Fact("target", fact.name, fact.node) for fact in targets]


def close_scope(node: Node, context: Context, inspection: Inspection) -> None:
    """A process, a scope, or an invoke, which its inline handlers make a scope."""
    has_handler = any(child.kind in ("faultHandlers", "catch", "catchAll") for child in node.children)
    compensation = node.find("compensationHandler")
    if node.kind == "invoke" and not has_handler and not compensation:
        return
    if node.flag("isolated") and context.isolated:
        inspection.report("SA00091", node, f"{node.label} is isolated inside another isolated scope")
    if compensation and context.at_handler_root:
        message = "nothing could ever run the compensation handler of a handler's outermost scope"
        inspection.report("SA00079", compensation, message)
    inner = inspection.take("scope")
    _check_enclosed(inner, inspection)
    compensable = bool(has_handler or compensation) or any(fact.detail[0] for fact in inner)
    inspection.facts.append(Fact("scope", node.get("name"), node, (compensable,)))


def _check_enclosed(scopes: list[Fact], inspection: Inspection) -> None:
    compensable: dict[str, bool] = {}
    for scope in scopes:
        if scope.name and scope.name in compensable:
            message = f"another scope directly inside the same scope is called {scope.name}"
            inspection.report("SA00092", scope.node, message, scope.name)
        compensable[scope.name] = compensable.get(scope.name, False) or bool(scope.detail[0])
    for target in inspection.take("target"):
        name = target.name
        if name and name in compensable:
            if not compensable[name]:
                message = f"the scope {name} has no handler, so compensating it does nothing"
                inspection.report("SA00078", target.node, message, name, Weight.DOUBTFUL)
            continue
        message = f"no scope called {name} lies directly inside the scope that owns this handler"
        inspection.report("SA00077", target.node, message, name)
        message = f"the target {name} must be a scope, or an invoke with a fault or compensation handler"
        inspection.report("SA00078", target.node, message, name)


def check_undeclared_variables(inspection: Inspection) -> None:
    of_events = {fact.name for fact in inspection.take("event variable")}
    for fact in inspection.take("undeclared variable"):
        if fact.name in of_events:
            message = f"{fact.name} belongs to an onEvent, and can only be used in that event's scope"
            inspection.fatal("SA00095", fact.node, message, fact.name)
        else:
            inspection.fatal("reference", fact.node, f"no enclosing scope declares the variable {fact.name}", fact.name)
