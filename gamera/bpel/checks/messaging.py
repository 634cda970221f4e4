"""Rules for the activities and events that send or receive a message."""

from __future__ import annotations

from gamera.bpel import names
from gamera.bpel.checks import declarations, structure
from gamera.bpel.checks.context import Context, Fact, Inspection, Variable
from gamera.bpel.checks.findings import Weight
from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import Definitions, MessageType, Operation

# The rule against giving both a variable and parts.
_VARIABLE_OR_PARTS = {
    ("invoke", "toParts"): "SA00051",
    ("invoke", "fromParts"): "SA00052",
    ("receive", "fromParts"): "SA00055",
    ("reply", "toParts"): "SA00059",
    ("onMessage", "fromParts"): "SA00063",
    ("onEvent", "fromParts"): "SA00085",
}


def _port_type(link: Node, role: str, definitions: Definitions) -> str | None:
    return definitions.partner_link_types.get(link.qname("partnerLinkType") or "", {}).get(link.get(role))


def _operation(node: Node, context: Context, inspection: Inspection) -> Operation | None:
    """Follow the partner link to the operation. What is wrong with the link itself is reported where it is declared."""
    if "partnerLink" not in node.attributes:
        return None
    name, role = node.get("partnerLink"), "partnerRole" if node.kind == "invoke" else "myRole"
    link = context.partner_link(name)
    if link is None or role not in link.attributes:
        if link is None:
            inspection.fatal("SA00010", node, f"no enclosing scope declares the partner link {name}", name)
        if node.kind == "onEvent":
            message = f"{name}, sought in the event's own scope and then outwards, is no partner link with a myRole"
            inspection.fatal("SA00084", node, message, name)
        elif link is not None:
            inspection.fatal("reference", node, f"{node.label} needs the partner link {name} to have a {role}", name)
        return None
    implied, stated = _port_type(link, role, inspection.definitions), node.qname("portType")
    if implied is not None and stated not in (None, implied):
        inspection.report("SA00005", node, f"the {role} of {name} has the port type {implied}, not {stated}", name)
    port_type = inspection.definitions.port_types.get(implied or "")
    if port_type is None or "operation" not in node.attributes:
        return None
    operation = port_type.operations.get(node.get("operation"))
    if operation is None:
        message = f"the port type {names.local_name(port_type.name)} has no operation {node.get('operation')}"
        inspection.fatal("SA00010", node, message, node.get("operation"))
    if (
        node.kind == "onEvent"
        and name in context.scopes[0].partner_links
        and not (operation and stated in (None, implied))
    ):
        inspection.report("SA00084", node, f"{name} here means the partner link of the event's own scope", name)
    return operation


def _message(node: Node, name: str | None, inspection: Inspection) -> MessageType | None:
    return None if name is None else inspection.require_message(node, name)


def check_invoke(node: Node, context: Context, inspection: Inspection) -> None:
    operation = _operation(node, context, inspection)
    request = _message(node, operation.input if operation else None, inspection)
    response = _message(node, operation.output if operation else None, inspection)
    _check_data(node, "inputVariable", "toParts", request, context, inspection)
    _check_data(node, "outputVariable", "fromParts", response, context, inspection)
    one_way = operation is not None and operation.output is None
    if one_way and ("outputVariable" in node.attributes or node.find("fromParts")):
        inspection.report("SA00047", node, f"{node.get('operation')} is one-way, so there is no response to keep")
    for correlation in node.find_all("correlations", "correlation"):
        pattern = correlation.get("pattern")
        if one_way and "pattern" in correlation.attributes:
            inspection.report("SA00046", correlation, "the correlation of a one-way invoke takes no pattern")
        elif operation is not None and not one_way and not pattern:
            inspection.report("SA00046", correlation, "the correlation of a request-response invoke needs a pattern")
        messages = [request if pattern != "response" else None, response if "response" in pattern else None]
        _check_correlation(node, correlation, messages, context, inspection)


def check_inbound(node: Node, context: Context, inspection: Inspection) -> None:
    """A receive, onMessage or onEvent. An onEvent's context holds the declarations of its own scope."""
    operation = _operation(node, context, inspection)
    request = _message(node, operation.input if operation else None, inspection)
    _check_data(node, "variable", "fromParts", request, context, inspection)
    _check_correlations(node, request, context, inspection)
    _check_exchange(node, "request", context, inspection)


