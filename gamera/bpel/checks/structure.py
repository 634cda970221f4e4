"""Which attributes and children each element takes. Those of other namespaces are extensions, and free."""

from __future__ import annotations

import re
from typing import NamedTuple

from gamera.bpel import names
from gamera.bpel.checks.context import Inspection
from gamera.bpel.checks.findings import Weight
from gamera.bpel.nodes import Node

RULE = "structure"

_MESSAGE = "partnerLink operation portType? variable? messageExchange?"
_SCOPE = "partnerLinks? messageExchanges? variables? correlationSets? faultHandlers?"
# Attributes, then children in their order: ? is at most one, * any number, + at least one.
# Where a numbered rule counts the children, the table lets any number through.
_TABLE = {
    "process": (
        "name targetNamespace queryLanguage? expressionLanguage? suppressJoinFailure? exitOnStandardFault?",
        f"extensions? import* {_SCOPE} eventHandlers? activity",
    ),
    "extensions": ("", "extension+"),
    "extension": ("namespace mustUnderstand", ""),
    "import": ("namespace? location? importType", ""),
    "partnerLinks": ("", "partnerLink+"),
    "partnerLink": ("name partnerLinkType myRole? partnerRole? initializePartnerRole?", ""),
    "messageExchanges": ("", "messageExchange+"),
    "messageExchange": ("name", ""),
    "variables": ("", "variable+"),
    "variable": ("name messageType? type? element?", "from?"),
    "correlationSets": ("", "correlationSet+"),
    "correlationSet": ("name properties", ""),
    "faultHandlers": ("", "catch* catchAll?"),
    "catch": ("faultName? faultVariable? faultMessageType? faultElement?", "activity"),
    "catchAll": ("", "activity"),
    "compensationHandler": ("", "activity"),
    "terminationHandler": ("", "activity"),
    "eventHandlers": ("", "onEvent* onAlarm*"),
    "onEvent": (f"{_MESSAGE} messageType? element?", "correlations? fromParts? scope"),
    "onMessage": (_MESSAGE, "correlations? fromParts? activity"),
    "onAlarm": ("", "for? until? repeatEvery? activity"),
    "correlations": ("", "correlation+"),
    "correlation": ("set initiate? pattern?", ""),
    "fromParts": ("", "fromPart+"),
    "fromPart": ("part toVariable", ""),
    "toParts": ("", "toPart+"),
    "toPart": ("part fromVariable", ""),
    "links": ("", "link+"),
    "link": ("name", ""),
    "targets": ("", "joinCondition? target+"),
    "target": ("linkName", ""),
    "sources": ("", "source+"),
    "source": ("linkName", "transitionCondition?"),
    "copy": ("keepSrcElementName? ignoreMissingFromData?", "from to"),
    "from": ("variable? part? property? partnerLink? endpointReference? expressionLanguage?", "literal? query?"),
    "to": ("variable? part? property? partnerLink? expressionLanguage?", "query?"),
    "query": ("queryLanguage?", ""),
    "extensionAssignOperation": ("", ""),
    "elseif": ("", "condition activity"),
    "else": ("", "activity"),
    "completionCondition": ("", "branches?"),
    "branches": ("expressionLanguage? successfulBranchesOnly?", ""),
    **dict.fromkeys(names.EXPRESSIONS - {"from", "to", "query", "branches"}, ("expressionLanguage?", "")),
    "extensionActivity": ("", ""),
}
_ACTIVITIES = {
    "assign": ("validate?", "copy|extensionAssignOperation*"),
    "compensate": ("", ""),
    "compensateScope": ("target", ""),
    "empty": ("", ""),
    "exit": ("", ""),
    "flow": ("", "links? activity+"),
    "forEach": ("counterName parallel", "startCounterValue finalCounterValue completionCondition? scope"),
    "if": ("", "condition activity elseif* else?"),
    "invoke": (
        "partnerLink operation portType? inputVariable? outputVariable?",
        "correlations? catch* catchAll? compensationHandler? toParts? fromParts?",
    ),
    "pick": ("createInstance?", "onMessage+ onAlarm*"),
    "receive": (f"{_MESSAGE} createInstance?", "correlations? fromParts?"),
    "repeatUntil": ("", "activity condition"),
    "reply": (f"{_MESSAGE} faultName?", "correlations? toParts?"),
    "rethrow": ("", ""),
    "scope": (
        "isolated? exitOnStandardFault?",
        f"{_SCOPE} compensationHandler? terminationHandler? eventHandlers? activity",
    ),
    "sequence": ("", "activity+"),
    "throw": ("faultName faultVariable?", ""),
    "validate": ("variables", ""),
    "wait": ("", "for? until?"),
    "while": ("", "condition activity"),
}
_YES_OR_NO = (
    "createInstance exitOnStandardFault ignoreMissingFromData initializePartnerRole isolated keepSrcElementName "
    "mustUnderstand parallel successfulBranchesOnly suppressJoinFailure validate"
)
_VALUES = {
    **dict.fromkeys(_YES_OR_NO.split(), ("yes", "no")),
    "initiate": ("yes", "join", "no"),
    "pattern": ("request", "response", "request-response"),
    "endpointReference": ("myRole", "partnerRole"),
}
_DISPENSABLE = frozenset({"targetNamespace", "importType", "mustUnderstand", "parallel"})
NAME = re.compile(r"[^\W\d][\w.\-\xb7\u0300-\u036f\u203f\u2040]*")


