"""One test case on ODE, as the driver sees it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from gamera.bpel.process import Process
from gamera.bpel.time import EPOCH
from gamera.bpel.wsdl import MessageType, Operation
from gamera.engines import wire
from gamera.engines.ode import parts
from gamera.engines.ode.container import Container
from gamera.engines.ode.links import Links
from gamera.engines.protocol import RunOptions, TraceEvent, Usage
from gamera.errors import EngineError
from gamera.suite.display import xml_text
from gamera.suite.messages import Action, Addressing, Answer, Call, Event, Payload, Reply, Send

_EPOCH_MILLISECONDS = round(EPOCH.timestamp() * 1000)
_ACTIVITY_FAILURE = "{http://ode.apache.org/activityRecovery}activityFailure"
_NO_PARTS = MessageType("", {})
_LONGEST = 2**62


class OdeCase:
    """Implements `driver.Host`. ODE always works until it is idle, and cannot tell what a run reached."""

    busy = False
    reached = None

    def __init__(self, container: Container, process: Process, links: Links, options: RunOptions) -> None:
        self.exhausted: str | None = None
        self.usage = Usage(0, 0)
        self.trace: list[TraceEvent] = []
        self._container = container
        self._definitions = process.definitions
        self._links = links
        self._options = options
        self._now = 0.0
        self._next_timer: int | None = None  # in milliseconds from the epoch
        self._requests: dict[int, Operation] = {}
        self._calls: list[tuple[str, str, Operation]] = []  # by our id: ODE's id, the link, the operation
        budget = options.budget
        container.tell("start", min(budget.steps, _LONGEST), min(budget.size, _LONGEST), int(options.trace))

    def next_wake(self) -> float | None:
        return None if self._next_timer is None else self._next_timer / 1000

    def step(self, now: float, actions: Sequence[Action]) -> list[Event]:
        self._now = now
        milliseconds = round(min(now * 1000, _LONGEST))
        if self._next_timer is not None and now >= self._next_timer / 1000:
            # Rounding must not leave the timer that was waited for still to come.
            milliseconds = max(milliseconds, self._next_timer)
        self._container.tell("clock", _EPOCH_MILLISECONDS + milliseconds)
        for answer in (action for action in actions if isinstance(action, Answer)):
            self._answer(answer)
        events: list[Event] = []
        # One request at a time, so that the process has dealt with a track's message before its next one comes.
        for send in (action for action in actions if isinstance(action, Send)):
            if self.exhausted:
                break
            self._send(send)
            events += self._run()
        # With no request nothing has run yet, and running an idle engine again is harmless.
        return events or self._run()

    def _run(self) -> list[Event]:
        events: list[Event] = []
        for kind, *fields in self._container.ask("run"):
            if kind == "call":
                events.append(self._call(*fields))
            elif kind == "reply":
                events.append(self._reply(*fields))
            elif kind == "activity":
                self._note_activity(*fields)
            elif kind == "done":
                self._settle(*fields)
            else:
                raise EngineError(f"ODE broke down: {fields[0]}")
        return events

    def _send(self, send: Send) -> None:
        self._note("in", f"{send.operation} from {send.track}", send.payload)
        # A message that no activity takes is never answered.
        if links := self._links.meant_by(send):
            operation = self._requests[send.id] = self._operation(send.port_type, send.operation)
            text = self._write(self._message(operation.input), send.payload)
            self._container.tell("send", send.id, " ".join(links), send.operation, text)

    def _answer(self, answer: Answer) -> None:
        exchange, link, operation = self._calls[answer.id]
        payload = answer.payload
        if payload is None:
            self._container.tell("fail", exchange)
            return
        self._note("in", f"{operation.name} from {link}", payload)
        if payload.fault is None:
            message = self._message(operation.output)
            self._container.tell("answer", exchange, "", message.name, self._write(message, payload))
        elif declared := wire.declared_fault(operation, payload, self._definitions):
            self._container.tell("answer", exchange, declared[0], declared[1].name, self._write(declared[1], payload))
        elif payload.elements:
            detail = payload.elements[0]
            self._container.tell("answer", exchange, str(detail.tag), "", parts.write_element(detail))
        else:
            self._container.tell("answer", exchange, payload.fault.code, "", parts.write_message(_NO_PARTS, {}))

    def _call(self, exchange: str, link: str, address: str, port_type: str, name: str, text: str) -> Call:
        operation = self._operation(port_type, name)
        number = len(self._calls)
        self._calls.append((exchange, link, operation))
        message = self._message(operation.input)
        headers = Addressing(f"urn:gamera:call:{number}", self._links.addresses.get((link, "myRole")))
        payload = wire.to_payload(message, parts.read_message(message, text), None, headers)
        self._note("out", f"{name} to {link}", payload)
        return Call(number, port_type, name, payload, operation.output is None, link, address or None)

    def _reply(self, request: str, status: str, fault: str, data_type: str, text: str) -> Reply:
        operation = self._requests[int(request)]
        if status == "RESPONSE":
            message = self._message(operation.output)
            payload = wire.to_payload(message, parts.read_message(message, text))
        elif status == "FAULT":
            payload = self._fault(fault, data_type or operation.faults.get(fault), text)
        else:
            payload = wire.abandoned()
        self._note("out", f"reply to {operation.name}", payload)
        return Reply(int(request), payload)

    def _fault(self, name: str, data_type: str | None, text: str) -> Payload:
        fault = wire.fault_named(wire.INVOKE_FAILURE if name == _ACTIVITY_FAILURE else name)
        data = parts.read_element(text) if text else None
        if data is not None and data.tag != "message":
            return Payload((data,), fault)
        message = self._message(data_type)
        return wire.to_payload(message, parts.read_message(message, text), fault)

    def _settle(self, steps: str, size: str, exhausted: str, next_timer: str) -> None:
        self.usage = Usage(int(steps), int(size))
        self._next_timer = int(next_timer) - _EPOCH_MILLISECONDS if next_timer else None
        budget = self._options.budget
        if exhausted == "steps":
            self.exhausted = f"the budget of {budget.steps:,} steps ran out"
        elif exhausted:
            self.exhausted = f"a variable grew past the budget of {budget.size:,} characters"

    def _operation(self, port_type: str, name: str) -> Operation:
        try:
            return self._definitions.port_types[port_type].operations[name]
        except KeyError:
            raise EngineError(f"ODE and gamera disagree on whether {port_type} has the operation {name}") from None

    def _message(self, name: str | None) -> MessageType:
        return self._definitions.messages.get(name or "", _NO_PARTS)

    def _write(self, message: MessageType, payload: Payload) -> str:
        return parts.write_message(message, wire.to_parts(message, payload, self._definitions))

    def _note(self, direction: Literal["in", "out"], subject: str, payload: Payload) -> None:
        if self._options.trace:
            self.trace.append(TraceEvent(self._now, direction, subject, xml_text(payload)))

    def _note_activity(self, line: str, name: str) -> None:
        self.trace.append(TraceEvent(self._now, "activity", name, line=int(line) if int(line) > 0 else None))