def check_reply(node: Node, context: Context, inspection: Inspection) -> None:
    operation, fault = _operation(node, context, inspection), node.qname("faultName")
    message_name = None
    if operation is not None:
        message_name = operation.output if fault is None else operation.faults.get(fault)
        if operation.output is None:
            inspection.report("reference", node, f"{operation.name} is one-way, so it takes no reply", operation.name)
        elif message_name is None:
            message = f"the operation {operation.name} declares no fault {fault}"
            inspection.report("reference", node, message, fault or "")
    message_type = _message(node, message_name, inspection)
    _check_data(node, "variable", "toParts", message_type, context, inspection)
    _check_correlations(node, message_type, context, inspection)
    _check_exchange(node, "reply", context, inspection)


def _check_data(
    node: Node, attribute: str, parts_kind: str, message: MessageType | None, context: Context, inspection: Inspection
) -> None:
    """Check the variable, or the parts, that one message is taken from or put into."""
    name, parts = node.attributes.get(attribute), node.find(parts_kind)
    rivals = ("variable", "messageType", "element") if node.kind == "onEvent" else (attribute,)
    if parts and (rival := next((rival for rival in rivals if rival in node.attributes), None)):
        inspection.report(_VARIABLE_OR_PARTS[node.kind, parts_kind], node, f"give {rival} or <{parts_kind}>, not both")
    if node.kind == "onEvent":
        _check_event_type(node, message, inspection)
    elif name is not None and (variable := inspection.variable(node, name, context)) and any(variable):
        _check_type("SA00048" if node.kind == "invoke" else "SA00058", node, name, variable, message, inspection)
    if parts:
        _check_parts(node, parts, message, context, inspection)
    elif name is None and message is not None and message.parts:
        text = f"the message {names.local_name(message.name)} has parts, so give {attribute} or <{parts_kind}>"
        inspection.report("SA00047", node, text, attribute)


def _check_type(
    rule: str, node: Node, name: str, variable: Variable, message: MessageType | None, inspection: Inspection
) -> None:
    if message is None or variable.message == message.name:
        return
    elements = [part.element for part in message.parts.values()]
    if variable.element is not None and elements == [variable.element]:
        return
    actual = inspection.message(variable.message)
    if variable.message is not None and actual is None and inspection.definitions.missing:
        return
    wanted = f"the message type {message.name}"
    if len(elements) == 1 and elements[0] is not None:
        wanted += f" or the element {elements[0]}"
    # A message of another name with the same parts can still be carried.
    weight = Weight.VIOLATION if actual is not None and actual.parts.keys() == message.parts.keys() else Weight.FATAL
    text = f"{name} must have {wanted} for the operation {node.get('operation')}, not {next(filter(None, variable))}"
    inspection.report(rule, node, text, message.name, weight)


def _check_event_type(node: Node, message: MessageType | None, inspection: Inspection) -> None:
    variable, name = Variable(node.qname("messageType"), node.qname("element")), node.attributes.get("variable")
    inspection.require_types(node, variable)
    if name is not None and variable.count(None) != 2:
        inspection.fatal("SA00090", node, f"the variable {name} needs either messageType or element", name)
    for stated in (Variable(message=variable.message), Variable(element=variable.element)):
        if any(stated):
            _check_type("SA00087", node, name or "the event", stated, message, inspection)


def _check_parts(
    node: Node, parts: Node, message: MessageType | None, context: Context, inspection: Inspection
) -> None:
    outgoing = parts.kind == "toParts"
    kind, attribute = ("toPart", "fromVariable") if outgoing else ("fromPart", "toVariable")
    given = parts.find_all(kind)
    for part in given:
        if attribute in part.attributes and node.kind != "onEvent":
            inspection.variable(part, part.get(attribute), context)
        if message is not None and "part" in part.attributes and part.get("part") not in message.parts:
            text = f"the message {names.local_name(message.name)} has no part {part.get('part')}"
            inspection.fatal("SA00054" if outgoing else "SA00053", part, text, part.get("part"))
    if message is None:
        return
    if not message.parts:
        text = f"the message {names.local_name(message.name)} has no parts, so leave <{parts.kind}> out"
        inspection.report("SA00047", parts, text, parts.kind)
    if outgoing:
        filled = {part.get("part") for part in given}
        for name in (name for name in message.parts if name not in filled):
            inspection.report("SA00050", parts, f"no toPart fills the part {name}", name)