class _Slot(NamedTuple):
    name: str
    position: int
    required: bool
    repeats: bool


class _Model(NamedTuple):
    attributes: frozenset[str]
    required_attributes: tuple[str, ...]
    slots: dict[str, _Slot]
    required_slots: tuple[_Slot, ...]


def _model(attributes: str, children: str) -> _Model:
    slots = {}
    for position, written in enumerate(children.split()):
        slot = _Slot(written.rstrip("?*+"), position, written[-1] not in "?*", written[-1] in "*+")
        slots.update(dict.fromkeys(names.ACTIVITIES if slot.name == "activity" else slot.name.split("|"), slot))
    return _Model(
        frozenset(attributes.replace("?", "").split()),
        tuple(name for name in attributes.split() if not name.endswith("?")),
        slots,
        tuple(dict.fromkeys(slot for slot in slots.values() if slot.required)),
    )


MODELS = {kind: _model(*entry) for kind, entry in _TABLE.items()} | {
    kind: _model(f"name? suppressJoinFailure? {attributes}", f"targets? sources? {children}")
    for kind, (attributes, children) in _ACTIVITIES.items()
}


def check_element(node: Node, inspection: Inspection) -> None:
    model = MODELS[node.kind]
    _check_attributes(node, model, inspection)
    if node.children or model.required_slots:
        _check_children(node, model, inspection)
    if node.kind not in names.EXPRESSIONS and node.text and not node.text.isspace():
        inspection.report(RULE, node, f"<{node.kind}> holds stray text", "text")


def _check_attributes(node: Node, model: _Model, inspection: Inspection) -> None:
    for name, value in node.attributes.items():
        if name not in model.attributes:
            if not name.startswith("{"):
                inspection.report(RULE, node, f"<{node.kind}> has no attribute called {name}", name)
        elif name in _VALUES and value.strip() not in _VALUES[name]:
            inspection.report(RULE, node, f'{name} must be {" or ".join(_VALUES[name])}, not "{value}"', name)
        elif name == "name" and not NAME.fullmatch(value.strip()):
            inspection.report(RULE, node, f'"{value}" is not an XML name: use letters, digits, "_" and "-"', value)
        elif name == "faultName" and ":" in value and value.strip().partition(":")[0] not in node.prefixes:
            inspection.fatal(RULE, node, f"the prefix of the fault name {value} is not declared", value)
    for name in model.required_attributes:
        if name not in node.attributes:
            weight = Weight.VIOLATION if name in _DISPENSABLE or node.kind == "process" else Weight.FATAL
            inspection.report(RULE, node, f"<{node.kind}> needs the attribute {name}", name, weight)


def _check_children(node: Node, model: _Model, inspection: Inspection) -> None:
    filled: set[_Slot] = set()
    furthest: _Slot | None = None
    for child in node.children:
        slot = model.slots.get(child.kind)
        if slot is None:
            _check_stranger(child, node, inspection)
            continue
        if slot in filled and not slot.repeats:
            remedy = ": wrap them in a <sequence>" if slot.name == "activity" else ""
            inspection.fatal(RULE, child, f"<{node.kind}> takes only one {slot.name}{remedy}", slot.name)
        elif furthest is not None and slot.position < furthest.position:
            inspection.report(RULE, child, f"in <{node.kind}>, {slot.name} must come before {furthest.name}", "order")
        else:
            furthest = slot
        filled.add(slot)
    for slot in model.required_slots:
        if slot not in filled:
            amount = "at least one" if slot.repeats else "one"
            weight = Weight.VIOLATION if slot.repeats and node.kind != "pick" else Weight.FATAL
            if slot.name == "activity" and any(_is_extension(child) for child in node.children):
                # Some vendors put their activities here without an extensionActivity. The engine names them.
                weight = Weight.DOUBTFUL
            inspection.report(RULE, node, f"<{node.kind}> needs {amount} {slot.name}", slot.name, weight)


def _is_extension(node: Node) -> bool:
    return node.kind.startswith("{") and not node.kind.startswith("{}")


def _check_stranger(child: Node, parent: Node, inspection: Inspection) -> None:
    if child.kind == "documentation" or _is_extension(child):
        return
    if child.kind.startswith("{}"):
        message = f"<{child.kind[2:]}> is in no namespace, so it is neither WS-BPEL nor an extension"
    elif child.kind in MODELS or child.kind == "literal":
        message = f"<{child.kind}> cannot stand in <{parent.kind}>"
    else:
        message = f"WS-BPEL 2.0 has no element <{child.kind}>"
    inspection.fatal(RULE, child, message, child.kind)
