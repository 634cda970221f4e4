"""Turns the user's own test cases into scenarios, by listening to them as they run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gamera.engines import wire
from gamera.engines.protocol import Deployment, RunOptions, Usage
from gamera.suite.messages import Action, Call, Event, Payload, Send
from gamera.suite.reader import Suite
from gamera.suite.script import Script, TestStatus, Tracks
from gamera.triage.cast import Cast, Form, Port
from gamera.triage.correlation import Known
from gamera.triage.data import from_elements
from gamera.triage.rehearsal import Stage
from gamera.triage.scenario import LATEST, Message, Scenario


def seeds_from(suite: Suite, original: Deployment, stage: Stage) -> Iterator[tuple[Scenario, Usage]]:
    carried: dict[str, object] = {}
    for case in suite.cases:
        listener = _Listener(case, stage)
        outcome = original.run(listener, RunOptions(), carried)
        if listener.requests:
            linger = listener.now + stage.beat if listener.now > stage.timeout / 2 else 0.0
            yield Scenario(tuple(listener.requests), tuple(listener.answers), linger), outcome.usage


class _Listener:
    _tracks: Tracks

    def __init__(self, case: Script, stage: Stage) -> None:
        self.name = case.name
        self.requests: list[Message] = []
        self.answers: list[Message] = []
        self.now = 0.0
        self._case = case
        self._stage = stage
        self._cast: Cast = stage.cast
        self._calls: dict[int, tuple[Port | None, float]] = {}
        self._last_request = 0.0
        self._known: Known = {}

    def start(self, carried: dict[str, object]) -> _Listener:
        self._tracks = self._case.start(carried)
        return self

    @property
    def finished(self) -> bool:
        return self._tracks.finished

    @property
    def received(self) -> Mapping[str, Sequence[Payload]]:
        return self._tracks.received

    def next_wake(self) -> float | None:
        return self._tracks.next_wake()

    def verdict(self) -> tuple[TestStatus, str]:
        return self._tracks.verdict()

    def advance(self, now: float, events: Sequence[Event]) -> list[Action]:
        self.now = now
        for call in events:
            if isinstance(call, Call):
                port = self._cast.outbound.get((call.partner_link, call.operation))
                self._calls[call.id] = port, now
                if port:
                    self._conversation(port.operation.input, call.payload)
        actions = self._tracks.advance(now, events)
        for action in actions:
            if isinstance(action, Send):
                self._note_request(action)
            elif action.payload and (port := self._calls[action.id][0]):
                form = self._answer_form(port, action.payload)
                datum = from_elements(form.shape, action.payload.elements)
                self.answers.append(Message(port, form, datum, now - self._calls[action.id][1]))
        return actions

    def _note_request(self, send: Send) -> None:
        wanted = send.port_type, send.operation
        ports = [port for port in self._cast.inbound.values() if (port.target.port_type, port.operation.name) == wanted]
        if ports:
            port = max(ports, key=lambda port: (port.target.address == send.address, port.track == send.track))
            delay = self.now - self._last_request if self.requests else 0.0
            datum = from_elements(port.forms[0].shape, send.payload.elements)
            conversation = self._conversation(port.operation.input, send.payload)
            self.requests.append(Message(port, port.forms[0], datum, delay, conversation))
            self._last_request = self.now

    def _conversation(self, message_name: str | None, payload: Payload) -> int | None:
        """Which earlier correlation values the message repeats, so that it goes on doing so when those change."""
        definitions = self._cast.process.definitions
        message = definitions.messages.get(message_name or "")
        if message is None:
            return LATEST
        before = {name: list(values) for name, values in self._known.items()}
        own = self._stage.correlator.note(message, wire.to_parts(message, payload, definitions), self._known)
        if not all(value in before.get(name, [value]) for name, (value,) in own.items()):
            return None
        places = {before[name].index(value) - len(before[name]) for name, (value,) in own.items() if name in before}
        return None if len(places) > 1 else min(places, default=LATEST)

    def _answer_form(self, port: Port, payload: Payload) -> Form:
        if payload.fault is None:
            return port.forms[0]
        declared = wire.declared_fault(port.operation, payload, self._cast.process.definitions)
        if declared:
            return port.forms[1 + list(port.operation.faults).index(declared[0])]
        undeclared = port.forms[1 + len(port.operation.faults) :]
        return next(
            (form for form in undeclared if form.fault and form.fault.code == payload.fault.code), undeclared[0]
        )