def _check_correlations(node: Node, message: MessageType | None, context: Context, inspection: Inspection) -> None:
    for correlation in node.find_all("correlations", "correlation"):
        if "pattern" in correlation.attributes:
            inspection.report(structure.RULE, correlation, "only an invoke's correlation takes a pattern", "pattern")
        _check_correlation(node, correlation, [message], context, inspection)


def _check_correlation(
    node: Node, correlation: Node, messages: list[MessageType | None], context: Context, inspection: Inspection
) -> None:
    name = correlation.get("set")
    declaration = context.correlation_set(name)
    if declaration is None:
        if "set" in correlation.attributes:
            rule = "SA00088" if node.kind == "onEvent" else "reference"
            inspection.fatal(rule, correlation, f"no enclosing scope declares the correlation set {name}", name)
        return
    for property_name in declarations.properties_of(declaration):
        for message in filter(None, messages):
            elements = [part.element for part in message.parts.values()]
            if inspection.has_alias(property_name, Variable(message.name, elements[0] if len(elements) == 1 else None)):
                continue
            if property_name in inspection.definitions.properties:
                inspection.lacks_alias("SA00021", correlation, property_name, message.name)
            if node.kind == "onEvent" and not inspection.definitions.missing:
                text = (
                    f"{name}, sought in the event's own scope and then outwards, is a set that does not fit the event"
                )
                inspection.report("SA00088", correlation, text, name)


def _check_exchange(node: Node, side: str, context: Context, inspection: Inspection) -> None:
    name = node.get("messageExchange")
    declaration = context.exchange(name)
    if name and declaration is None:
        inspection.fatal("SA00061", node, f"no enclosing scope declares the message exchange {name}", name)
        if node.kind == "onEvent":
            inspection.fatal("SA00089", node, f"the event's own scope does not declare {name} either", name)
    elif any(scope.exchanges for scope in context.scopes):
        inspection.facts.append(Fact(side, name, node, (node.get("partnerLink"), node.get("operation"), declaration)))


def check_pairing(inspection: Inspection) -> None:
    """A reply whose exchange no request opens, while a request of its operation waits in another one."""
    requests, replies = inspection.take("request"), inspection.take("reply")
    opened, answered = {fact.detail for fact in requests}, {fact.detail for fact in replies}
    waiting: dict[object, set[str]] = {}
    for request in requests:
        if request.detail not in answered:
            waiting.setdefault(request.detail[:2], set()).add(request.name)
    for reply in replies:
        if reply.detail not in opened and (exchanges := waiting.get(reply.detail[:2])):
            weight = Weight.VIOLATION if reply.name and reply.name in exchanges else Weight.DOUBTFUL
            message = f"{reply.node.label} and the request that it answers are not in the same message exchange"
            inspection.report("SA00061", reply.node, message, reply.name, weight)


def check_open_requests(sequence: Node, context: Context, inspection: Inspection) -> None:
    """Two requests of one operation, received in turn into one exchange with no reply between them."""
    waiting: set[tuple[str, ...]] = set()
    for child in sequence.activities:
        key = tuple(child.get(name) for name in ("partnerLink", "operation", "messageExchange"))
        if child.kind != "receive":
            if waiting and any(node.kind == "reply" for node in child.walk()):
                waiting.clear()
        elif key in waiting:
            message = f"a request of {key[1]} is still open here: give each its own messageExchange, or this one faults"
            inspection.report("SA00060", child, message, weight=Weight.OPTIONAL)
        elif (operation := _operation(child, context, Inspection(inspection.definitions, False))) and operation.output:
            waiting.add(key)


def event_variables(event: Node, context: Context, definitions: Definitions) -> dict[str, Variable]:
    """The variables that an onEvent declares in its scope by naming them."""
    variables = {}
    if parts := event.find_all("fromParts", "fromPart"):
        operation = _operation(event, context, Inspection(definitions, False))
        message = definitions.messages.get((operation and operation.input) or "")
        for node in parts:
            part = message and message.parts.get(node.get("part"))
            variables[node.get("toVariable")] = Variable(None, part.element, part.type) if part else Variable()
    if "variable" in event.attributes:
        variables[event.get("variable")] = Variable(event.qname("messageType"), event.qname("element"))
    return variables
