"""What the messaging activities share: their operation, their variables or parts, and their correlations."""

from __future__ import annotations

from typing import NamedTuple

from gamera.bpel.nodes import Node
from gamera.bpel.wsdl import MessageType, Operation, PortType
from gamera.engines.embedded.faults import Fault, MessageData, invalid, standard
from gamera.engines.embedded.sources import content, item_in
from gamera.engines.embedded.state import CorrelationSet, Exchange, Frame, PartnerLink
from gamera.engines.embedded.targets import Transaction, converted, write_whole
from gamera.engines.embedded.variables import Variable


class Endpoint:
    """The partner link, operation and message exchange that an activity names."""

    def __init__(self, node: Node) -> None:
        self.link = node.get("partnerLink").strip()
        self.operation = node.get("operation").strip()
        self._key = "partnerLink", self.link
        self._is_invoke = node.kind == "invoke"
        exchange = node.get("messageExchange").strip()
        self._exchange = ("messageExchange", exchange) if exchange else None

    def resolve(self, frame: Frame) -> tuple[PartnerLink, PortType, Operation]:
        link: PartnerLink = frame.names[self._key]
        port_type = link.declaration.partner_role if self._is_invoke else link.declaration.my_role
        operation = port_type.operations.get(self.operation) if port_type else None
        if port_type is None or operation is None:
            raise invalid(f"the partner link {self.link} has no operation {self.operation} in this role")
        return link, port_type, operation

    def exchange(self, frame: Frame) -> Exchange:
        return frame.names[self._exchange] if self._exchange else frame.exchange


def message_type(frame: Frame, name: str | None) -> MessageType:
    if message := frame.run.library.definitions.messages.get(name or ""):
        return message
    raise invalid(f"no import defines the message type {name}" if name else "the operation has no such message")


class Outgoing:
    """Where an activity's message comes from: a variable, or `toParts`."""

    def __init__(self, node: Node, attribute: str) -> None:
        self._variable = node.get(attribute).strip()
        self._to_parts = [
            (each.get("part").strip(), each.get("fromVariable").strip()) for each in node.find_all("toParts", "toPart")
        ]

    def build(self, frame: Frame, type_name: str | None) -> MessageData:
        sources = self._to_parts
        if self._variable:
            variable: Variable = frame.names[self._variable]
            if variable.declaration.message:
                return variable.whole_message()
            sources = [(part, self._variable) for part in message_type(frame, type_name).parts][:1]
        message = Variable(frame.run.library.types.of_message("the message", message_type(frame, type_name)))
        for part, name in sources:
            shape, item = message.declaration.shape_of(part), content(frame.names[name], None)
            message.write(
                part, converted(Transaction(frame), item, shape, None, bool(self._variable and shape.element))
            )
        return message.whole_message()


class Incoming:
    """Where an activity's message goes: a variable, or `fromParts`."""

    def __init__(self, node: Node, attribute: str) -> None:
        self._line = node.line
        self._variable = node.get(attribute).strip()
        self.from_parts = [
            (each.get("part").strip(), each.get("toVariable").strip())
            for each in node.find_all("fromParts", "fromPart")
        ]

    def store(self, frame: Frame, message: MessageData) -> None:
        run, targets = frame.run, self.from_parts
        if self._variable:
            variable: Variable = frame.names[self._variable]
            if declared := variable.declaration.message:
                same = declared is message.type
                variable.value = (
                    message.parts if same else {k: v for k, v in message.parts.items() if k in declared.parts}
                )
                if run.watcher:
                    run.watcher.variable(variable, frame, self._line)
                return
            targets = [(part, self._variable) for part in message.type.parts][:1]
        transaction, shapes = Transaction(frame), run.library.types.parts(message.type)
        try:
            for part, name in targets:
                if part not in message.parts:
                    raise standard("selectionFailure", f"the message has no part {part}")
                variable = frame.names[name]
                keeps_name = bool(
                    self._variable and shapes[part].element and variable.declaration.shape_of(None).element
                )
                write_whole(transaction, variable, None, item_in(message.parts[part], shapes[part]), keeps_name)
        except Fault:
            transaction.roll_back()
            raise
        if run.watcher:
            for variable in transaction.saved:
                run.watcher.variable(variable, frame, self._line)


class Correlation(NamedTuple):
    key: tuple[str, str]
    initiate: str  # yes, join or no
    pattern: str


def correlations_of(node: Node) -> list[Correlation]:
    return [
        Correlation(
            ("correlationSet", each.get("set").strip()),
            each.get("initiate").strip() or "no",
            each.get("pattern").strip(),
        )
        for each in node.find_all("correlations", "correlation")
    ]


def uninitiated(correlation_set: CorrelationSet) -> Fault:
    return standard("correlationViolation", f"the correlation set {correlation_set.name} has not been initiated")


def correlate(correlations: list[Correlation], frame: Frame, message: MessageData) -> None:
    """Check the message against the sets that have values, and then initiate the others."""
    new = []
    for key, initiate, _ in correlations:
        each: CorrelationSet = frame.names[key]
        if each.values is None and initiate not in ("yes", "join"):
            raise uninitiated(each)
        if each.values is not None and initiate == "yes":
            raise standard("correlationViolation", f"the correlation set {each.name} has already been initiated")
        values = frame.run.library.properties.values(each.properties, message)
        if each.values is None:
            new.append((each, values))
        elif each.values != values:
            raise standard("correlationViolation", f"the message does not match the correlation set {each.name}")
    for each, values in new:
        each.values = values
        frame.instance.correlations[each.name] = each
